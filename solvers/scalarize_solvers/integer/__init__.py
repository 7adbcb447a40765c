"""The back end for models with integer columns, and the solvers that it chooses between."""
