"""A plan that is kept from an earlier run: what it means for today's, and what has changed."""
