"""The page with a live solver behind it."""
