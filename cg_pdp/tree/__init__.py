"""The branch-and-bound tree. `processing.py` processes one node, and `search.py` holds what is global."""
