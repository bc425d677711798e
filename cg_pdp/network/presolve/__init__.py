"""Presolve: a network without pairs that stands for one with them, and is far quicker to price."""
