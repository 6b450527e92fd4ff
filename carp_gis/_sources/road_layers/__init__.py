"""Roads from an office's own layer, from an export of OSM or Overture, or from an osmnx graph."""
