"""Interactive methods: the user states a preference, and sees the next point."""
