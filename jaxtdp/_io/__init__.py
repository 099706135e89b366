"""File readers and writers: files in, arrays out, no statistics."""
