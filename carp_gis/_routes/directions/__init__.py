"""Turns and instructions, as a driver is told them."""
