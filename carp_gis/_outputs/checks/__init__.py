"""What a check of tracks prints and writes."""
