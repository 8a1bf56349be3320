"""Corrected mode: what the drivers share when they leave the analyzer's own calibration on.

A calibration holds for one grid and one power, so those stay as they were found. The bandwidth and
the averages only set the noise: they may be changed, and are put back.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace

from . import setting_checks, uneven
from .analyzer import Analyzer
from .errors import InstrumentError, SettingError
from .model import OwnCalibration, Parameter, Settings, Sweep
from .segments import Segment
from .setting_checks import hertz


class Corrected(Analyzer):
    """The corrected-mode mixin. It comes before a family's driver among the bases."""

    @property
    def _own(self) -> OwnCalibration:
        assert self.own_calibration is not None
        return self.own_calibration

    @abstractmethod
    def _find_calibration(self) -> OwnCalibration:
        """Raise SettingError if there is none to use."""

    def _watch_calibration(self) -> None:
        """Note the calibration. From then on, refuse to go on with any other."""
        if (then := self.own_calibration) is None:
            self.own_calibration = self._find_calibration()
            return
        try:
            change = then.change_to(self._find_calibration())
        except SettingError:
            change = "it is no longer on"
        if change:
            raise InstrumentError(
                f"The calibration of the {self.identity.model} at {self._connection.name} has "
                f"changed: {change}. Put it back on the front panel, or start a new measurement."
            )

    def _refusal(self, problem: str, fix: str) -> SettingError:
        where = f"The {self.identity.model} at {self._connection.name}"
        return SettingError(f"{where} {problem}. {fix}.")

    def _left_out(self, names: Sequence[str]) -> tuple[str, ...]:
        """A caution about what the screen does to a trace after correcting it."""
        caution = (
            f"The analyzer's screen also applies its {', '.join(dict.fromkeys(names))}. The result "
            "does not: it is at the planes where the standards were connected."
        )
        return (caution,) if names else ()

    def check(self, settings: Settings) -> None:
        own, model = self._own.settings, self.identity.model
        ends = round(settings.start_hz), round(settings.stop_hz)
        grid = (*ends, settings.points, settings.spacing, settings.segments)
        if grid != (own.start_hz, own.stop_hz, own.points, own.spacing, ()):
            raise SettingError(
                f"The {model}'s own calibration comes with its sweep, {self._own.sweep_text()}. "
                "Leave out the frequencies and the points, or change them on its front panel."
            )
        if settings.power_dbm not in (None, own.power_dbm):
            raise SettingError(
                f"The {model}'s own calibration holds at the power that it is set to. Leave the "
                "power out, or change it on its front panel."
            )
        self._check_bandwidth(settings.ifbw_hz)
        setting_checks.check_averages(settings.averages, self.capabilities, model)

    def sweep(self, parameters: Sequence[Parameter]) -> Sweep:
        """Trigger and read one fresh, whole sweep, as the analyzer corrects it."""
        model = self.identity.model
        wanted = setting_checks.check_parameters(parameters, self.capabilities, model)
        if lacking := [name for name in wanted if name not in self._own.corrects]:
            raise SettingError(
                f"The {model}'s own calibration ({self._own.describe()}) does not correct "
                f"{' or '.join(lacking)}."
            )
        return super().sweep(wanted)

    def _resolve_part(self, settings: Settings) -> Settings:
        own = self._own.settings
        ifbw_hz = self._complete(replace(own, ifbw_hz=settings.ifbw_hz or own.ifbw_hz)).ifbw_hz
        return replace(own, ifbw_hz=ifbw_hz, averages=int(settings.averages))

    def _cut(self, settings: Settings) -> list[uneven.Piece]:
        ends, whole = (int(settings.start_hz), int(settings.stop_hz)), slice(None)
        return [(Segment(*ends, settings.points, whole, whole), settings)]

    def _require_span(self, start_hz: float, stop_hz: float) -> None:
        if stop_hz <= start_hz:
            raise self._refusal(f"dwells on {hertz(start_hz)}", "Give it a span on its front panel")
