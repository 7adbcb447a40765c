"""Checks on the numbers and labels that users pass."""
