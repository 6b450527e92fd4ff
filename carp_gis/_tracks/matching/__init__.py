"""Finding the streets that a track drove. It knows nothing of what was planned."""
