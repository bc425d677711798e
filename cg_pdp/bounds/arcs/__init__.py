"""The arc relaxation: a linear program with a variable for each arc, for days of few long routes."""
