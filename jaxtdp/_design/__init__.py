"""A critical vector with its exact law, and the paper's theorems about it."""
