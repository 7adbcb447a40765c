"""Front methods for integer programs."""
