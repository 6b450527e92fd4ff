"""What all compiled code needs: the Numba decorators, their cache and random numbers."""
