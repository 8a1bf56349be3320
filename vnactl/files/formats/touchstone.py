"""Reading and writing Touchstone files."""

import io
import re
from pathlib import Path

import numpy as np
from skrf import Network
from skrf.io.touchstone import Touchstone

from vnactl.correction import networks, pairs
from vnactl.errors import InputError, warn
from vnactl.files import atomic, recognition
from vnactl.files.atomic import StrPath
from vnactl.files.formats import citifile, touchstone_dialects
from vnactl.files.formats.rows import UNITS_HZ, format_rows, line_error
from vnactl.files.text import read_text
from vnactl.rf.arrays import Complex
from vnactl.units import one_line

_SKRF_KEYWORD = re.compile(r"gamma|port|(?:terminal|modal) data exported", re.IGNORECASE)
_SKRF_PORT_NAME = re.compile(r"!(?=\s*(?:Port\s*[ \[]\d+[ \]]\s*[=:]|\S+::))")
_CORRECTED = re.compile(
    r"""S\d\d\((?:ON\b|Full\ \d\ Port).*  # Keysight PNA and FieldFox; (Rdy) is the factory's
    | S\d\d:(?!NONE)\w+\(ON\)             # Keysight ENA
    | \bCORRECTED\.DATA\b                 # Anritsu
    | \bCALIBRATED_DATA\b                 # WinCal""",
    re.VERBOSE,
)
Span = tuple[float | None, float | None]


def read_network(path: StrPath, pair: pairs.PairLike = None) -> Network:
    """A Touchstone file or a CITIfile, named after the file and with its header in `comments`.

    Parameters
    ----------
    path : str or path
    pair : str or tuple, optional
        Two of its ports, such as "1,3", to take as a two-port.

    Examples
    --------
    >>> vnactl.read_network("run/result.s2p").nports
    2
    """
    return pairs.chosen(network_in(str(path), read_text(path)), pair)


def read_cropped(path: StrPath, span_hz: Span, pair: pairs.PairLike = None) -> Network:
    """One of several files that go together. `pair` is only for those of more than two ports."""
    return networks.cropped(pairs.chosen_if_larger(read_network(path), pair), *span_hz)


def network_in(path: str, text: str) -> Network:
    found = recognition.of_text(text)
    try:
        if found is recognition.CITIFILE:
            return citifile.network_in(path, text)
        recognition.refuse(path, found, "a sweep", recognition.TOUCHSTONE)
        return _read_touchstone(path, text)
    except MemoryError:
        raise InputError(f"{path} does not fit in the memory. Save it with fewer points.") from None


def _s_parameters(tidied: touchstone_dialects.TouchstoneTable) -> Complex:
    options, ports, keyword = tidied.options, tidied.ports, tidied.parts.keyword
    layout, order = keyword("matrix format", "full"), keyword("two-port data order", "21_12")
    if options.parameter == "s" and layout == "full":
        first, second = tidied.table[:, 1::2], tidied.table[:, 2::2]
        s: Complex
        if options.form == "ri":
            s = tidied.table[:, 1:].copy().view(np.complex128)
        else:
            size = 10 ** (first / 20) if options.form == "db" else first
            s = np.exp(1j * second * np.pi / 180)
            s *= size
        s = s.reshape(-1, ports, ports)
        return s.transpose(0, 2, 1) if ports == 2 and order == "21_12" else s
    # Version 1 gives Y, Z, G and H already divided by the reference.
    scale = tidied.reference_ohm if keyword("version") else [1.0] * ports
    # A triangle is symmetric, and scikit-rf fills it in rightly only in this order.
    order = order if layout == "full" else "12_21"
    # Given a path, scikit-rf would first try to unpickle the file, which can run code.
    stream = io.StringIO(
        f"[Version] 2.0\n# {options.unit} {options.parameter} {options.form} R 50\n"
        f"[Number of Ports] {ports}\n[Two-Port Data Order] {order}\n[Matrix Format] {layout}\n"
        f"[Reference] {' '.join(map(str, scale))}\n[Network Data]\n"
        + format_rows(tidied.table.tolist()).decode()
    )
    stream.name = "tidied.ts"
    return np.asarray(Touchstone(stream).get_sparameter_arrays()[1])


def _read_touchstone(path: str, text: str) -> Network:
    tidied = touchstone_dialects.tidy(path, text)
    try:
        with np.errstate(all="ignore"):
            s = _s_parameters(tidied)
    except (ValueError, IndexError) as error:
        raise InputError(
            f"{path} cannot be converted to S-parameters ({error}). Export it as S-parameters."
        ) from None
    if tidied.lines and not (finite := np.isfinite(s).all(axis=(1, 2))).all():
        raise line_error(
            path,
            tidied.lines[np.argmin(finite)],
            "the values give no finite S-parameters. Does the option line name the right format?",
        )
    frequency_hz = tidied.table[:, 0] * UNITS_HZ[tidied.options.unit]
    z0 = np.full(s.shape[:2], tidied.z0_ohm or tidied.reference_ohm, np.complex128)
    network = networks.assemble(frequency_hz, s, z0, Path(path).name, tidied.parts.comments)
    if z0.imag.any():
        # Only a complex reference tells the wave definitions apart. Solvers use travelling waves.
        named = re.search(r"uses the (power|pseudo) definition", network.comments)
        network.s_def = named[1] if named else "traveling"
    return network


def warn_if_corrected(network: Network) -> None:
    """Warn if the header shows that the analyzer's own user calibration was on."""
    if found := _CORRECTED.search(network.comments or ""):
        warn(
            f"The header of {network.name} says that the analyzer's own calibration was on "
            f"({one_line(found[0]).strip()}). A second correction is right only if the "
            "standards and the DUT were all measured with that same calibration on."
        )


def check_output(path: StrPath, ports: int | None = None) -> int:
    """Refuse a wrong suffix or a place that cannot be written. Returns the suffix's port count."""
    named = _require_suffix(path, ports)
    atomic.check_writable(path)
    return named


def _require_suffix(path: StrPath, ports: int | None) -> int:
    allowed = {f".s{count}p": count for count in ([ports] if ports else [1, 2])}
    if (suffix := Path(path).suffix.lower()) == ".ts" and ports:
        return ports
    if suffix not in allowed:
        what = f"a {ports}-port result" if ports else "a Touchstone file"
        raise InputError(f"Cannot write {path}: the name of {what} ends in {' or '.join(allowed)}.")
    return allowed[suffix]


def write_network(path: StrPath, network: Network) -> None:
    """Write a Network atomically, so that it reads back exactly.

    Parameters
    ----------
    path : str or path
        Ends in .s1p, .s2p and so on, or in .ts for Touchstone 2.
    network : Network
        If its ports differ in reference impedance, the file is always Touchstone 2.

    Examples
    --------
    >>> vnactl.write_network("dut.s2p", dut)
    """
    networks.require_usable(network, "result", any_ports=True)
    _require_suffix(path, network.nports)
    header = [_comment(line) for line in (network.comments or "").splitlines() if line.strip()]
    ohms, end = networks.port_ohms(network, "result").tolist(), b""
    options = f"# Hz S RI R {ohms[0]!r}"
    if len(set(ohms)) > 1 or Path(path).suffix.lower() == ".ts":
        header += ["[Version] 2.0", options, f"[Number of Ports] {network.nports}"]
        header += ["[Two-Port Data Order] 21_12"] if network.nports == 2 else []
        header.append(f"[Number of Frequencies] {len(network.f)}")
        header += [f"[Reference] {' '.join(map(repr, ohms))}", "[Network Data]\n"]
        end = b"[End]\n"
    else:
        header.append(f"{options}\n")
    atomic.write_bytes(path, "\n".join(header).encode() + format_rows(_lines(network)) + end)


def _lines(network: Network) -> list[list[float]]:
    """Touchstone 1 lists a two-port by columns, and a larger one by rows, four values to a line."""
    s = network.s.transpose(0, 2, 1) if network.nports == 2 else network.s
    parts = np.ascontiguousarray(s, dtype=np.complex128).view(np.float64)
    if network.nports <= 2:
        return list(np.column_stack([network.f, parts.reshape(len(s), -1)]).tolist())
    lines = []
    for hz, matrix in zip(network.f.tolist(), parts.tolist(), strict=True):
        first, *rest = (row[at : at + 8] for row in matrix for at in range(0, len(row), 8))
        lines += [[hz, *first], *rest]
    return lines


def _comment(text: str) -> str:
    """A comment line that means nothing to scikit-rf, which reads data out of some."""
    text = one_line(text).strip()
    line = f"!  {text}" if _SKRF_KEYWORD.match(text) else f"! {text}"
    return _SKRF_PORT_NAME.sub("! -", line)
