"""A proved lower bound on the cost of any plan. docs/bound.md has the reasoning."""
