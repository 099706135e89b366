"""Validation, compilation, progress, warnings and atomic files."""
