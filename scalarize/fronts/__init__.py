"""Front methods, and the run that drives them."""
