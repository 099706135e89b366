"""Collections of sets in any format, and maps of identifiers."""
