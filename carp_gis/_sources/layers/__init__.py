"""GIS files, read into layers of plain geometries."""
