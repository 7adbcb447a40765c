"""Problems: where they come from, and the scaled form that solvers get."""
