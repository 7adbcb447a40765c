"""A parametric solver for convex quadratic programs."""
