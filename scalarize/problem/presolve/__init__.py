"""From a compiled model to the scaled one that solvers get."""
