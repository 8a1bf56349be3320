"""An HP analyzer's front panel: what is noted, what is set aside, and the way back.

It goes setting by setting: a learn string cannot be checked, and some firmware chokes on it.
"""

import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress

from .. import parsing
from ..errors import GlitchError, UnansweredError
from ..panel_states import InstrumentIO, PanelStates, State, chosen
from .hp_models import HPModel

PORT_POWERS = State(
    "second port power", "PORTP?", "1", "PORTPCPLD", "PORTPUNCPLD", unconfirmed=True
)
POWER_RANGE = State("manual power range", "PWRR?", "1", "PWRRPAUTO", "PWRRPMAN", unconfirmed=True)
SLOPE = State("power slope", "SLOPO?", "0", "SLOPOOFF", "SLOPOON")
TRIGGER = State("external trigger", "EXTTOFF?", "1", "EXTTOFF", ("EXTTON", "EXTTPOIN", "MANTRIG"))
SECOND_CHANNEL = State("second channel", "DUAC?", "0", "DUACOFF", "DUACON")
TIME_DOMAIN = State(
    "time domain", "TIMDTRAN?", "0", "TIMDTRANOFF", "TIMDTRANON", hides=("STAR", "STOP")
)
RAMP = State("ramp sweep", "STEPSWP?", "1", "STEPSWPON", "STEPSWPOFF")
# Set aside from the top down, and put back from the bottom up. Two states have no row. Coupling
# the channels would overwrite the other one's stimulus, and hiding it stops its sweeps as well.
# Test set hold acts only under a two-port calibration, and it spares a mechanical switch.
_STATES = (
    TRIGGER,
    SECOND_CHANNEL,
    TIME_DOMAIN,
    State("frequency offset", "FREQOFFS?", "0", "FREQOFFSOFF", "FREQOFFSON"),
    State("harmonic mode", "HARMOFF?", "1", "HARMOFF", ("HARMSEC", "HARMTHIR")),
    State("instrument mode", "INSMNETA?", "1", "INSMNETA", ("INSMEXSA", "INSMEXSM", "INSMTUNR")),
    State("Take4 mode", "TAKE4?", "0", "TAKE4OFF", "TAKE4ON"),
    SLOPE,
    PORT_POWERS,
    POWER_RANGE,
    State("raw offset setting", "RAWOFFS?", "1", "RAWOFFSON", "RAWOFFSOFF"),
    State("spur avoidance setting", "SM8?", "1", "SM8ON", "SM8OFF"),
    State("alternate_inputs", "ALTAB?"),
)
ATTENUATORS = (State("port_1_attenuator_db", "ATTP1?"), State("port_2_attenuator_db", "ATTP2?"))
_MICROWAVE_STATES = (RAMP, State("external_reference_input", "EXTRCHAN?"))

STIMULUS = ("STAR", "STOP", "POIN", "IFBW", "POWE", "AVERFACT")
_SWEEP_TYPES = ("LINFREQ", "LOGFREQ", "LISFREQ", "CWTIME", "POWS")
_OTHER_INPUTS = ("AR", "BR", "AB", "MEASA", "MEASB", "MEASR", "ANAI")
# The manual spells these both ways.
_RANGES = (*(f"PRAN{n}" for n in range(8)), *(f"PRAN{n:02}" for n in range(13)))
_ONE_BYTE_FROM_ANOTHER = re.compile(r"S[12][12]|[AB][BR]|MEAS.|PRAN\d+|LI[NS]FREQ")
_SWITCH = "[01]"
INTERPOLATING_S = 180.0
"""For the reply after CORRON: interpolating a calibration can take more than a minute."""
_SOURCE_SWITCHES = (("POWT", "1"), ("SOUP", "0"))
"""The power trip and the source switch, each with its state when there is no output."""


def is_setting(command: str) -> bool:
    """Whether `settings_commands` could have given it."""
    header, _, value = command.partition(" ")
    if value:
        return header in STIMULUS and bool(re.fullmatch(r"-?[0-9.]{1,16}(e[-+][0-9]{2})?", value))
    states = (*_STATES, RAMP)
    words = {"S11", "S21", "S12", "S22", "AVEROON", "AVEROOFF", "POWTON", "SOUPOFF"}
    words |= {*_SWEEP_TYPES, *_OTHER_INPUTS, *_RANGES, *(state.aside for state in states)}
    for state in states:
        words |= {state.back} if isinstance(state.back, str) else set(state.back)
    return bool(command) and command in words


class HPPanel:
    def __init__(self, io: InstrumentIO, model: HPModel, more: tuple[State, ...] = ()) -> None:
        self._io, self._model = io, model
        table = _STATES + (_MICROWAVE_STATES if model.microwave else ATTENUATORS) + more
        self.states = PanelStates(table, io)
        self._found: dict[str, str] = {}
        self._levels: dict[str, list[str]] = {}
        """By the parameter that drives a port, the commands that set its range and level."""
        self._changed = False
        self.ceiling_dbm: float | None = None

    def found(self, name: str) -> str:
        return self._found.get(name, "")

    def leave_correction(self, *, on: bool) -> None:
        """In place of how it was found."""
        self._found["CORR"] = str(int(on))

    @property
    def source_was_off(self) -> bool:
        return "SOUP" in self._found

    @property
    def has_two_levels(self) -> bool:
        return self.states.has(PORT_POWERS) and not self._model.forward_only

    @property
    def may_exceed_ceiling(self) -> bool:
        """Whether the settings that were found may give either port more than the ceiling."""
        if self.ceiling_dbm is None:
            return False
        levels = [float(each[-1].split()[1]) for each in self._levels.values()]
        varies = self.states.is_on(SLOPE) or self._found["type"] in ("POWS", "LISFREQ")
        return varies or max(levels, default=math.inf) > self.ceiling_dbm

    def note(self) -> None:
        """The settings that can be learnt by asking. Nothing is changed."""
        for switch in ("CORR", "AVERO", "HOLD"):
            self._note(switch, _SWITCH)
        for switch, off in _SOURCE_SWITCHES[: 1 + self._model.lists_options]:
            if self._io.ask_optional(f"{switch}?", _SWITCH) == off:
                self._found[switch] = off
        self._note("SWET")
        self._note("POWE")
        # An 8752 never answers S12? or S22?.
        parameters = ("S11", "S21", *(() if self._model.forward_only else ("S12", "S22")))
        for name, choices in (("parameter", parameters + _OTHER_INPUTS), ("type", _SWEEP_TYPES)):
            if name not in self._found:
                self._found[name] = chosen(self._io, choices) or choices[0]

    def set_aside(self) -> None:
        """Hold, set the states aside, and note the settings that they hid."""
        self._changed = True
        self._io.send("HOLD")
        if self.ceiling_dbm is not None:  # asking for a port's level drives that port
            self._io.send("POWTON")
        # Coupling the ports loses port 2's level. Port 1 comes last, and so stays the one driven.
        for parameter in ("S22", "S11") if self.has_two_levels else ("",):
            if parameter not in self._levels:
                self._levels[parameter] = self._find_level(parameter)
        self.states.set_aside()
        if not self._found.keys() >= set(STIMULUS):
            # In other sweep types STAR and STOP are not frequencies.
            self.put("LINFREQ", read_back=True)
            for header in STIMULUS:
                self._note(header)

    def undo_commands(self) -> list[str]:
        if not self._changed:
            return []
        # Correction comes last: it stays on only with the stimulus that it was made for.
        run = "HOLD" if self._found["HOLD"] == "1" else "CONT"
        settings = self.settings_commands({})
        if self.ceiling_dbm is not None:  # on the way back, a change of range moves the level
            stays_off = self.may_exceed_ceiling or "POWT" in self._found
            settings = ["POWTON", *settings, *["POWTOFF"] * (not stays_off)]
        return [*settings, "FORM4", self._switch("CORR"), run]

    def settings_commands(self, instead: Mapping[str, str]) -> list[str]:
        """What sets it as it was found, but for these values. The parameter comes last."""
        found, states = {**self._found, **instead}, self.states
        commands = ["POWTON"] * ("POWT" in found) + ["SOUPOFF"] * ("SOUP" in found)
        # With S11 chosen, averaging is valid, and port 2 never gets the level of port 1.
        commands += ["S11", *states.aside_commands(), "LINFREQ"]
        uncoupled = states.was_on(PORT_POWERS)
        headers = [h for h in STIMULUS if h in found and not (h == "POWE" and uncoupled)]
        commands += [f"{header} {found[header]}" for header in headers]
        commands += [self._switch("AVERO"), found["type"], *states.back_commands()]
        if uncoupled or states.was_on(POWER_RANGE):
            for parameter, (*power_range, level) in self._levels.items():
                commands += [parameter] * bool(parameter)
                commands += [*power_range * states.was_on(POWER_RANGE), level]
        return [*commands, found["parameter"]]

    def restore(self, ask_within: Callable[[str, float], str], *, read_back: bool) -> None:
        """Send `undo_commands`, with a sweep time that was set by hand, and confirm them."""
        *settings, correction, run = self.undo_commands()
        for command in settings:
            self.put(command, read_back=read_back)
        with suppress(UnansweredError):
            self.states.confirm_back()
        # There is no query for an automatic sweep time: it was manual if it was longer than this.
        ask = self._io.ask
        fastest_s = parsing.number(ask("SWET?")) or parsing.number(ask("SWET?"))
        if 0 < 1.05 * fastest_s < float(self._found["SWET"]):
            self.put(f"SWET {self._found['SWET']}", read_back=read_back)
        self._io.send(correction)
        self._io.send(run)
        wait_s = INTERPOLATING_S if correction == "CORRON" else 20
        if ask_within("CORR?", wait_s) != self._found["CORR"]:
            raise GlitchError("Its correction is not as it was")
        if read_back and ask("HOLD?") != self._found["HOLD"]:
            raise GlitchError("Its trigger is not as it was")

    def put(self, command: str, *, read_back: bool) -> None:
        """A damaged command is mostly a syntax error. `read_back` catches one that is valid."""
        self._io.send(command)
        header, _, value = command.partition(" ")
        if not (read_back and (value or _ONE_BYTE_FROM_ANOTHER.fullmatch(header))):
            return
        with suppress(UnansweredError):
            took = parsing.number(self._io.ask(f"{header}?"))
            tolerance = 1e-6 if header == "SWET" else 1e-11
            if not math.isclose(took, float(value or 1), rel_tol=tolerance):
                raise GlitchError(f"{command} was not taken: {header}? gives {took:.12g}")

    def _find_level(self, parameter: str) -> list[str]:
        if parameter:
            self.put(parameter, read_back=True)
        power_range = chosen(self._io, _RANGES) if self.states.has(POWER_RANGE) else None
        level = self._io.setting("POWE") if parameter else self._found["POWE"]
        return [*filter(None, [power_range]), f"POWE {level}"]

    def _switch(self, name: str) -> str:
        return name + ("ON" if self._found[name] == "1" else "OFF")

    def _note(self, header: str, pattern: str | None = None) -> None:
        if header not in self._found:
            self._found[header] = self._io.setting(header, pattern)
