"""Primal heuristics, and their scheduling in the search. They find plans, and prove nothing."""
