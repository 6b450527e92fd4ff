"""From trips back to streets: legs, times and directions."""
