"""The vertices of a degenerate linear front, from the corners of their weight regions."""
