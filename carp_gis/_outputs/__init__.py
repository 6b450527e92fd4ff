"""The files of a plan folder."""
