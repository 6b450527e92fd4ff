"""Shortest drives on a graph: from one source, from many at once, and between all stops."""
