"""Single points and sweeps: strategies, run on a problem."""
