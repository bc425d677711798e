"""Plan finders. They prove nothing."""
