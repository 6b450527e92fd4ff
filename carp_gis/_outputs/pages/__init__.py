"""The pages for people: the map and the drivers' sheets."""
