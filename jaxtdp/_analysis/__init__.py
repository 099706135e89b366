"""The public entry points: read, check, bound."""
