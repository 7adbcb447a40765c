"""Solvers for the LPs of data envelopment analysis."""
