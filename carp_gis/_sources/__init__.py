"""Readers: OSM services and files, GIS layers, tables and instance files."""
