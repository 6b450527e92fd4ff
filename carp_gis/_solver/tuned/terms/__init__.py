"""The terms of the objective beside the drives. Each file has a term's price, its total for a
whole solution, and its steering. `objective.py` puts them together."""
