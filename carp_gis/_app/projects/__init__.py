"""What the app keeps on disk: project files, their inputs, their history and their plans."""
