"""Front methods for mixed-integer programs."""
