"""Column generation, branching and the tree, and the runs that `solve`, `bound` and `heuristic` make."""
