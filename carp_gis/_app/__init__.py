"""The dispatcher's app: a local server, and the page in `static/` that it serves."""
