"""An HP analyzer that is read through its own calibration."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from .. import parsing
from ..analyzer import InstrumentConnection, Reading, Traces
from ..corrected import Corrected
from ..errors import GlitchError, InstrumentError
from ..links.link import show
from ..model import Grade, Identity, OwnCalibration, Parameter, Parameters, Settings
from ..panel_states import REPLY, InstrumentIO, PanelStates, State, chosen
from ..segments import Segment
from .hp_calibrations import ALL, KINDS, UNNAMED, Kind, active_type
from .hp_models import HPModel, lies_between_steps
from .hp_panel import ATTENUATORS, SECOND_CHANNEL, TIME_DOMAIN, TRIGGER, HPPanel
from .hp_vna import HP8753

_EXTENSION = State("port extension", "PORE?", "0", "POREOFF", "POREON")
# With it, a two-port correction mixes the fresh parameter with three old ones.
_TEST_SET_HOLD = State("test set hold", "CSWI?", "1", "CSWION", "CSWIOFF")
# What stalls a sweep or follows the correction is set aside. What the calibration was made with
# stays: the ports' levels and ranges, Take4, spur avoidance, and those that are recorded here.
_STATES = (
    TRIGGER,
    SECOND_CHANNEL,
    TIME_DOMAIN,
    _EXTENSION,
    State("interpolation_allowed", "CORI?"),
    State("power_slope", "SLOPO?"),
    State("raw_offsets", "RAWOFFS?"),
    State("alternate_inputs", "ALTAB?"),
)
_MICROWAVE_STATES = (State("stepped_sweep", "STEPSWP?"),)
# In these it measures no S-parameters, and its calibration would not hold outside them.
_OTHER_MODES = {
    "frequency offset mode": ("FREQOFFS",),
    "harmonic mode": ("HARMSEC", "HARMTHIR"),
    "external source or tuned receiver mode": ("INSMEXSA", "INSMEXSM", "INSMTUNR"),
}
_RATIOS: dict[str, Parameter] = {"AR": "S11", "BR": "S21"}
_NOISE = ("IFBW", "AVERFACT")
_HELD = (
    "stays in test set hold, as it does with its ports on different power ranges. Each sweep now "
    "takes longer, and wears its step attenuator. For a long run, calibrate with one range."
)
_COARSE = (
    "Without option 001 this analyzer tunes in steps of 100 kHz, so these points may have been "
    "measured up to 50 kHz from their stated frequencies."
)


class KeptPanel(HPPanel):
    """The front panel in corrected mode: its stimulus and correction are never touched."""

    def __init__(self, io: InstrumentIO, model: HPModel) -> None:
        super().__init__(io, model)
        table = _STATES + (_MICROWAVE_STATES if model.microwave else ATTENUATORS)
        self.states = PanelStates(table, io)
        self.switching = PanelStates((_TEST_SET_HOLD,), io)

    def note(self) -> None:
        super().note()
        for header in _NOISE:
            self._note(header)

    def set_aside(self) -> None:
        self._changed = True
        self._io.send("HOLD")
        self.states.set_aside()

    def undo_commands(self) -> list[str]:
        if not self._changed:
            return []
        found, states = self._found, self.states
        commands = [*states.aside_commands(), *(f"{header} {found[header]}" for header in _NOISE)]
        commands += [self._switch("AVERO"), *self.switching.back_commands()]
        commands += [*states.back_commands(), found["parameter"], "FORM4"]
        return [*commands, "CORRON", "HOLD" if found["HOLD"] == "1" else "CONT"]


class CorrectedHP8753(Corrected, HP8753):
    _panel: KeptPanel

    def __init__(self, connection: InstrumentConnection, reply: str, identity: Identity) -> None:
        super().__init__(connection, reply, identity)
        self._panel = KeptPanel(self._io, self._model)
        self._commands: dict[Parameter, str] = {}
        """What selects each parameter that is corrected."""
        self._reworks = True
        """Whether choosing another parameter of a held two-port sweep gives that one's data."""
        self._in_test_set_hold = False
        self._log_grid: NDArray[np.float64] | None = None

    def _noting_steps(self) -> Iterable[Callable[[], object]]:
        return *super()._noting_steps(), self._panel.switching.note, self._require_usable

    def _require_usable(self) -> None:
        found = self._panel.found
        if found("CORR") != "1":
            raise self._refusal(
                f"has its correction off for {found('parameter')}, which it shows",
                "Recall or make a calibration on its front panel, and show a parameter that it "
                "corrects",
            )
        if found("SOUP") or found("POWT"):
            raise self._refusal("has its source off", "Turn it on, on its front panel")
        for mode, choices in _OTHER_MODES.items():
            if chosen(self._io, choices):
                raise self._refusal(
                    f"is in {mode}, so its traces are not S-parameters",
                    "Leave that mode and calibrate it again",
                )

    def _survey(self) -> None:
        self._prepare()
        own = self._own.settings
        self.capabilities = self._capabilities_within(own.start_hz, own.stop_hz, None)
        details = {"options": self._options, **self._panel.states.details()}
        self.identity = replace(self.identity, details=details)

    def _prepare(self) -> None:
        self._applied.clear()
        self._panel.set_aside()
        self._errors()
        self._watch_calibration()
        if self._two_port and not self._in_test_set_hold:
            try:
                self._panel.switching.set_aside()
            except GlitchError:
                raise
            except InstrumentError:  # it forbids CSWION
                self._in_test_set_hold = True
                self._connection.report(f"{self._connection.name} {_HELD}")
        self._send("FORM4" if self._ascii else "FORM2")
        self._ask("ESR?")  # reading clears it
        self._check_errors("HOLD, FORM")

    @property
    def _two_port(self) -> bool:
        return "two-port" in self._own.corrects.values()

    def _find_calibration(self) -> OwnCalibration:
        shown = self._panel.found("parameter")
        home = shown if shown in _RATIOS or shown.startswith("S") else "S11"
        self._panel.put(home, read_back=True)
        if (kind := self._kind()) is None:
            raise self._refusal("has its correction off", "Turn it on, on its front panel")
        settings = self._find_sweep()
        delay = float(self._ask_optional("ELED?", REPLY) or 0)
        extended = self._panel.states.was_on(_EXTENSION)
        left_out = ["electrical delay"] * bool(delay) + [_EXTENSION.name] * extended
        coarse = self._model.coarse and lies_between_steps(settings)
        return OwnCalibration(
            self._find_grades(home, kind),
            settings,
            z0_ohm=float(self._ask_optional("SETZ?", REPLY) or 50),
            cautions=self._left_out(left_out) + (_COARSE,) * coarse,
        )

    def _kind(self) -> Kind | None:
        if self._ask_for("CORR?", "[01]") == "0":
            return None
        return KINDS.get(active_type(self._io, self._model) or "", UNNAMED)

    def _find_sweep(self) -> Settings:
        if (sweep_type := chosen(self._io, ("LINFREQ", "LOGFREQ"))) is None:
            raise self._refusal(
                "is in a list, CW or power sweep", "Calibrate it with a linear or a log sweep"
            )
        numbers = map(self._io.setting, ("STAR", "STOP", "POIN", "POWE"))
        start_hz, stop_hz, points, power_dbm = map(float, numbers)
        self._require_span(start_hz, stop_hz)
        found = self._panel.found
        return Settings(
            float(round(start_hz)),
            float(round(stop_hz)),
            int(points),
            float(found("IFBW")),
            round(power_dbm, 2),
            max(int(found("AVERFACT")), 1) if found("AVERO") == "1" else 1,
            "log" if sweep_type == "LOGFREQ" else "linear",
        )

    def _find_grades(self, home: str, kind: Kind) -> dict[Parameter, Grade]:
        """Each parameter can have a calibration of its own, and only the selected one answers."""
        forward: Parameters = ("S11", "S21")
        possible = forward if self._model.forward_only or self._ratios else ALL
        commands: dict[Parameter, str] = {name: name for name in possible}
        if home in _RATIOS:
            commands |= {name: ratio for ratio, name in _RATIOS.items()}
        kinds: dict[Parameter, Kind | None] = {}
        for name, command in commands.items():
            if command == home or name in kind.corrects:
                kinds[name] = kind
                continue
            self._panel.put(command, read_back=True)
            kinds[name] = self._kind()
            self._panel.put(home, read_back=True)
            if self._ask_for("CORR?", "[01]") == "0":  # the look at another one has ended it
                self._turn_correction_on()
        self._errors()
        # Answers that never change may be those of the first parameter all along.
        follows = len(set(kinds.values())) > 1
        grades: dict[Parameter, Grade] = {}
        for name, each in kinds.items():
            its_own = follows or commands[name] == home
            if each and (name in each.corrects if each.corrects else its_own):
                grades[name] = each.grade
                if each.grade == "two-port" and possible == forward:
                    grades[name] = "enhanced response"
        for name in ("S11", "S22"):
            if grades.get(name) == "enhanced response":
                grades[name] = "one-port"
        self._commands = commands
        return grades

    def _sweep_s(self, points: int, settings: Settings) -> float:
        return super()._sweep_s(points, settings) * (1 + self._two_port)

    def _duration_s(self, points: int, settings: Settings, parameters: Parameters) -> float:
        spared = (len(parameters) - 1) * (self._two_port and self._reworks)
        spared -= (len(ALL) - 1) * self._in_test_set_hold
        whole_s = super()._duration_s(points, settings, parameters)
        return whole_s - spared * self._sweep_s(points, settings)

    def _apply(self, segment: Segment, settings: Settings) -> None:
        assert settings.ifbw_hz is not None
        if self._applied.get("AVERFACT") != settings.averages:
            self._send("AVEROON" if settings.averages > 1 else "AVEROOFF")
        self._set({"IFBW": settings.ifbw_hz, "AVERFACT": settings.averages})

    def _acquire(self, segment: Segment, settings: Settings, parameters: Parameters) -> Reading:
        self._reapply_after_key_press(segment, settings)
        by_hand_s = 4 * settings.averages * float(self._panel.found("SWET"))
        traces: Traces = {}
        # If NUMG does not override the hold, each parameter is fresh only after a sweep of its own.
        for name in ALL if self._in_test_set_hold else ():
            if name != parameters[0]:
                self._panel.put(name, read_back=self._connection.exposed)
                self._trigger(segment.points, settings, by_hand_s)
        for name in parameters:
            self._panel.put(self._commands[name], read_back=self._connection.exposed)
            if self._ask("CORR?") != "1":
                raise GlitchError(f"Its correction is off for {name}")
            # One group of a two-port calibration measures all four.
            if traces and self._two_port and self._reworks:
                trace = self._corrected_trace(segment.points)
                stale = any(np.array_equal(trace, other) for other in traces.values())
                if trace.any() and not stale:
                    traces[name] = trace
                    continue
                self._reworks = False
            self._trigger(segment.points, settings, by_hand_s, both_ways=self._two_port)
            traces[name] = self._corrected_trace(segment.points)
        self._check_errors("the sweep")
        return self._grid(segment, settings), traces

    def _corrected_trace(self, points: int) -> NDArray[np.complex128]:
        trace = parsing.trace(self._held(partial(self._read_trace, points)))
        if (reply := self._ask("CORR?")) != "1":
            raise GlitchError(f"CORR? was answered with {show(reply)} after the trace")
        return trace

    def _grid(self, segment: Segment, settings: Settings) -> NDArray[np.float64]:
        if settings.spacing == "linear":
            return segment.grid()
        if self._log_grid is None:  # the limit test's list is the only one with frequencies
            self._send("OUTPLIML")
            lines = [self._line().partition(",")[0] for _ in range(segment.points)]
            listed = np.round([parsing.number(line) for line in lines])
            if not np.allclose(listed, settings.frequency_hz(), rtol=1e-3):
                raise GlitchError("Its frequencies are not those of a log sweep")
            self._log_grid = listed
        return self._log_grid
