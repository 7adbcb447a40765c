"""The questions that follow a front: why this plan, what else is as good, and what if."""
