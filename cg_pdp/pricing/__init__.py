"""Pricing: duals go in, routes of negative reduced cost come out."""
