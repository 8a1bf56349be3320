"""The NanoVNA simulators."""
