"""Simulated DUTs: S-parameters, referred to 50 ohm, as functions of frequency."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import SimError, unknown

if TYPE_CHECKING:
    import skrf

Real = NDArray[np.float64]
Complex = NDArray[np.complex128]
Response = Callable[[Real], Complex]
FileReader = Callable[[str], "skrf.Network"]

_LIGHT_M_S = 299_792_458.0
_WR90_WIDTH_M, _WR90_HEIGHT_M = 22.86e-3, 10.16e-3


@dataclass(frozen=True)
class Device:
    response: Response
    """Of more than two ports: the first two, with perfect loads on the others."""
    ports: int = 2
    whole: Response | None = None
    """All the ports, if there are more than two."""
    input_p1db_dbm: float | None = None
    """The 1 dB compression point, if it has one. `response` is for small signals."""

    def pair(self, ports: tuple[int, int], terminations: Response) -> Response:
        """Two ports, counted from 1. `terminations` gives a reflection for every port."""
        whole = self.whole or self.response
        if len(set(ports) & set(range(1, max(self.ports, 2) + 1))) != 2:
            raise SimError(f"The DUT has no pair of ports {ports}: it is a {self.ports}-port.")
        return lambda f: terminated(whole(f), [port - 1 for port in ports], terminations(f))


def matrix(f: Real, m11: ArrayLike, m12: ArrayLike, m21: ArrayLike, m22: ArrayLike) -> Complex:
    m = np.empty((len(f), 2, 2), np.complex128)
    m[:, 0, 0], m[:, 0, 1], m[:, 1, 0], m[:, 1, 1] = m11, m12, m21, m22
    return m


def delay(f: Real, seconds: float) -> Complex:
    return np.asarray(np.exp(-2j * np.pi * seconds * f), np.complex128)


def cable(f: Real, seconds: float, db_at_1ghz: float) -> Complex:
    """One-way transmission of a matched line whose loss is the skin effect's."""
    return delay(f, seconds) * 10 ** (-db_at_1ghz * np.sqrt(f / 1e9) / 20)


def _section(f: Real, gamma_length: Complex, z: Complex | float) -> Complex:
    """The chain matrix of a line of normalised impedance z."""
    cosh, sinh = np.cosh(gamma_length), np.sinh(gamma_length)
    return matrix(f, cosh, z * sinh, sinh / z, cosh)


def _coax(f: Real, ohm: float, seconds: float) -> Complex:
    gamma_length = seconds * (2j * np.pi * f + 2e7 * np.sqrt(f / 1e9))
    return _section(f, gamma_length.astype(np.complex128), ohm / 50)


def _cascade(f: Real, *chain: Complex) -> Complex:
    """S-parameters of reciprocal parts, from their chain matrices (whose determinant is 1)."""
    a, b, c, d = reduce(np.matmul, chain).reshape(-1, 4).T
    total = a + b + c + d
    return matrix(f, (a + b - c - d) / total, 2 / total, 2 / total, (d + b - c - a) / total)


def _antenna(f: Real) -> Complex:
    """A series resonance with a parallel one across it, behind a feed: a loop round 50 ohm."""
    detune = f / 850e6 - 850e6 / np.maximum(f, 1.0)
    y = 1 / (0.8 + 1.9j * detune) + 1.1j * detune
    return matrix(f, (1 - y) / (1 + y) * cable(f, 0.4e-9, 0.1) ** 2, 0, 0, 0)


def _filter(f: Real) -> Complex:
    """A stepped-impedance low-pass. Its pass bands recur, so every analyzer has some to see."""
    steps = ((28, 110e-12), (95, 170e-12), (20, 150e-12), (100, 150e-12), (33, 90e-12))
    return _cascade(f, *(_coax(f, ohm, seconds) for ohm, seconds in steps))


def _notch(f: Real) -> Complex:
    """A band-stop filter: 40 dB from 475 to 525 MHz."""
    x = np.minimum(np.abs(f - 500e6) / 27e6, 10)
    through = 0.95 * 10 ** (-2 / (1 + x**60)) * delay(f, 1e-9)
    back = 0.97j * np.sqrt(0.9026 - np.abs(through) ** 2) * delay(f, 1e-9)
    return matrix(f, back, through, through, back)


def _attenuator(f: Real) -> Complex:
    through = 10 ** (-10 / 20) * delay(f, 90e-12)
    return matrix(f, 0.02 * delay(f, 60e-12), through, through, -0.015 * delay(f, 75e-12))


def _line(f: Real) -> Complex:
    return _cascade(f, _coax(f, 51, 1e-9))


def _amplifier(f: Real) -> Complex:
    gain = -(10 ** (10 / 20)) * delay(f, 250e-12) / (1 + 1j * f / 20e9)
    back = 0.03 * delay(f, 300e-12)
    return matrix(f, -0.15 * delay(f, 120e-12), back, gain, 0.2 * delay(f, 160e-12))


def compressed(s: Complex, power_dbm: float | Real, input_p1db_dbm: float) -> Complex:
    """Gain compression of the greater transmission, at one input power or one for each point.

    It begins 6 dB below P1dB and grows, in dB, as the square of the power above that. From 12 dB
    above P1dB the output is saturated, 4 dB above its own 1 dB compression point.
    """
    over_db = np.maximum(np.asarray(power_dbm) - input_p1db_dbm + 6, 0)
    lost_db = np.where(over_db < 18, (over_db / 6) ** 2, over_db - 9)
    row = int(np.abs(s[:, 1, 0]).sum() >= np.abs(s[:, 0, 1]).sum())
    s = s.copy()
    s[:, row, 1 - row] *= 10 ** (-lost_db / 20)
    return s


def _isolator(f: Real) -> Complex:
    forward, back = 0.93 * delay(f, 400e-12), 0.05j * delay(f, 550e-12)
    return matrix(f, 0.05 * delay(f, 200e-12), back, forward, -0.04 * delay(f, 230e-12))


def _te10(f: Real, height_m: float = _WR90_HEIGHT_M) -> Complex:
    """The propagation constant of a brass guide, per metre; real (evanescent) below cut-off."""
    a, b, k = _WR90_WIDTH_M, height_m, 2 * np.pi * f / _LIGHT_M_S
    surface_ohm = np.sqrt(np.pi * f * 4e-7 * np.pi / 1.5e7)
    # Twice attenuation times phase constant, which stays finite at cut-off. The walls' reactance
    # equals their resistance, and adds as much to the phase.
    loss = 2 * surface_ohm * (2 * b * np.pi**2 + a**3 * k**2) / (a**3 * b * k * 376.73)
    return np.asarray(np.sqrt((np.pi / a) ** 2 - k**2 + (1j - 1) * loss), np.complex128)


def _wr90_line(f: Real) -> Complex:
    """14.458 mm of WR90, referred to the guide's own impedance."""
    through = np.exp(-_te10(np.maximum(f, 1.0)) * 14.458e-3)
    return matrix(f, 0, through, through, 0)


def _window(f: Real, scale: Complex | Real) -> Complex:
    """The chain matrix of Zappelli's thick capacitive window. A guide's impedance is scale/γ.

    The window is a short guide of reduced height. Each face adds the static capacitance of a
    symmetrical change of height.
    """
    ratio = 5.26e-3 / _WR90_HEIGHT_M
    gamma, inner = _te10(f), _te10(f, 5.26e-3)
    spread = ((1 + ratio) / (1 - ratio)) ** ((ratio + 1 / ratio) / 2)
    step = _WR90_HEIGHT_M / np.pi * np.log((1 - ratio**2) / (4 * ratio) * spread)
    face = matrix(f, 1, 0, step * gamma**2 / scale, 1)
    return face @ _section(f, inner * 4.98e-3, ratio * scale / inner) @ face


def _wr90_window(f: Real) -> Complex:
    """The window between two guides, with adapters matched at 10 GHz."""
    f = np.maximum(f, 1.0)
    gamma, scale = _te10(f), 1j * _te10(np.array([10e9])).imag * f / 10e9
    guide = _section(f, gamma * 152.75e-3, scale / gamma)
    return _cascade(f, guide, _window(f, scale), guide)


def _wr90_window_flanges(f: Real) -> Complex:
    """The window alone, referred to the guide's own impedance."""
    f = np.maximum(f, 1.0)
    return _cascade(f, _window(f, _te10(f)))


def terminated(s: Complex, kept: Sequence[int], rho: Complex) -> Complex:
    """What the `kept` ports of an n-port show, while each other port k sees rho[:, k]."""
    rest = [k for k in range(s.shape[1]) if k not in kept]
    (outer, out), (into, inner) = ([s[:, r][:, :, c] for c in (kept, rest)] for r in (kept, rest))
    back = rho[:, rest, None]
    waves = np.linalg.solve(np.eye(len(rest)) - back * inner, back * into)
    return np.asarray(outer + out @ waves, np.complex128)


def _with_leads(f: Real, core: Complex) -> Complex:
    """Each port behind a line and a connector of its own, so that no two ports read alike."""
    ports = core.shape[1]
    lead = np.stack([cable(f, (60 + 17 * k) * 1e-12, 0.05) for k in range(ports)], axis=1)
    s = lead[:, :, None] * core * lead[:, None, :]
    # A connector is a small lossless step, which reflects rho outwards and -conj(rho) inwards.
    rho = np.stack([(0.1 - 0.015 * k) * 1j**k * delay(f, 20e-12) for k in range(ports)], axis=1)
    passed, identity = np.sqrt(1 - np.abs(rho) ** 2), np.eye(ports)
    inside = np.linalg.solve(identity + s * rho.conj()[:, None, :], s)
    return np.asarray(passed[:, :, None] * inside * passed[:, None, :] + rho[:, :, None] * identity)


def _splitter(f: Real) -> Complex:
    """A Wilkinson divider for 1 GHz, by its even and odd modes. Port 1 is the sum."""
    a, b, c, d = _coax(f, 50 * np.sqrt(2), 250e-12).reshape(-1, 4).T
    # In the even mode, each arm sees port 1 as twice its impedance.
    total = a + b + 2 * (c + d)
    back, through = (a + b - 2 * (c + d)) / total, 2 / total
    even, odd = (b + 2 * d - a - 2 * c) / total, -a / (a + 2 * b)
    own, across = (even + odd) / 2, (even - odd) / 2
    rows = [[back, through, through], [through, own, across], [through, across, own]]
    return _with_leads(f, np.array(rows).transpose(2, 0, 1))


def _coupler(f: Real) -> Complex:
    """Coupled lines, 10 dB at 1 GHz. The ports are input, through, coupled and isolated."""
    ratio = np.sqrt((1 + 10**-0.5) / (1 - 10**-0.5))
    # The odd mode is a little faster, as on a board, which limits the directivity.
    even, odd = (
        _cascade(f, _coax(f, 50 * z, s)) for z, s in ((ratio, 253e-12), (1 / ratio, 247e-12))
    )
    same, across = (even + odd) / 2, (even - odd) / 2
    return _with_leads(f, np.block([[same, across], [across, same]]))


def poor_terminations(f: Real) -> Complex:
    """Eight loads, no two alike, that reflect about 0.1. The shape is (n, 8)."""
    loads = [
        (0.12 - 0.005 * k) * np.exp(2j * k) * delay(f, (80 + 25 * k) * 1e-12) for k in range(8)
    ]
    return np.asarray(np.stack(loads, axis=1), np.complex128)


def _n_port(whole: Response, ports: int) -> Device:
    return Device(lambda f: whole(f)[:, :2, :2], ports, whole)


def _cable(f: Real) -> Complex:
    """12 m of coax with a velocity factor of 0.66, crushed at 7.5 m, and open at its end."""
    lengths = ((50, 7.45), (35, 0.1), (50, 4.45))
    # The skin effect delays as much as it attenuates, or a TDR would see the end before it came.
    # The velocity factor includes that delay at 450 MHz.
    per_s = (2j * np.pi * f * 0.9976 + 2e7 * np.sqrt(2j * f / 1e9)).astype(np.complex128)
    chain = (_section(f, per_s * m / (0.66 * _LIGHT_M_S), ohm / 50) for ohm, m in lengths)
    a, _, c, _ = reduce(np.matmul, chain).reshape(-1, 4).T
    return matrix(f, (a - c) / (a + c), 0, 0, 0)


def _inductor(f: Real) -> Complex:
    """220 nH with 0.8 ohm in series and 1.2 pF across."""
    jw = 2j * np.pi * f
    y = 50 * (1 / (0.8 + jw * 220e-9) + jw * 1.2e-12)
    return matrix(f, (1 - y) / (1 + y), 0, 0, 0)


def _nothing(f: Real) -> Complex:
    """Bare connectors: opens with 40 fF of fringing capacitance."""
    y = 2j * np.pi * f * 40e-15 * 50
    return matrix(f, (1 - y) / (1 + y), 0, 0, (1 - y) / (1 + y))


STANDARDS: dict[str, Response] = {
    "short": lambda f: matrix(f, -1, 0, 0, -1),
    "open": lambda f: matrix(f, 1, 0, 0, 1),
    "load": lambda f: matrix(f, 0, 0, 0, 0),
    "thru": lambda f: matrix(f, 0, 1, 1, 0),
    "nothing": _nothing,
}
_BUILT_IN = {
    "antenna": Device(_antenna, ports=1),
    "cable": Device(_cable, ports=1),
    "inductor": Device(_inductor, ports=1),
    "filter": Device(_filter),
    "notch": Device(_notch),
    "attenuator": Device(_attenuator),
    "line": Device(_line),
    "amplifier": Device(_amplifier, input_p1db_dbm=6.0),
    "isolator": Device(_isolator),
    "wr90-window": Device(_wr90_window),
    "wr90-window-flanges": Device(_wr90_window_flanges),
    "wr90-line": Device(_wr90_line),
    "splitter": _n_port(_splitter, 3),
    "coupler": _n_port(_coupler, 4),
}
DEVICES = tuple(_BUILT_IN)


def find_device(name: str, read_file: FileReader | None) -> Device:
    if name.lower() in _BUILT_IN:
        return _BUILT_IN[name.lower()]
    if not Path(name).suffix:
        raise unknown("DUT (a built-in name or a Touchstone file)", name, DEVICES)
    return _tabulated(name, (read_file or _read_touchstone)(name))


def _read_touchstone(name: str) -> "skrf.Network":
    import skrf

    if not Path(name).is_file():
        raise SimError(f"dut={name}: there is no such file. Check the path.")
    network = skrf.Network()
    try:
        # Network(name) would try to unpickle the file first.
        network.read_touchstone(name)
    except Exception as error:  # scikit-rf's parser has no error type of its own
        raise SimError(f"dut={name} cannot be read as a Touchstone file: {error}") from error
    return network


def _tabulated(name: str, network: "skrf.Network") -> Device:
    known_hz = np.array(network.f, np.float64)
    if not len(known_hz) or np.any(np.diff(known_hz) <= 0) or not np.isfinite(network.s).all():
        raise SimError(f"dut={name} needs finite values at rising frequencies.")
    ports = int(network.nports)
    size = max(ports, 2)
    if np.any(network.z0 != 50):
        network = network.copy()
        network.renormalize(50)
    known = np.zeros((len(known_hz), size, size), np.complex128)
    known[:, :ports, :ports] = network.s

    def response(f: Real) -> Complex:
        # Analyzers round frequencies to whole hertz.
        if f.min() < known_hz[0] - 1 or f.max() > known_hz[-1] + 1:
            raise SimError(
                f"dut={name} is known from {known_hz[0] / 1e6:g} to {known_hz[-1] / 1e6:g} MHz, "
                f"but the sweep runs from {f.min() / 1e6:g} to {f.max() / 1e6:g} MHz. "
                "Sweep inside the file's span."
            )
        traces = [np.interp(f, known_hz, each) for each in known.reshape(-1, size**2).T]
        return np.asarray(np.stack(traces, axis=1).reshape(-1, size, size), np.complex128)

    return _n_port(response, ports) if ports > 2 else Device(response, ports)
