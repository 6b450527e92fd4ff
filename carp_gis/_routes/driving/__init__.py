"""A solution driven over the streets: its legs, times and totals, and a check of them."""
