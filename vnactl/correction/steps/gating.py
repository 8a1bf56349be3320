"""Time-domain gating."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from skrf import Network

from vnactl.correction import networks
from vnactl.correction.steps.step import Processed, Step
from vnactl.correction.validity import InvalidPoints, any_of, invalid_in
from vnactl.errors import InputError
from vnactl.rf.arrays import Real
from vnactl.rf.embedding.gate import SHAPES, Gate, envelope
from vnactl.rf.grid import interpolate, require_even
from vnactl.units import format_hz

EVERY = "all"
_MIN_POINTS = 8
_CLIPPED = 0.9
_FAINT = 0.1


def format_ns(seconds: float) -> str:
    return f"{seconds * 1e9:z.4g} ns"


def _period_s(frequency_hz: Real) -> float:
    return (len(frequency_hz) - 1) / float(frequency_hz[-1] - frequency_hz[0])


def _require_even(frequency_hz: Real) -> None:
    if len(frequency_hz) < _MIN_POINTS:
        raise InputError(f"A gate needs {_MIN_POINTS} points or more, not {len(frequency_hz)}.")
    require_even(frequency_hz, "A gate")


def _require_resolved(gate: Gate, frequency_hz: Real) -> None:
    span_hz, period_s = float(frequency_hz[-1] - frequency_hz[0]), _period_s(frequency_hz)
    named = f"The gate from {format_ns(gate.start_s)} to {format_ns(gate.stop_s)}"
    if gate.length_s * span_hz < 1:
        raise InputError(
            f"{named} is shorter than the {format_ns(1 / span_hz)} that a span of "
            f"{format_hz(span_hz)} resolves. Widen the gate or the sweep."
        )
    if max(gate.length_s, gate.stop_s, -gate.start_s) > period_s:
        raise InputError(
            f"{named} does not fit in {format_ns(period_s)}, after which the time-domain response "
            f"of a sweep in steps of {format_hz(1 / period_s)} repeats. Check the units, or use "
            "more points."
        )


def traces_in(network: Network) -> dict[str, tuple[int, int]]:
    """The row and the column of each parameter that was measured, by its name."""
    ports, missing = list(enumerate(networks.ports_of(network))), networks.lacking(network)
    found = {f"S{to}{driven}": (i, j) for j, driven in ports for i, to in ports}
    return {name: place for name, place in found.items() if name not in missing}


@dataclass(frozen=True, eq=False)
class Gating(Step):
    gates: Mapping[str, Gate]
    """By parameter. That of EVERY is for those that have none of their own."""
    force: bool = False
    no_uncertainty = "a gate mixes frequencies, and errors are not propagated through it"

    def gates_for(self, network: Network) -> dict[str, Gate]:
        traces = traces_in(network)
        if absent := [name for name in self.gates if name not in (EVERY, *traces)]:
            raise InputError(
                f"Cannot gate {absent[0]}: {networks.label(network, 'data')} has only "
                f"{', '.join(traces)}."
            )
        chosen = {name: self.gates.get(name, self.gates.get(EVERY)) for name in traces}
        return {name: gate for name, gate in chosen.items() if gate}

    def _grouped(self, network: Network) -> dict[Gate, tuple[str, ...]]:
        groups: dict[Gate, tuple[str, ...]] = {}
        for name, gate in self.gates_for(network).items():
            groups[gate] = (*groups.get(gate, ()), name)
        return groups

    def apply(self, before: Processed) -> Network:
        data = before.network
        hz, gates, places = data.f, self.gates_for(data), traces_in(data)
        _require_even(hz)
        names = [f"gate {name}" for name in gates]
        if not self.force:
            networks.require_first_time(data, ["gate", *names])
        s = np.array(data.s)
        for name, gate in gates.items():
            _require_resolved(gate, hz)
            row, column = places[name]
            values, invalid = s[:, row, column], any_of(invalid_in(data), name)
            if invalid is not None and not invalid.all():
                # They could be anything, and the gate's side lobes reach the whole band.
                values = interpolate(hz[~invalid], values[~invalid], hz)
            s[:, row, column] = gate.apply(hz, values)
        named = ["gate"] if len(gates) == len(places) else names
        return networks.stepped(data, s, named, self.header_lines(data), scales_noise=False)

    def carry(self, before: Processed, after: Network) -> None:
        return None

    def describe(self, before: Network) -> list[str]:
        lines = []
        for gate, names in self._grouped(before).items():
            back = any(name[1] == name[2] for name in names)
            which = "every trace" if len(names) == len(traces_in(before)) > 1 else " ".join(names)
            lines.append(
                f"Gate: {which} from {format_ns(gate.start_s)} to "
                f"{format_ns(gate.stop_s)}{' (there and back, for a reflection)' * back}, "
                f"{SHAPES[gate.shape]}"
            )
        return lines

    def invalidates(self, before: Network) -> Iterator[InvalidPoints]:
        every = len(traces_in(before))
        for gate, names in self._grouped(before).items():
            cause = "the gate" if len(names) == every else f"the gate on {' '.join(names)}"
            invalid = any_of(invalid_in(before), *names)
            yield InvalidPoints(cause, gate.spoiled(before.f, invalid), names)

    def cautions(self, before: Network) -> Iterator[str]:
        hz, places = before.f, traces_in(before)
        for gate in self._grouped(before):
            if gate.spoiled(hz).all():
                yield (
                    f"A gate of {format_ns(gate.length_s)} invalidates "
                    f"{format_hz(2 / gate.length_s, 3)} at each end of the band, which is all of "
                    "this sweep. Widen one of the two."
                )
        for name, gate in self.gates_for(before).items():
            row, column = places[name]
            time_s, size = envelope(hz, before.s[:, row, column], gate.start_s)
            inside = int(np.searchsorted(time_s, gate.stop_s))
            top, own = int(size.argmax()), int(size[:inside].argmax())
            if row != column and top >= inside:
                yield (
                    f"The gate leaves out the main pulse of {name}, at "
                    f"{format_ns(time_s[top] % _period_s(hz))}. To gate a reflection alone, name "
                    "it: S11=START:STOP."
                )
            elif size[own] > _FAINT * size[top] and gate.height(time_s[[own]])[0] < _CLIPPED:
                yield (
                    f"The strongest response of {name} in the gate, at {format_ns(time_s[own])}, "
                    "is on the gate's skirt and loses some of its size. Centre the gate on it."
                )
