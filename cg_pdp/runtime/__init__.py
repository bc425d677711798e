"""What every run has: its parameters, its budget, the reasons for which it stops, and its statistics."""
