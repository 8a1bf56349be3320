"""The twins of the NanoVNAs."""
