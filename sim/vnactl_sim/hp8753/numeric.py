"""The settings of an HP analyzer that take a number, and where an illegal one goes."""

from ..physics.bench import clamped, snapped
from .modes import Modes
from .sweep import Sweeper


class NumericSettings:
    def __init__(self, sweeper: Sweeper, modes: Modes, snap: str) -> None:
        self._sweeper, self._model, self._modes, self._snap = sweeper, sweeper.model, modes, snap

    def values(self) -> dict[str, float]:
        s = self._sweeper.settings
        start, stop = self._ends()
        return {
            "STAR": start,
            "STOP": stop,
            "CENT": (start + stop) / 2,
            "SPAN": stop - start,
            "CWFREQ": s.cw_hz,
            "POIN": s.points,
            "IFBW": s.ifbw_hz,
            "POWE": self._modes.level_dbm(),
            "AVERFACT": s.averages,
            "SWET": self._sweeper.sweep_s(),
            "ELED": s.edelay_ps * 1e-12,
            "SETZ": s.z0_ohm,
            **{f"ATTP{port}": db for port, db in enumerate(s.attenuators_db, 1)},
            **s.scales,
        }

    def set(self, name: str, value: float) -> None:
        s, model = self._sweeper.settings, self._model
        start, stop = self._ends()
        centre, span = (start + stop) / 2, stop - start
        match name:
            case "STAR":
                self.set_span(value, max(value, stop))
            case "STOP":
                self.set_span(min(value, start), value)
            case "CENT":
                half = clamped(min(value - model.low_hz, model.high_hz - value), 0, span / 2)
                self.set_span(value - half, value + half)
            case "SPAN":
                self.set_span(centre - abs(value) / 2, centre + abs(value) / 2)
            case "CWFREQ":
                s.cw_hz = clamped(value, model.low_hz, model.high_hz)
            case "POIN":
                s.points = snapped(value, model.points, self._snap)
            case "IFBW":
                s.ifbw_hz = snapped(value, model.bandwidths_hz, self._snap)
            case "POWE":
                self._modes.set_level(value)
            case "ATTP1" | "ATTP2":
                s.attenuators_db[int(name[-1]) - 1] = 10 * round(clamped(value, 0, 70) / 10)
            case "AVERFACT":
                s.averages = int(clamped(value, 0, 999))
            case "SWET":
                s.sweep_time_s = clamped(value, 0, 86400) * 1.00000006144
            case "REFV" | "SCAL":
                s.scales[name] = value
            case "SETZ":
                s.z0_ohm = clamped(value, 0.1, 500)
            case "ELED":
                s.edelay_ps = value * 1e12
        s.times_s = [clamped(t, -s.alias_free_s, s.alias_free_s) for t in s.times_s]

    def set_span(self, start: float, stop: float) -> None:
        s, model = self._sweeper.settings, self._model
        if s.switches.get("TIMDTRAN"):
            s.times_s = [start, stop]
            return
        steps = (clamped(f, model.low_hz, model.high_hz) / model.step_hz for f in (start, stop))
        s.start_hz, s.stop_hz = (float(round(each) * model.step_hz) for each in steps)

    def _ends(self) -> tuple[float, float]:
        """What STAR and STOP stand for: with the transform on, times."""
        s = self._sweeper.settings
        start, stop = s.times_s if s.switches.get("TIMDTRAN") else (s.start_hz, s.stop_hz)
        return start, stop
