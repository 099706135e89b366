"""One file a method, and the table of methods."""
