"""Checking the trucks' GPS tracks against a plan."""
