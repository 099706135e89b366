"""Brain images, and the names of their labels."""
