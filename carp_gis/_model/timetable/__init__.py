"""From trips to times of the clock, with every wait and break. All times of a plan come from here."""
