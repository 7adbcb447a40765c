"""How genes become decisions of a model."""
