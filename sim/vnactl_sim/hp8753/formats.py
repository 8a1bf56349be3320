"""How an HP 8753 writes numbers, traces and its learn string."""

import json
import zlib
from dataclasses import asdict

import numpy as np

from ..physics.devices import Complex, Real
from .error_messages import CautionError
from .hp_settings import HPSettings

_LEARN_BYTES = 3000
_FLOATS = {2: ">f4", 3: ">f8", 5: "<f4"}
_POINT = np.dtype([("mantissas", ">i2", 2), ("spare", "i1"), ("exponent", "i1")])


def number(value: float) -> bytes:
    return b"%24.15E\n" % value


def reply(value: bool | float) -> bytes:
    """To a query. A switch or a choice answers with one digit."""
    return b"%d\n" % value if isinstance(value, bool) else number(value)


def block(payload: bytes, *, little_endian: bool = False) -> bytes:
    """`#A`, a 16-bit count and the bytes. No LF follows."""
    return b"#A" + len(payload).to_bytes(2, "little" if little_endian else "big") + payload


def trace(values: Complex, form: int, *, scalar: bool = False) -> bytes:
    """`scalar` leaves out the second number of each point, except in FORM1."""
    pairs = np.ascontiguousarray(values, np.complex128).view(np.float64)
    if scalar and form != 1:
        pairs = pairs[::2]
    if form == 4 and scalar:
        return b"".join(map(number, pairs))
    if form == 4:
        return b"%24.15E,%24.15E\n" * len(values) % tuple(pairs.tolist())
    if form == 1:
        return block(_internal(np.nan_to_num(pairs).reshape(-1, 2)))
    return block(pairs.astype(_FLOATS[form]).tobytes(), little_endian=form == 5)


def array(payload: bytes, form: int) -> Complex | None:
    """A block that has come in, as it is kept: with FORM1's precision. None if it has no form."""
    if form == 4 or len(payload) % {1: 6, 2: 8, 3: 16, 5: 8}[form]:
        return None
    if form != 1:
        with np.errstate(invalid="ignore"):
            pairs = np.frombuffer(payload, _FLOATS[form]).astype(np.float64)
        payload = _internal(np.nan_to_num(pairs).clip(-1e30, 1e30).reshape(-1, 2))
    points = np.frombuffer(payload, _POINT)
    scale = 2.0 ** (points["exponent"].astype(int) - 15)
    return np.asarray(points["mantissas"] @ np.array([1j, 1]) * scale, np.complex128)


def _internal(pairs: Real) -> bytes:
    """FORM1: 16-bit imaginary and real mantissas, a spare byte, and their shared exponent."""
    exponent = np.frexp(np.abs(pairs).max(axis=1))[1].clip(-128, 127)
    points = np.zeros(len(pairs), _POINT)
    mantissas = np.rint(np.ldexp(pairs[:, ::-1], 15 - exponent[:, None]))
    points["mantissas"], points["exponent"] = mantissas.clip(-32767, 32767), exponent
    return points.tobytes()


def learn_string(settings: HPSettings) -> bytes:
    """An opaque block of fixed length, with every byte that an adapter must escape."""
    body = zlib.compress(json.dumps(asdict(settings)).encode()) + bytes(range(256)) * 12
    body = body[: _LEARN_BYTES - 8] + b"+\x1b\n\r"
    return block(zlib.crc32(body).to_bytes(4) + body)


def learned(payload: bytes) -> HPSettings:
    if len(payload) != _LEARN_BYTES:
        raise CautionError(35)
    if zlib.crc32(payload[4:]).to_bytes(4) != payload[:4]:
        raise CautionError(34)
    body = payload[4:]  # that of an earlier vnactl is plain JSON, with fewer fields
    text = body.partition(b"\0")[0] if body[:1] == b"{" else zlib.decompress(body)
    return HPSettings.from_fields(json.loads(text))
