"""Presolve: a network that stands for the original one, and is quicker to price."""
