"""Benchmarks. `python -m benchmarks [NAME...]` runs them; docs/validation.md has the figures."""
