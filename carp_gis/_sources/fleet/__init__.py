"""The office's trucks, and the points at which they refill."""
