"""The parts of the Pyomo front end."""
