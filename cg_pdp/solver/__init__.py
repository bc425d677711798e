"""Whole runs, from a problem to a result. Start with `branch_and_price.py`."""
