"""The changes that the page can ask for. Each one rewrites the project, and plans nothing."""
