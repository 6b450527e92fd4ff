"""OpenStreetMap, from its services and from files."""
