"""What steers the search between its rounds: territories, working trucks and rosters."""
