"""Column generation: the loop, its stabilisation, and the relaxation of pairing."""
