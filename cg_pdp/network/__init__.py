"""A problem as the solver sees it: numbered stops, and the arcs between them."""
