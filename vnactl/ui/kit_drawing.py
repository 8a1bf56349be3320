"""A kit's standards as small sketches. They hold no text, so they are safe as markup."""

from vnactl.rf.kit import Kit, Measured

_ENDS = {
    "short": "v42",
    "open": "h4v17m-10 0h20m-20 8h20m-10 0v17h-4",
    "load": "h4v8l7 3l-14 5l14 5l-14 5l14 5l-7 3v8h-4",
}
_PLANE = '<path class="plane" d="M{x} 1V57"/>'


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
