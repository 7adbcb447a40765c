"""From each modelling tool, or from arrays, to a compiled model."""
