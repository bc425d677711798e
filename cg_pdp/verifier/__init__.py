"""The plan checker. It works from the problem as given, and shares only the model with the solver."""
