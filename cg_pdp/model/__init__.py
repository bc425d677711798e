"""Problems, plans and results. Nothing here imports any other part of the package."""
