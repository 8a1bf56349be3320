"""Guided procedures as sequences of actions, and the manager that carries them out."""
