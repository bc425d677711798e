"""The set-partitioning master in SCIP: its linear program, its pool and its integer program."""
