"""Provenance: what a result's Touchstone header says of how it was made and can be trusted.

The header is a Network's `comments`. Only this module knows how its lines are written.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from skrf import Network

from vnactl.errors import with_flags, with_keys
from vnactl.rf.arrays import PARAMETERS, Parameter
from vnactl.units import format_span, one_line

SWEEP_FIELDS = (
    "Device", "Instrument", "Time", "IF bandwidth", "Power", "Averages", "Sweep time", "Segment",
)  # fmt: skip
NOT_REVERSED = "The device was not turned: S11 and S21 keep the load match error"
"""As a header has it. People are given the warning below."""
FORWARD_ONLY = "The DUT was not reversed: S11 and S21 keep the load match error."
READS_ALIKE = (
    "The DUT reads the same both ways round, within noise: it was not reversed, or it is perfectly "
    "symmetric. If it was not reversed, S12 and S22 only repeat S21 and S11."
)
REVERSAL_CONFIRMED = "Reversed: confirmed by the operator"
COPIED_COLUMNS = (
    "In the raw data, S12 and S22 are exact copies of S21 and S11. That suits a symmetric model. "
    "If the analyzer drives port 1 only, they were not measured: use the method one-path."
)
FORCED_RECIPROCAL = "Reciprocity was forced on data"
RECIPROCAL_BY_CONSTRUCTION = (
    "Reciprocal by construction: the calibration was solved from this very sweep, taking it as "
    "reciprocal, so its S12-S21 gap says nothing"
)
CORRECTION_OFF = "The file says that the analyzer's correction was off."
EXPORTED = "Exported by vnactl"
"""Of standards that are what ideal ones would have read, so that they take no kit."""
SCALAR_TRACES = "Scalar traces"

_OWN = re.compile(r"\W*vnactl (corrections|measured):(.*)")
_INVALID, _FLOOR = "Spoiled by ", "Noise floor of "
_SPAN = r"(\d+(?:\.\d+)?) ([kMG]?)Hz to (\d+(?:\.\d+)?) ([kMG]?)Hz"
_SCALES = {"": 1.0, "k": 1e3, "M": 1e6, "G": 1e9}

SpanHz = tuple[float, float]


class InvalidRange(NamedTuple):
    cause: str
    spans_hz: Sequence[SpanHz]
    parameters: tuple[str, ...] | None = None
    """None for all of them."""

    def note(self) -> str:
        return f"{_INVALID}{self.cause}: {' and '.join(format_span(*s) for s in self.spans_hz)}"


class NoiseFloor(NamedTuple):
    """A noise floor: in each span, a reading below its level could be anything up to that."""

    parameter: str
    levels_db: Sequence[tuple[float, SpanHz]]

    def note(self) -> str:
        parts = (f"{level:g} dB from {format_span(*span)}" for level, span in self.levels_db)
        return f"{_FLOOR}{self.parameter}: {', '.join(parts)}"


@dataclass(frozen=True)
class HeldSweep:
    """A held sweep: the direction that a live view is not sweeping, on a T/R analyzer."""

    role: str
    stale: bool
    """It has served an earlier save, or the DUT has changed since it was read."""

    @property
    def direction(self) -> str:
        return "reverse" if self.role == "turned" else "forward"

    @property
    def warning(self) -> str:
        since = "changed or last saved" if self.stale else "reversed"
        return f"The {self.direction} direction was held, from before the DUT was {since}."

    @property
    def stored_warning(self) -> str:
        """In the words by which every release knows it in a header."""
        since = "the device was changed or last saved" if self.stale else "the turn"
        return f"The {self.direction} direction was held, from before {since}."


_HELD = [HeldSweep(role, stale) for role in ("device", "turned") for stale in (True, False)]
_STORED = {each.warning: each.stored_warning for each in _HELD}
_SPOKEN = {stored: spoken for spoken, stored in _STORED.items()}


@dataclass(frozen=True)
class Provenance:
    corrections: tuple[str, ...] = ()
    measured: tuple[Parameter, ...] | None = None
    """None if the header does not say."""
    notes: tuple[str, ...] = ()
    """All the other lines. Most have the form 'Name: value'."""
    ours: bool = True
    """Whether vnactl wrote it. Other programs do not say what was corrected."""

    def header(self) -> str:
        lines = [f"vnactl corrections: {', '.join(self.corrections) or 'none'}"]
        if self.measured is not None:
            lines.append(f"vnactl measured: {' '.join(self.measured)}")
        return "\n".join(f" {line}" for line in (*lines, *map(one_line, self.notes)))

    @cached_property
    def _fields(self) -> list[tuple[str, str]]:
        return [(key, text.strip()) for key, _, text in (n.partition(":") for n in self.notes)]

    def field(self, name: str) -> str | None:
        """The value of the first line 'name: value'."""
        return next((text for key, text in self._fields if key == name), None)

    def lines(self, *names: str) -> list[str]:
        return [line for line in self.notes if line.partition(":")[0] in names]

    @property
    def sweep_notes(self) -> list[str]:
        """The lines that say how a sweep was taken, which stay true after a correction."""
        return self.lines(*SWEEP_FIELDS)

    @property
    def instrument(self) -> str | None:
        return self.field("Instrument")

    @property
    def was_read_again(self) -> bool:
        """Whether an adaptive sweep has read some of its bands more than once."""
        return self.field("Read again 1") is not None

    @property
    def is_raw(self) -> bool:
        """Whether it is known to have had no calibration, whatever else was done to it."""
        if not (self.ours and self.instrument):
            return CORRECTION_OFF in self.notes
        calibrated = self.lines("Kit", "Corrected by") or not self.field("Sweep time")
        return not (self.corrections and calibrated)

    @property
    def port(self) -> int:
        """The port that a one-port was measured on."""
        return 2 if self.field("Calibrated port") == "2" or self.field("Parameter") == "S22" else 1

    @property
    def normalized_to(self) -> str | None:
        """What it is referred to, if that is not the resistance that it is labelled with.

        Where this is not None, show z = Z/Z0, and never ohms, henries or farads.
        """
        stated = self.field("Normalized to")
        return None if stated is None else stated.partition(";")[0]

    @property
    def normalized_notes(self) -> list[str]:
        """That line, for a Network that is made from this one."""
        return [normalized_note(self.normalized_to)] if self.normalized_to else []

    @property
    def scalar_traces(self) -> list[str] | None:
        """Such as 'S21 dB' and 'S11 phase', for data that holds no complex values."""
        return stated.split(", ") if (stated := self.field(SCALAR_TRACES)) else None

    @property
    def reciprocity(self) -> str | None:
        """The correction that made it reciprocal."""
        return next((name for name in self.corrections if name.startswith("reciprocity")), None)

    @property
    def reciprocity_forced(self) -> bool:
        return any(line.startswith(FORCED_RECIPROCAL) for line in self.notes)

    @property
    def warnings(self) -> list[str]:
        return [
            with_keys(_SPOKEN.get(text, text)) for key, text in self._fields if key == "Warning"
        ]

    @property
    def validity_notes(self) -> list[str]:
        """The lines that say what it is referred to, and where it is not to be trusted."""
        return [n for n in self.notes if n.startswith(("Normalized to:", "Warning:", _INVALID))]

    @property
    def maybe_one_way(self) -> bool:
        """Whether S12 and S22 may be the forward direction over again."""
        return not {READS_ALIKE, COPIED_COLUMNS}.isdisjoint(self.warnings)

    @cached_property
    def held(self) -> HeldSweep | None:
        return next((each for each in _HELD if each.warning in self.warnings), None)

    @cached_property
    def invalid_ranges(self) -> list[InvalidRange]:
        # A later step may mix the parameters, and taking a pair of ports renames them.
        gates = [name.startswith("gate") for name in self.corrections]
        by_name = gates == sorted(gates) and not self.field("Ports")
        return [
            InvalidRange(
                cause := key.removeprefix(_INVALID),
                [_span_hz(*ends) for ends in re.findall(_SPAN, text)],
                tuple(cause.split()[3:]) if by_name and cause.startswith("the gate on ") else None,
            )
            for key, text in self._fields
            if key.startswith(_INVALID)
        ]

    def notes_with(self, floors: Iterable[NoiseFloor]) -> list[str]:
        """With these noise floors in place of its own."""
        others = (note for note in self.notes if not note.startswith(_FLOOR))
        return [*others, *dict.fromkeys(each.note() for each in floors)]

    @property
    def noise_floors(self) -> list[NoiseFloor]:
        level = rf"(-?\d+(?:\.\d+)?) dB from {_SPAN}"
        return [
            NoiseFloor(
                name, [(float(db), _span_hz(*span)) for db, *span in re.findall(level, text)]
            )
            for key, text in self._fields
            if key.startswith(_FLOOR)
            for name in (("S21", "S12") if self.field("Ports") else (key.removeprefix(_FLOOR),))
        ]


def _span_hz(low: str, low_unit: str, high: str, high_unit: str) -> SpanHz:
    """A little wider than it is written, so that its end points are inside."""
    return float(low) * _SCALES[low_unit] * (1 - 1e-9), float(high) * _SCALES[high_unit] * (
        1 + 1e-9
    )


@lru_cache(maxsize=32)
def _read(header: str) -> Provenance:
    lines = [line for line in map(str.strip, header.splitlines()) if line]
    own = {found[1]: found[2] for found in filter(None, map(_OWN.match, reversed(lines)))}
    names = map(str.strip, own.get("corrections", "").split(","))
    measured = own["measured"].split() if "measured" in own else None
    return Provenance(
        tuple(name for name in names if name not in ("", "none")),
        None if measured is None else tuple(name for name in PARAMETERS if name in measured),
        tuple(line for line in lines if not _OWN.match(line)),
        "corrections" in own,
    )


def provenance_of(network: Network) -> Provenance:
    return _read(network.comments or "")


def add_notes(network: Network, notes: Iterable[str], warnings: Iterable[str] = ()) -> None:
    """Put lines that it does not have yet at the end of its header."""
    lines = (network.comments or "").splitlines()
    notes = (*notes, *(f"Warning: {with_flags(_STORED.get(text, text))}" for text in warnings))
    new = dict.fromkeys(f" {one_line(note)}" for note in notes)
    network.comments = "\n".join([*lines, *(line for line in new if line not in lines)])


def normalized_note(reference: str) -> str:
    """Touchstone must state some resistance, so this line says that it is only a label.

    `reference` is such as 'the wave impedance of WR90 waveguide'.
    """
    return f"Normalized to: {reference}; the resistance on the option line is only a label"


def adaptive_notes(bands: Sequence[str]) -> list[str]:
    """A line for each band that an adaptive sweep read again."""
    rest = "and then, combined with it, the bands below" if bands else "and no band was read again"
    lines = (f"Read again {number}: {band}" for number, band in enumerate(bands, 1))
    return [f"Adaptive: one fast sweep at the setting above, {rest}", *lines]
