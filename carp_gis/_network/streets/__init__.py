"""The road network, with its geometry and its legal turns."""
