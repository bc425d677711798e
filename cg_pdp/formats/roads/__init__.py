"""Travel from outside the problem: a labelled matrix, a road engine's reply, or a road graph."""
