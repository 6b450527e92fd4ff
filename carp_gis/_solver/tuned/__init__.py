"""The tuned HEGA engine: aimed operators under annealing."""
