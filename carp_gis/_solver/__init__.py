"""An instance in, trips out. Nothing here knows of geography."""
