"""Branch-and-cut on the arc relaxation. It takes turns with branch-and-price: start at `search.py`."""
