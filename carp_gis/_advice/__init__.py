"""What would help when the work does not fit. Each piece of advice is tried before it is given."""
