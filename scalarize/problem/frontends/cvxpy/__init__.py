"""The parts of the cvxpy front end."""
