"""Connection diagrams and sketches of standards. Any text that a user wrote is escaped."""

from html import escape

from vnactl.correction.cal.methods import Connection, Method
from vnactl.rf.kit import IDEAL, Kit, Measured
from vnactl.session.procedures.n_port import PortStage

_PORT_X = {1: 130, 2: 430}
_SHORT = "M0 -22V4M-17 4H17M-11 12H11M-5 20H5"
_SYMBOLS = {
    "short": _SHORT,
    "offset_short": "M0 -26v4m-7 0h14v22h-14zM0 0v8M-17 8H17M-11 15H11M-5 22H5",
    "open": "M0 -22V2M0 2a7 7 0 1 0 .01 0",
    "load": "M0 -24V-17l8 3l-16 6l16 6l-16 6l8 3V14M-13 14H13M-6 21H6",
}
_ARROWS = '<path class="turn" d="M224 124q56 -44 112 0m-2 -16l2 16l-16 1M226 108l-2 16l16 1"/>'
_OF_LINES = ("reflect", "line")
_ENDS = {
    "short": "v42",
    "open": "h4v17m-10 0h20m-20 8h20m-10 0v17h-4",
    "load": "h4v8l7 3l-14 5l14 5l-14 5l14 5l-7 3v8h-4",
}
_PLANE = '<path class="plane" d="M{x} 1V57"/>'


def _label(connection: Connection) -> str:
    return connection.called.removeprefix("the ")


def short_name(connection: Connection, method: Method | None) -> str:
    """For a list of all the steps."""
    if isinstance(connection, PortStage):
        return "–".join(map(str, connection.on)) if connection.terminated else connection.title
    if connection.behind_adapter:
        return f"ADAPTER + {connection.label}"
    on_each = method is not None and method.drives_both_ports and len(connection.ports) == 1
    port = f" {connection.ports[0]}" if on_each else ""
    return f"{_label(connection)}{port}{' reversed' * connection.is_turned}"


def drawing(
    stage: Connection, *, turning: bool, method: Method | None = None, kit: Kit = IDEAL
) -> str:
    holder = method.holder(stage) if method else ""
    if isinstance(stage, PortStage):
        parts = _n_port(stage) if stage.terminated else _termination(f"TERMINATION {stage.on[0]}")
    elif stage.thing == "isolation":
        parts = "".join(_standard("load", port, kit, 168) for port in stage.ports)
    elif len(stage.ports) == 1:
        parts = _on_one_port(stage, holder, kit)
    else:
        parts = _between(stage, holder, kit) + _ARROWS * turning
    height = 290 if holder and len(stage.ports) == 1 else 250
    label = f'role="img" aria-label="{escape(stage.instruction)}"'
    return (
        f'<svg class="drawing" viewBox="0 0 560 {height}" {label}>{_analyzer(stage)}{parts}</svg>'
    )


def _rect(classes: str, x: float, y: float, width: float, height: float, radius: int = 3) -> str:
    place = f'x="{x:g}" y="{y:g}" width="{width:g}" height="{height:g}"'
    return f'<rect class="{classes}" {place} rx="{radius}"/>'


def _text(classes: str, x: float, y: float, words: object) -> str:
    return f'<text class="{classes}" x="{x:g}" y="{y:g}">{escape(str(words))}</text>'


def _end(x: float, y: float, number: object, radius: int = 19) -> str:
    ring = f'<circle class="end" cx="{x:g}" cy="{y:g}" r="{radius}"/>'
    return ring + _text("end-name", x, y + 9, number)


def _analyzer(stage: Connection) -> str:
    parts = [_rect("case", 40, 4, 480, 72, 12), _rect("glass", 222, 16, 116, 48, 5)]
    parts.append('<path class="sweep" d="M230 28h30c14 0 12 28 20 28s6 -28 20 -28h30"/>')
    for port, x in _PORT_X.items():
        used = "used" if port in stage.ports else "idle"
        parts.append(_text(f"port {used}", x, 50, f"PORT {port}"))
        parts.append(_rect(f"jack {used}", x - 15, 76, 30, 16, 0))
    return "".join(parts)


def _in_guide(kit: Kit, port: int, *, lines: bool = False) -> bool:
    """Whether the thing has flanges. The lines may be in waveguide though the rest is not."""
    return bool(kit.medium and kit.medium.is_waveguide if lines else kit.at(port).guide)


def _joint(x: int, y: int, *, guide: bool) -> str:
    """A nut, or a launcher and its flange, that ends at `y`."""
    if guide:
        return _rect("nut", x - 24, y - 30, 48, 26, 0) + _rect("nut", x - 46, y - 9, 92, 11, 2)
    return _rect("nut", x - 17, y - 22, 34, 24)


def _block(thing: str, words: str, x: int, y: int, symbol: str | None) -> str:
    mark = f'<path class="symbol" transform="translate({x - 72} {y + 38})" d="{symbol}"/>'
    first, _, second = words.partition(" ")
    at = x + 20 * bool(symbol)
    name = _text("name" + " narrow" * (len(words) > 6), at, y + 50, words)
    if second:
        name = _text("name small", at, y + 34, first) + _text("name small", at, y + 60, second)
    return _rect(f"thing {thing}", x - 100, y, 200, 76, 12) + (mark if symbol else "") + name


def _standard(thing: str, port: int, kit: Kit, y: int, kit_port: int | None = None) -> str:
    x, is_reflect = _PORT_X[port], thing == "reflect"
    guide = _in_guide(kit, kit_port or port, lines=is_reflect)
    symbol = _SYMBOLS.get(kit.reflect.kind if is_reflect else thing)
    return (
        (f'<path class="cable" d="M{x} 92V{y - 16}"/>' if kit_port is None else "")
        + _joint(x, y, guide=guide)
        + _block(thing, thing.replace("_", " ").upper(), x, y, symbol)
    )


def _termination(words: str) -> str:
    x = _PORT_X[1]
    cable = f'<path class="cable" d="M{x} 92V152"/>' + _joint(x, 168, guide=False)
    return cable + _block("termination", words, x, 168, None)


def _on_one_port(stage: Connection, holder: str, kit: Kit) -> str:
    port = stage.ports[0]
    if not holder:
        return _standard(stage.thing, port, kit, 168)
    x = _PORT_X[port]
    parts = f'<path class="cable" d="M{x} 92V120"/>' + _joint(x, 130, guide=_in_guide(kit, port))
    if holder == "adapter":
        parts += _rect("holder", x - 56, 132, 112, 54, 8) + _text("holder-name", x, 163, "ADAPTER")
        return parts + _standard(stage.thing, port, kit, 208, kit_port=2)
    parts += _rect("holder", x - 116, 132, 232, 152, 12) + _text("holder-name", x, 275, "FIXTURE")
    block = _block("reflect", "REFLECT", x, 176, _SYMBOLS[kit.reflect.kind])
    return parts + block + _end(x, 150, 2 if stage.is_turned else 1)


def _between(stage: Connection, holder: str, kit: Kit) -> str:
    parts = ['<path class="cable" d="M130 92V160q0 36 30 36M430 92V160q0 36 -30 36"/>']
    parts.append(_rect("nut", 152, 179, 256, 34))
    of_lines = stage.thing in _OF_LINES and not holder
    for port, x in ((1, 168), (2, 380)):
        if _in_guide(kit, port, lines=of_lines):
            parts.append(_rect("nut", x, 150, 12, 92, 2))
    label = "ADAPTER" if holder == "adapter" else _label(stage)
    note = "as the THRU" if holder == "adapter" else ""
    if stage.thing == "line" and kit.lines:
        number = int(stage.label.rpartition(" ")[2]) if stage.label[-1].isdigit() else 1
        note = f"thru + {kit.lines[number - 1].length_m * 1e3:g} mm"
    if holder == "fixture":
        parts.append(_rect("holder", 172, 144, 216, 102, 12))
        parts.append(_text("holder-name", 280, 163, "FIXTURE"))
        parts.append(_rect(f"thing {stage.thing}", 192, 170, 176, 68, 10))
        top, ends = 166, (180, 380, 146)
    else:
        parts.append(_rect(f"thing {stage.thing}", 180, 158, 200, 76, 12))
        top, ends = 158, (196, 364, 158)
    size = "name" + (" small" if len(label) > 8 else " narrow" * (len(label) > 6))
    parts.append(_text(size, 280, top + (40 if note else 50), label))
    parts += [_text("note", 280, top + 63, note)] if note else []
    if holder == "fixture" or stage.thing in ("device", "turned", "mismatch"):
        numbers = "21" if stage.is_turned else "12"
        parts += [_end(x, ends[2], number) for x, number in zip(ends, numbers, strict=False)]
    return "".join(parts)


def _n_port(stage: PortStage) -> str:
    count = len(stage.on) + len(stage.terminated)
    pitch = min(110, 500 / count)
    xs = {port: 280 + pitch * (port - (count + 1) / 2) for port in range(1, count + 1)}
    parts = [_rect("thing", xs[1] - 28, 190, xs[count] - xs[1] + 56, 58, 12)]
    for cable, port in enumerate(stage.on, 1):
        x, y = _PORT_X[cable], 100 + 14 * cable
        # Each runs at a height of its own, clear of the terminations, so that a crossing shows.
        path = f'd="M{x} 92V{y - 6}H{xs[port]:g}V180" stroke-linejoin="round"'
        parts.append(f'<path class="gap" {path}/>' if cable == 2 else "")
        parts.append(f'<path class="cable {"one" if cable == 1 else "two"}" {path}/>')
        parts.append(_rect("nut", xs[port] - 15, 166, 30, 24))
    for port in stage.terminated:
        parts.append(_rect("thing termination", xs[port] - 24, 140, 48, 50, 8))
        parts.append(_text("name small", xs[port], 172, f"T{port}"))
    parts += [_end(x, 200, port, 17) for port, x in xs.items()]
    return "".join(parts) + _text("name small", 280, 241, "DUT")


def _svg(*parts: str) -> str:
    return f'<svg class="sketch" viewBox="0 0 110 58" aria-hidden="true">{"".join(parts)}</svg>'


def _offset(x: int, length: int, *, guide: bool) -> str:
    """A length of line, which a waveguide has flanges on."""
    flanges = f'<path d="M{x} 2v54m{length} 0v-54"/>' if guide else ""
    return (
        f'<rect class="solid" stroke="none" x="{x}" y="8" width="{length}" height="42"/>{flanges}'
    )


def sketch(kit: Kit, role: str) -> str:
    """From the dashed reference plane, through any offset, to the termination."""
    standard, guide = getattr(kit, role), bool(kit.medium and kit.medium.is_waveguide)
    if isinstance(standard, Measured):
        data = '<rect x="35" y="4" width="56" height="50" rx="5"/><path d="M43 20h8c9 0 6 22 12 22'
        return _svg(_PLANE.format(x=20), '<path d="M6 8h29M6 50h29"/>', data + 's4 -22 13 -22h7"/>')
    length = 40 * bool(standard and (standard.offset.delay_s or standard.offset.length_m))
    start = 55 - length // 2 - 10 * (role != "thru")
    parts = [_PLANE.format(x=start), _offset(start, length, guide=guide) if length else ""]
    if role == "thru":
        return _svg(*parts, _PLANE.format(x=start + length), '<path d="M10 8h90M10 50h90"/>')
    end = start + length + (0 if guide or role.endswith("short") else 16)
    termination = f'<path d="M{end} 8{_ENDS[role.removeprefix("offset_")]}"/>'
    if guide and role == "load":
        end += 45
        termination = f'<path class="solid" d="M{end} 8v42l-40 -21z"/>'
    return _svg(*parts, f'<path d="M8 8H{end}M8 50H{end}"/>', termination)


def lines_sketch(kit: Kit) -> str:
    """The thru and each line, to scale."""
    lengths = [0.0, *sorted(line.length_m for line in kit.lines)]
    if not kit.lines:
        return _svg('<path class="plane" d="M25 20h60M25 38h60"/>')
    pitch = 50 / len(lengths)
    bars = (
        f"M12 {4 + pitch * (row + 0.5):.1f}h{20 + 66 * length / lengths[-1]:.1f}"
        for row, length in enumerate(lengths)
    )
    return _svg(f'<path stroke-width="{min(7, pitch / 2):.1f}" d="{"".join(bars)}"/>')
