"""The days that differ from the usual week, each planned again as a problem of its own."""
