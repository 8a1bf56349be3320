"""The simulators' physics: DUTs, test sets, noise and drift."""
