"""What a twin measures: devices, test sets, noise and drift."""
