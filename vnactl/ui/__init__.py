"""The bench view: a local page over the same sessions as the terminal."""

from vnactl.ui.server import serve

__all__ = ["serve"]
