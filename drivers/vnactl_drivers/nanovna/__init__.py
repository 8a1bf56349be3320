"""The NanoVNAs: those with a text shell, and the V2 with its registers."""
