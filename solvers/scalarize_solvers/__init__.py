"""Single-objective solvers behind scalarize. Internal: use the `scalarize` package instead."""
