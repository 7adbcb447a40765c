"""Front methods for linear programs."""
