"""Models with curved parts, and the solvers other than HiGHS."""
