"""Array types and the small conversions that every module needs.

Frequency is the first axis. Two-port data has the shape (points, 2, 2), so that S21 is
`s[:, 1, 0]`.
"""

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Complex: TypeAlias = NDArray[np.complex128]
Real: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]

Parameter: TypeAlias = Literal["S11", "S21", "S12", "S22"]
PARAMETERS: tuple[Parameter, ...] = ("S11", "S21", "S12", "S22")
TRANSMISSIONS: tuple[Parameter, ...] = ("S21", "S12")
MIRRORED: dict[Parameter, Parameter] = dict(zip(PARAMETERS, PARAMETERS[::-1], strict=True))
"""What each parameter becomes when the two ports change places."""
INDEX: dict[Parameter, tuple[int, int]] = {
    "S11": (0, 0),
    "S21": (1, 0),
    "S12": (0, 1),
    "S22": (1, 1),
}


def trace(s: Complex, parameter: Parameter) -> Complex:
    row, column = INDEX[parameter]
    return s[:, row, column]


def two_port(
    s11: Complex, s21: Complex | complex, s12: Complex | complex, s22: Complex | complex
) -> Complex:
    s = np.empty((len(s11), 2, 2), dtype=np.complex128)
    s[:, 0, 0], s[:, 1, 0], s[:, 0, 1], s[:, 1, 1] = s11, s21, s12, s22
    return s


def constant(value: complex | Complex, points: int) -> Complex:
    """One value or matrix at every point, as a read-only view that takes no memory."""
    one = np.array(value, np.complex128)
    one.flags.writeable = False
    return np.ndarray((points, *one.shape), one.dtype, one, strides=(0, *one.strides))


def is_constant(values: Complex, value: complex | Complex) -> bool:
    """Whether `constant` made these of `value`, which lets an ideal case skip its arithmetic."""
    return values.strides[0] == 0 and bool((values[0] == value).all())


FLUSH_THRU: Complex = np.array([[0, 1], [1, 0]], np.complex128)


def turned(s: Complex) -> Complex:
    """The same two-port with its ports exchanged."""
    return s[:, ::-1, ::-1]


def parts(z: Complex) -> Real:
    """Real and imaginary parts in turn. NumPy tests these several times as fast as `z` itself."""
    return np.ravel(z, order="K").view(np.float64)


def power(z: Complex) -> Real:
    return z.real**2 + z.imag**2


def rms(z: Complex | Real) -> float:
    return float(np.sqrt(np.mean(np.abs(z) ** 2)))


def runs(marked: Mask) -> list[slice]:
    """Each unbroken stretch of marked points."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
    return [slice(int(first), int(end)) for first, end in edges]


def db(z: Complex | Real) -> Real:
    """Magnitude in dB, with a floor of -300 dB so that a perfect match stays finite."""
    return np.asarray(20 * np.log10(np.maximum(np.abs(z), 1e-15)), dtype=np.float64)


def vswr(rho: Complex) -> Real:
    """Infinite where the reflection is total or more."""
    magnitude = np.abs(rho)
    with np.errstate(divide="ignore"):
        return np.asarray((1 + magnitude) / np.maximum(1 - magnitude, 0), dtype=np.float64)


def impedance(rho: Complex, z0_ohm: float) -> Complex:
    """R160."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return z0_ohm * (1 + rho) / (1 - rho)


def renormalized(s: Complex, from_ohm: float, to_ohm: float) -> Complex:
    """S-matrices of shape (points, n, n), referred to another real impedance on every port."""
    if from_ohm == to_ohm:
        return s
    step = (to_ohm - from_ohm) / (to_ohm + from_ohm)
    identity = np.eye(s.shape[1])
    return np.asarray(np.linalg.solve(identity - step * s, s - step * identity), np.complex128)
