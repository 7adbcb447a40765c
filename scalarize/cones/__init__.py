"""Ordering cones and dominance."""
