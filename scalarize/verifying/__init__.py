"""Checking a result against its model, trusting nothing that the run stored."""
