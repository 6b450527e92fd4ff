"""The requests that the page makes, and their answers."""
