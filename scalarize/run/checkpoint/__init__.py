"""Saving a run, and resuming it by replay."""
