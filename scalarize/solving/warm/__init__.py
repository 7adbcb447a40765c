"""Many solves of one model under changing bounds."""
