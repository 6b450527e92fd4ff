"""The office's lists of streets: its work, its closures and its assignments."""
