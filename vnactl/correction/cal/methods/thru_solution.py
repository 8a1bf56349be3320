"""The unknown-thru (SOLR) solution: the sign of the root, the recovered thru and its checks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vnactl.correction.cal.self_cal import DiagnosticChart, DiagnosticPlot
from vnactl.correction.cal.solver_inputs import SolverInputs
from vnactl.correction.cal.switch_terms import SwitchTermSolution
from vnactl.rf.arrays import Complex, Real, db, power, two_port
from vnactl.rf.cal import unknown_thru
from vnactl.rf.cal.term_checks import CalFinding, often, where
from vnactl.rf.cal.unknown_thru import PhaseOrigin
from vnactl.rf.kit import Kit, Offset, Thru
from vnactl.rf.medium import Medium
from vnactl.units import format_hz

_GAIN = 1.1
"""In power. A real adapter at 40 GHz came out as 1.0 at most."""
_IMBALANCE_DB = 12.0
_LOSSY_DB = 6.0
"""Read from one port, an isolator looks like a pad of half its isolation."""
_ANOTHER_TRANSMISSION = 0.1
_LARGEST_STEP_DEG = 60.0
_SURELY_LOW_HZ = 100e6
"""Here a thru would have to be half a metre long for its phase to reach 90°."""


def some_adapter(kit: Kit, frequency_hz: Real) -> Complex:
    """For a simulation: about what the kit expects, with a little loss and mismatch."""
    if kit.has_flush_thru:
        offset = Offset(length_m=0.018, medium=kit.guide or Medium())
        kit = replace(kit, thru=Thru(offset))
    s21 = 0.99 * kit.thru_matrix(frequency_hz)[:, 1, 0] * np.exp(-1j * frequency_hz * 1e-11)
    return two_port(0.02 * s21, s21, s21, -0.015j * s21)


def _estimate(inputs: SolverInputs) -> Complex:
    return inputs.kit.thru_matrix(inputs.frequency_hz)[:, 1, 0]


def _origin(s21: Complex, inputs: SolverInputs) -> PhaseOrigin | None:
    """None between two media, where the phase follows neither."""
    if (kit := inputs.kit).in_two_media:
        return None
    return unknown_thru.origin(s21, (kit.guide or Medium()).gamma(inputs.frequency_hz).imag)


def thru_root(square: Complex, inputs: SolverInputs, like: Complex | None = None) -> Complex:
    """S21 from S21·S12. With no estimate in the kit, the phase that it tends to fixes the sign."""
    if like is not None:
        return like * np.sqrt(square / like**2)
    root = unknown_thru.continuous_root(square, _estimate(inputs))
    if inputs.kit.has_flush_thru and np.isfinite(root).all():
        origin = _origin(root, inputs)
        return -root if origin and origin.is_near(180) else root
    return root


@dataclass(frozen=True, eq=False)
class UnknownThruSolution(SwitchTermSolution):
    thru: Complex
    """As it was recovered."""

    @property
    def _phase(self) -> Real:
        estimate = _estimate(self.inputs)
        return self._beyond_estimate + np.unwrap(np.angle(estimate))

    @property
    def _beyond_estimate(self) -> Real:
        return np.unwrap(np.angle(self.thru[:, 1, 0] / _estimate(self.inputs)))

    @property
    def delay_s(self) -> float | None:
        """The typical group delay. None for a single point."""
        if len(hz := self.frequency_hz) < 2:
            return None
        beyond = np.polyfit(hz - hz[0], self._beyond_estimate, 1)[0]
        # The estimate may turn too fast for the sweep's own steps to follow.
        close = np.array([0, 1e4]) + np.clip(hz.mean(), hz[0], hz[-1] - 1e4)
        ends = self.inputs.kit.thru_matrix(close)[:, 1, 0]
        return float(-(beyond + np.angle(ends[1] / ends[0]) / 1e4) / (2 * np.pi))

    def taken_as_reciprocal(self) -> Sequence[str]:
        return (self.switching.devices or ["thru"]) if self.switching else ()

    def figures(self) -> dict[str, object]:
        return super().figures() | {
            "thru_delay_s": self.delay_s,
            "thru_loss_db_max": float(-db(self.thru[:, 1, 0]).min()),
            "thru_reflection_max": float(np.abs(self.thru[:, [0, 1], [0, 1]]).max()),
        }

    def describe(self) -> list[str]:
        delay = "" if self.delay_s is None else f"a delay of {self.delay_s * 1e12:.1f} ps, "
        loss, match = -db(self.thru[:, 1, 0]).min(), db(self.thru[:, [0, 1], [0, 1]]).max()
        lines = [
            f"Recovered thru: {delay}loss up to {loss:.2f} dB, reflections up to {match:.0f} dB"
        ]
        if self.switching:
            lines.append("S12-S21 gap: relative to that thru, which was taken as reciprocal")
        return lines + super().describe()

    def findings(self) -> list[CalFinding]:
        found = super().findings()
        if any(each.severity == "alarm" for each in found):
            return found
        first = next(self._impossible(), None) or next(self._ambiguous_sign(), None)
        if first:
            return [first, *found]
        loss_db = -float(np.median(db(self.thru[:, 1, 0])))
        if self.switching is None and loss_db > _LOSSY_DB:
            message = (
                f"The adapter loses {loss_db:.0f} dB, which magnifies every error in what is found "
                "of it. If it is not reciprocal, S21 and S12 of every result are wrong."
            )
            found.append(CalFinding("notice", None, ("thru",), message))
        return found

    def _alarm(self, message: str) -> CalFinding:
        far = (role for role in self.inputs.standards if role.startswith("adapter_"))
        return CalFinding("alarm", None, (*far, "thru"), message)

    def _impossible(self) -> Iterator[CalFinding]:
        forward, reverse = self.paths
        imbalance = float(np.median(db(forward.transmission / reverse.transmission)))
        if abs(imbalance) > _IMBALANCE_DB:
            yield self._alarm(
                f"The thru passes {abs(imbalance):.0f} dB more one way than the other. Unless the "
                "analyzer's two directions differ as much, it is not reciprocal, and every "
                "result would inherit that. Use a plain adapter or cable."
            )
        if self.switching and self.switching.route == "solt":
            ratio = forward.transmission / self.switching.solt(self.inputs).forward.transmission
            if often(off := np.abs(ratio - 1) > _ANOTHER_TRANSMISSION):
                yield self._alarm(
                    f"The thru disagrees with the known thru {where(off, self.frequency_hz)}. It "
                    "is not reciprocal, or the kit's estimate of its delay gives the wrong sign."
                )
        if often(gain := power(self.thru).sum(axis=1).max(axis=1) > _GAIN):
            found = self._alarm(
                f"The recovered thru gives out more than it takes in "
                f"{where(gain, self.frequency_hz)}. A standard, the kit or the switch terms are "
                "wrong, or the thru is active."
            )
            expected = self.switching and self.switching.route == "none"
            yield replace(found, severity="notice") if expected else found

    def _ambiguous_sign(self) -> Iterator[CalFinding]:
        hz, kit, delay_s = self.frequency_hz, self.inputs.kit, self.delay_s
        key = "length_mm" if kit.guide else "delay_ps"
        risk = "S21 and S12 of every result may have the wrong sign."
        steps = np.degrees(np.abs(np.diff(self._beyond_estimate)))
        if np.any(jumps := steps > _LARGEST_STEP_DEG):
            yield self._alarm(
                f"The thru's phase moves {steps.max():.0f}° between two points, first at "
                f"{format_hz(hz[jumps.argmax()])}, which is too fast to follow. {risk} Give a "
                f"better [thru] {key} in the kit, or sweep more points."
            )
        if delay_s is not None and delay_s * (hz[-1] - hz[0]) < -0.05:
            yield self._alarm(
                f"The thru comes out with a delay of {delay_s * 1e12:.0f} ps, which is negative: "
                f"its phase turns too fast for this sweep. {risk} Give [thru] {key} in the kit."
            )
        # Where the phase is known to be steady, its own value at zero can be set beside the kit's.
        origin = _origin(self.thru[:, 1, 0] / _estimate(self.inputs), self.inputs)
        if kit.has_flush_thru:
            if hz[0] > _SURELY_LOW_HZ and not (origin and origin.is_near(0)):
                yield self._alarm(
                    f"The kit gives no estimate of the thru, and its phase does not settle it. "
                    f"{risk} Give [thru] {key} in the kit, right to a quarter of a period at "
                    f"{format_hz(hz[0])}."
                )
        elif origin and origin.is_near(180) and delay_s is not None:
            yield self._alarm(
                f"With the kit's estimate, the thru's phase tends to 180° and not to 0° at "
                f"{'cutoff' if kit.guide else 'DC'}. {risk} Its group delay is "
                f"{delay_s * 1e12:.0f} ps: correct [thru] {key} in the kit."
            )

    def exhibits(self) -> list[DiagnosticChart]:
        s = self.thru
        plots = [
            DiagnosticPlot(
                "{}_db", "Transmission", "Magnitude (dB)", {"S21": db(s[:, 1, 0])}, ("no loss", 0.0)
            ),
            DiagnosticPlot(
                "{}_db",
                "Reflections",
                "Magnitude (dB)",
                {"S11": db(s[:, 0, 0]), "S22": db(s[:, 1, 1])},
            ),
            DiagnosticPlot(
                "{}_phase_deg",
                "Phase of the transmission",
                "Phase (°)",
                {"S21": np.degrees(self._phase)},
            ),
        ]
        caption = (
            "The thru as the calibration found it. It should show no gain, and a phase with no "
            "jump. Its S12 equals its S21 by construction, so it shows no reciprocity error."
        )
        return [
            DiagnosticChart("recovered-thru", "Recovered thru", caption, plots),
            *super().exhibits(),
        ]
