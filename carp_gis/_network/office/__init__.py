"""The office's lists, laid on the road network."""
