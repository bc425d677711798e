"""The plan checker. It works from the problem as given, and shares no code with the solver."""
