"""A FieldFox's front panel in NA mode: what is noted, what is set aside, and the way back."""

import math

from ..panel_states import InstrumentIO, PanelStates, State

SWITCH = r"\+?[01]"
WORD = r'"?[A-Za-z0-9_]+"?'


def _row(name: str, header: str, ordinary: str = "0") -> State:
    return State(name, f"{header}?", ordinary, f"{header} {ordinary}", f"{header} {{}}")


# It is not known which of these reach CALC:DATA:SDATA?. Turning them off is safe either way.
STATES = (
    _row("external trigger", ":TRIG:SOUR", "INT"),
    _row("port extension", ":CORR:EXT"),
    State("impedance_ohm", ":CORR:IMP?"),
)
TRACE_STATES = (
    _row("time domain", ":CALC:TRAN:TIME:STAT"),
    _row("gating", ":CALC:FILT:TIME:STAT"),
    _row("trace math", ":CALC:MATH:FUNC", "NORM"),
    _row("smoothing", ":CALC:SMO"),
    _row("electrical delay", ":CALC:CORR:EDEL:TIME"),
    _row("magnitude offset", ":CALC:OFFS:MAGN"),
    _row("magnitude slope", ":CALC:OFFS:SLOP"),
    _row("phase offset", ":CALC:CORR:OFFS:PHAS"),
    _row("impedance or admittance conversion", ":CALC:CONV:FUNC", "OFF"),
)

# In the order in which they are put back, with the form of each reply; None is a number. A level
# sets the power mode and the layout sets the trace count, so each goes before the other.
_SWEEP = {
    ":FREQ:STAR": None,
    ":FREQ:STOP": None,
    ":SWE:POIN": None,
    ":BWID": None,
    ":SWE:TIME": None,
    ":SOUR:POW": None,
    ":SOUR:POW:ALC": WORD,
    ":AVER:COUN": None,
    ":AVER:MODE": WORD,
    ":FORM": r"[A-Z]+(, ?\+?[0-9]+)?",
}
_LAYOUT, _COUNT = ":DISP:WIND:SPL", ":CALC:PAR:COUN"
SETTINGS = {**_SWEEP, _LAYOUT: WORD, _COUNT: r"\+?[1-4]"}
_LAYOUT_SPELLINGS = {"D1234": "D12_34", "D1123": "D11_23"}
"""A unit may answer without the underscore, and yet want it in the command."""


class FieldFoxPanel:
    def __init__(self, io: InstrumentIO) -> None:
        self._io = io
        self.states = PanelStates(STATES, io)
        self.traces = {
            n: PanelStates(TRACE_STATES, io, select=f":CALC:PAR{n}:SEL") for n in range(1, 5)
        }
        self._found: dict[str, str] = {}

    @property
    def trace_count(self) -> int:
        return int(self._found[_COUNT])

    def number(self, header: str) -> float:
        return float(self._found[header])

    def note(self) -> None:
        """The settings. Nothing is changed."""
        for header, pattern in {":INIT:CONT": SWITCH, ":CORR:USER": SWITCH, **SETTINGS}.items():
            self._note(header, pattern)
        for trace in range(1, self.trace_count + 1):
            self._note(f":CALC:PAR{trace}:DEF", WORD)

    def lower_power_to(self, ceiling_dbm: float) -> bool:
        """Put this ceiling on the power that is restored. Returns whether that lowers it."""
        level_dbm, unlevelled = self.number(":SOUR:POW"), "HIGH" in self._found[":SOUR:POW:ALC"]
        if lowers := unlevelled or level_dbm > ceiling_dbm:
            level_dbm = min(level_dbm, math.floor(ceiling_dbm))
            self._found |= {":SOUR:POW": f"{level_dbm:g}", ":SOUR:POW:ALC": "MAN"}
        return lowers

    def spell_layout(self) -> None:
        """Find out, by setting it, how this unit wants its layout spelt."""
        full = _LAYOUT_SPELLINGS.get(self._found[_LAYOUT].strip('"'))
        if full and self._io.obeys(f"{_LAYOUT} {full}"):
            self._found[_LAYOUT] = full

    def undo_commands(self) -> list[str]:
        def settings(*headers: str) -> list[str]:
            return [f"{header} {self._found[header]}" for header in headers]

        commands, shown = settings(*_SWEEP), range(1, self.trace_count + 1)
        # A trace that was hidden keeps its states, and they can be set only while it is shown.
        hidden = [n for n in self.traces if n not in shown and self.traces[n].back_commands()]
        commands += [f"{_COUNT} {n}" for n in hidden[-1:]]
        commands += [command for n in hidden for command in self.traces[n].back_commands()]
        commands += settings(_LAYOUT, _COUNT, *(f":CALC:PAR{n}:DEF" for n in shown))
        commands += [command for n in shown for command in self.traces[n].back_commands()]
        commands += [":CALC:PAR1:SEL", *self.states.back_commands()]
        return commands + settings(":CORR:USER", ":INIT:CONT")

    def _note(self, header: str, pattern: str | None) -> None:
        if header not in self._found:
            self._found[header] = self._io.setting(header, pattern)
