"""Models of a dear function, and the designs that they propose."""
