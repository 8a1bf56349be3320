"""The twin of the HP 8753 family."""
