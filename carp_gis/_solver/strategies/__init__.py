"""Ways to use the search: to keep a plan, to leave work out, and to compare fleets."""
