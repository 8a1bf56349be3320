"""The operator at a terminal. All of it goes to standard error."""

from vnactl.terminal.prompts import TerminalOperator

__all__ = ["TerminalOperator"]
