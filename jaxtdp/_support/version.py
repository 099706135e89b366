"""The version. The build reads it here, and a test holds CITATION.cff to it."""

__version__ = "0.8.0"
