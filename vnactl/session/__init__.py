"""Procedures as sequences of steps, and the manager that carries them out."""
