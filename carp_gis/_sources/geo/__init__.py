"""Map data and areas, in one form whatever their source."""
