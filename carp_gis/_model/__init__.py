"""The routing problem as plain arrays: graph, distances, instance and solution."""
