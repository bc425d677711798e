"""The methods of the three studies that `heuristic` offers. They follow their papers, and are not tuned."""
