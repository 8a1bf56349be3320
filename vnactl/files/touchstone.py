"""Reading and writing Touchstone files."""

import io
import re
import warnings
from os import PathLike
from pathlib import Path

import numpy as np
from pydantic_core import from_json
from skrf import Network
from skrf.io.touchstone import Touchstone

from vnactl.correction import networks
from vnactl.errors import InputError, VnactlWarning
from vnactl.files import atomic, dialects
from vnactl.files.ceilings import MAX_FILE_HZ, MAX_POINTS
from vnactl.files.rows import format_rows, line_error
from vnactl.files.text import read_text
from vnactl.units import one_line

_OWN_HEADER = re.compile(r"((?:!.*\n)*)# Hz S RI R ([1-9][0-9]{0,8}(?:\.[0-9]+)?)\n")
_SKRF_KEYWORD = re.compile(r"gamma|port|(?:terminal|modal) data exported", re.IGNORECASE)
_SKRF_PORT_NAME = re.compile(r"!(?=\s*(?:Port\s*[ \[]\d+[ \]]\s*[=:]|\S+::))")
_CORRECTED = re.compile(
    r"""S\d\d\((?:ON\b|Full\ \d\ Port).*  # Keysight PNA and FieldFox; (Rdy) is the factory's
    | S\d\d:(?!NONE)\w+\(ON\)             # Keysight ENA
    | \bCORRECTED\.DATA\b                 # Anritsu
    | \bCALIBRATED_DATA\b                 # WinCal""",
    re.VERBOSE,
)


def read_network(path: str | PathLike[str]) -> Network:
    """A Touchstone 1 or 2 file, named after the file and with its header in `comments`."""
    text = read_text(path)
    network = _read_own_form(str(path), text)
    return _read_any_form(str(path), text) if network is None else network


def _read_own_form(path: str, text: str) -> Network | None:
    """The quick way for a faultless file as `write_network` makes it; None for any other."""
    header = _OWN_HEADER.match(text)
    ports = dialects.suffix_ports(path)
    if not header or ports not in (1, 2) or not text.endswith("\n"):
        return None
    body = text[header.end() : -1].encode()
    if body.translate(None, b"0123456789.e+- \n"):
        return None
    try:
        rows = from_json(b"[[" + body.replace(b" ", b",").replace(b"\n", b"],[") + b"]]")
        table = np.array(rows, dtype=np.float64)
    except (ValueError, OverflowError):
        return None
    if table.shape[1] != 1 + 2 * ports**2 or len(table) > MAX_POINTS:
        return None
    hz = table[:, 0].copy()
    if not (np.isfinite(table).all() and np.all(hz[1:] > hz[:-1])):
        return None
    if hz[0] < 0 or hz[-1] > MAX_FILE_HZ:
        return None
    s = table[:, 1:].copy().view(np.complex128).reshape(-1, ports, ports).transpose(0, 2, 1)
    comments = [line[1:].rstrip() for line in header[1].split("\n")[:-1]]
    return networks.assemble(hz, s, float(header[2]), Path(path).name, comments)


def _read_any_form(path: str, text: str) -> Network:
    tidied = dialects.tidy(path, text)
    # Given a path, scikit-rf would first try to unpickle the file, which can run code.
    stream = io.StringIO(tidied.text)
    stream.name = "tidied.ts"
    try:
        with np.errstate(all="ignore"):
            frequency_hz, s = Touchstone(stream).get_sparameter_arrays()
    except (ValueError, IndexError) as error:
        raise InputError(
            f"{path} cannot be converted to S-parameters ({error}). Export it as S-parameters."
        ) from None
    if not (finite := np.isfinite(s).all(axis=(1, 2))).all():
        raise line_error(
            path,
            tidied.lines[np.argmin(finite)],
            "the values give no finite S-parameters. Does the option line name the right format?",
        )
    z0 = np.broadcast_to(tidied.z0_ohm, s.shape[:2]).copy()
    network = networks.assemble(frequency_hz, s, z0, Path(path).name, tidied.comments)
    if z0.imag.any():
        # Only a complex reference tells the wave definitions apart. Solvers use travelling waves.
        named = re.search(r"uses the (power|pseudo) definition", network.comments)
        network.s_def = named[1] if named else "traveling"
    return network


def warn_if_corrected(network: Network) -> None:
    """Warn if the header shows that the analyzer's own user calibration was on."""
    if found := _CORRECTED.search(network.comments or ""):
        warnings.warn(
            f"The header of {network.name} says that the analyzer's own calibration was on "
            f"({one_line(found[0]).strip()}). A second correction is right only if the "
            "standards and the device were all measured with that same calibration on.",
            VnactlWarning,
            stacklevel=2,
        )


def check_output(path: str | PathLike[str], ports: int | None = None) -> int:
    """Refuse a wrong suffix or a place that cannot be written. Returns the suffix's port count."""
    named = _require_suffix(path, ports)
    atomic.check_writable(path)
    return named


def _require_suffix(path: str | PathLike[str], ports: int | None) -> int:
    allowed = {f".s{count}p": count for count in ([ports] if ports else [1, 2])}
    if (suffix := Path(path).suffix.lower()) not in allowed:
        what = f"a {ports}-port result" if ports else "a Touchstone file"
        raise InputError(f"Cannot write {path}: the name of {what} ends in {' or '.join(allowed)}.")
    return allowed[suffix]


def write_network(path: str | PathLike[str], network: Network) -> None:
    """Write a Network atomically, so that it reads back exactly."""
    networks.require_usable(network, "result", any_ports=True)
    _require_suffix(path, network.nports)
    header = [_comment(line) for line in (network.comments or "").splitlines() if line.strip()]
    header.append(f"# Hz S RI R {networks.reference_ohm(network, 'result')!r}\n")
    atomic.write_bytes(path, "\n".join(header).encode() + format_rows(_lines(network)))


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
