"""The compiled inner loop of the search: its moves, and the annealing that accepts them."""
