"""Reading and writing text and tables. It knows nothing of models."""
