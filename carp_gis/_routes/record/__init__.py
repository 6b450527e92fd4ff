"""A finished plan as plain data, which is all that the outputs read."""
