"""Many problems, one table."""
