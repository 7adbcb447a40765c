"""The model as solvers hold it, and what follows from its data alone."""
