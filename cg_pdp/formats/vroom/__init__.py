"""The JSON of VROOM, by its API documentation for version 1.15."""
