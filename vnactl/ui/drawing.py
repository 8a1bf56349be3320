"""A drawing of what goes where. It is made of fixed words only, so it is safe as markup."""

from vnactl.session.stages import Stage

_PORT_X = {1: 130, 2: 430}
_SYMBOLS = {
    "short": "M0 -22V4M-17 4H17M-11 12H11M-5 20H5",
    "open": "M0 -22V2M0 2a7 7 0 1 0 .01 0",
    "load": "M0 -24V-17l8 3l-16 6l16 6l-16 6l8 3V14M-13 14H13M-6 21H6",
}


def drawing(stage: Stage, *, turning: bool) -> str:
    parts = ['<rect class="case" x="40" y="4" width="480" height="72" rx="12"/>']
    parts.append('<rect class="glass" x="222" y="16" width="116" height="48" rx="5"/>')
    parts.append('<path class="sweep" d="M230 28h30c14 0 12 28 20 28s6 -28 20 -28h30"/>')
    for port, x in _PORT_X.items():
        used = "used" if port in stage.ports else "idle"
        parts.append(f'<text class="port {used}" x="{x}" y="50">PORT {port}</text>')
        parts.append(f'<rect class="jack {used}" x="{x - 15}" y="76" width="30" height="16"/>')
    if stage.thing == "isolation":
        parts += [_termination("load", port) for port in stage.ports]
    elif len(stage.ports) == 1:
        parts.append(_termination(stage.thing, stage.ports[0]))
    else:
        parts.append(_between(stage.thing))
    if turning:
        arrows = "M224 140q56 -44 112 0m-2 -16l2 16l-16 1M226 124l-2 16l16 1"
        parts.append(f'<path class="turn" d="{arrows}"/>')
    label = f'role="img" aria-label="{stage.instruction}"'
    return f'<svg class="drawing" viewBox="0 0 560 250" {label}>{"".join(parts)}</svg>'


def _termination(thing: str, port: int) -> str:
    x, symbol = _PORT_X[port], _SYMBOLS.get(thing)
    mark = f'<path class="symbol" transform="translate({x - 62} 206)" d="{symbol}"/>'
    return (
        f'<path class="cable" d="M{x} 92V152"/>'
        f'<rect class="nut" x="{x - 17}" y="146" width="34" height="24" rx="3"/>'
        f'<rect class="thing {thing}" x="{x - 100}" y="168" width="200" height="76" rx="12"/>'
        f'{mark if symbol else ""}<text class="name" x="{x + 22 * bool(symbol)}" y="218">'
        f"{thing.upper()}</text>"
    )


def _between(thing: str) -> str:
    parts = [
        '<path class="cable" d="M130 92V160q0 36 36 36M430 92V160q0 36 -36 36"/>',
        '<rect class="nut" x="158" y="179" width="244" height="34" rx="3"/>',
        f'<rect class="thing {thing}" x="180" y="158" width="200" height="76" rx="12"/>',
        f'<text class="name" x="280" y="208">{"THRU" if thing == "thru" else "DEVICE"}</text>',
    ]
    if thing != "thru":
        for x, end in zip((196, 364), "21" if thing == "turned" else "12", strict=True):
            parts.append(f'<circle class="end" cx="{x}" cy="158" r="19"/>')
            parts.append(f'<text class="end-name" x="{x}" y="167">{end}</text>')
    return "".join(parts)
