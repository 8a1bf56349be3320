"""The one error that the simulators raise, and help for misspelt names."""

from collections.abc import Iterable
from difflib import get_close_matches


class SimError(ValueError):
    """A model, option, DUT or fault that the simulators do not have."""


def unknown(what: str, name: str, legal: Iterable[str]) -> SimError:
    names = list(legal)
    folded = {each.lower(): each for each in names}
    close = get_close_matches(name.lower(), folded, n=1)
    hint = f" Did you mean {folded[close[0]]!r}?" if close else ""
    return SimError(f"Unknown {what}: {name!r}.{hint} Choose from: {', '.join(names)}.")
