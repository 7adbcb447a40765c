"""Solvers other than HiGHS that keep a warm model, each through its own API."""
