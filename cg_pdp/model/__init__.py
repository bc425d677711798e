"""Problems, plans, results and the checker. Nothing here imports solver code."""
