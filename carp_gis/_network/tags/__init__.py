"""What OpenStreetMap's tags mean for a truck: where it may drive, and what it sprays."""
