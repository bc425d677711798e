"""`cg-pdp batch`: solve many problems, and gather their results in one table."""
