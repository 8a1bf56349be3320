"""Choosing two ports of a larger file."""

from typing import Annotated

from vnactl.cli.options import option

Pair = Annotated[str | None, option("1,3", "Take these two ports of a larger file.", "--pair")]
