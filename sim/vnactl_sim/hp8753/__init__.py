"""The simulator of the HP 8753 family."""
