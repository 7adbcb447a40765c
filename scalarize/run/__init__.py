"""What every run shares: settings, limits, the choice of solver, and the final check."""
