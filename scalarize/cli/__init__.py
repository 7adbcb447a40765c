"""The `scalarize` command."""
