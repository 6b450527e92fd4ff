"""GPS tracks, as trackers export them."""
