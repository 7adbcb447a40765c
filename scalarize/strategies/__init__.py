"""One scalarization a file."""
