"""Reading an HP analyzer's calibration arrays out, and writing others in.

The order of the arrays is that of the manual's table 1-8, and the sequence that of example 5B of
its Programming Examples Guide.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..analyzer import InstrumentConnection
from ..errors import GlitchError, InstrumentError, SettingError
from ..model import Identity, Settings
from ..panel_states import State, chosen
from ..setting_checks import hertz
from . import hp_cautions, hp_traces
from .hp_calibrations import ALL, KINDS, UNNAMED, active_type
from .hp_panel import INTERPOLATING_S, SECOND_CHANNEL, TRIGGER, HPPanel, is_setting
from .hp_vna import HP8753

_INTERPOLATION = State("interpolation", "CORI?", "0", "CORIOFF", "CORION")
_HARMLESS_STATES = (TRIGGER, SECOND_CHANNEL, _INTERPOLATION)
"""A calibration holds with these on or off."""
_PAUSE_S = 0.25
"""After a block it loses what it is sent, and nothing shows for how long: 0.1 s is too little."""
_ARRAY_S = 30.0
_SAVING_S = 240.0
_PRECISION = 2.0**-13
"""It keeps 15 bits of the larger of a value's two parts."""


@dataclass(frozen=True, eq=False)
class Arrays:
    """One calibration as the analyzer holds it. The arrays carry no frequencies."""

    kind: str
    """The command that declares it, such as CALIFUL2."""
    panel: tuple[str, ...]
    """The commands that set what it was made for, ending with a parameter that it corrects."""
    values: NDArray[np.complex128]
    """Shape (arrays, points)."""

    def __post_init__(self) -> None:
        """They may come from a file, and are sent to an instrument."""
        if self.kind not in KINDS or len(self.values) != KINDS[self.kind].arrays:
            raise SettingError(f"There is no type {self.kind!r} with {len(self.values)} arrays.")
        for command in self.panel:
            if not (is_setting(command) or command in (_INTERPOLATION.aside, _INTERPOLATION.back)):
                raise SettingError(f"{command!r} is not a setting of the front panel.")
        if not (self.panel and self.values.size and (np.abs(self.values) < 1e9).all()):
            raise SettingError("An array is empty, or holds a value that no error term has.")

    @property
    def title(self) -> str:
        return KINDS[self.kind].title


class HPLoader(HP8753):
    """The calibration loader. It changes nothing until `read_calibrations`, and takes no sweeps."""

    _ADVICE = "Check the HP-IB cable and the adapter, and clear a register if its memory is full."

    def __init__(
        self,
        connection: InstrumentConnection,
        identity_reply: str,
        identity: Identity,
        *,
        ratios: bool = False,
    ) -> None:
        """`ratios` reads A/R and B/R, as the driver hp8753-tr does."""
        identity = replace(identity, driver="hp8753-tr") if ratios else identity
        super().__init__(connection, identity_reply, identity)
        self._panel = HPPanel(self._io, self._model, (_INTERPOLATION,))
        self.in_force: str | None = None
        """The title of the calibration that was found on."""
        self.intact = True
        """False while it holds neither its old calibration nor the new one for certain."""
        self._loaded = False

    def _noting_steps(self) -> Iterable[Callable[[], object]]:
        return *super()._noting_steps(), self._note_type

    def _note_type(self) -> None:
        if self._panel.found("CORR") == "1":
            self.in_force = KINDS.get(active_type(self._io, self._model) or "", UNNAMED).title

    def _survey(self) -> None:
        self.identity = replace(self.identity, details=self._panel.states.details())

    def arrays_for(self, kind: str, settings: Settings, values: NDArray[np.complex128]) -> Arrays:
        """Of a calibration that was made from this driver's raw sweeps at these settings."""
        legal = self._model.points
        if not settings.is_linear or settings.points not in legal:
            nearest = min(reversed(legal), key=lambda points: abs(points - settings.points))
            has = "segments" if settings.segments else f"{settings.points} points"
            has = "a log grid" if settings.spacing == "log" else has
            start, stop = hertz(settings.start_hz), hertz(settings.stop_hz)
            options = f"--start {start.replace(' ', '')} --stop {stop.replace(' ', '')}"
            raise SettingError(
                f"This calibration has {has}, but the {self.identity.model} takes one only on a "
                f"linear grid of {', '.join(map(str, legal))} points. Calibrate again on the "
                f"nearest: {options} --points {nearest}."
            )
        numbers = {"STAR": settings.start_hz, "STOP": settings.stop_hz, "POIN": settings.points}
        numbers |= {"IFBW": settings.ifbw_hz or 0, "POWE": settings.power_dbm or 0}
        panel = ["S11", "LINFREQ", *(f"{header} {value:.12g}" for header, value in numbers.items())]
        averaging = [f"AVERFACT {settings.averages}", "AVEROON"]
        panel += averaging if settings.averages != 1 else ["AVEROOFF"]
        shown, corrects = self._panel.found("parameter"), KINDS[kind].corrects
        shown = {"AR": "S11", "BR": "S21"}.get(shown, shown)
        return Arrays(kind, (*panel, shown if shown in corrects else corrects[0]), values)

    def left_aside(self) -> list[str]:
        """The states that were found on, and that were off while the raw sweeps were taken."""
        return [s.name for s in self._panel.states.found_on() if s not in _HARMLESS_STATES]

    def read_calibrations(self) -> list[Arrays]:
        """All that the active channel has, on or off, in the order in which to write them back."""
        shown = self._panel.found("parameter")
        found: list[Arrays] = []
        others = ALL[:2] if self._model.forward_only or self._ratios else ALL
        with self._my_turn():
            for parameter in dict.fromkeys((shown, *others)):
                if any(parameter in KINDS[each.kind].corrects for each in found):
                    continue
                new = self._retry("reading its calibration", partial(self._read, parameter))
                if new and not any(np.array_equal(new.values, each.values) for each in found):
                    found.append(new)
        return found[::-1]

    def replace_calibrations(self, new: Sequence[Arrays], old: Sequence[Arrays]) -> None:
        """Write `new` and read it back. If that fails, or is interrupted, put `old` back."""
        was_on = self._panel.found("CORR") == "1"
        with self._my_turn():
            self.intact = False
            self._panel.leave_correction(on=False)
            try:
                for each in new:
                    self._retry("writing the calibration", partial(self._write, each))
            except BaseException:
                self._connection.report("The write has failed. Putting the old calibration back.")
                try:
                    self._retry("clearing what was written", partial(self._clear, new))
                    for each in old:
                        write = partial(self._write, each)
                        self._retry("writing the old calibration back", write)
                except InstrumentError as error:
                    self._connection.report(str(error))
                else:
                    self.intact = True
                    self._panel.leave_correction(on=was_on)
                raise
            self.intact = self._loaded = True

    def _read(self, parameter: str) -> Arrays | None:
        self._ready()
        self._panel.put(parameter, read_back=True)
        # With interpolation off, this brings back the sweep that the calibration was made on.
        if not self._turn_correction_on():
            self._check_errors("CORRON")
            return None
        kind = active_type(self._io, self._model)
        if kind is None or not KINDS[kind].arrays:
            raise SettingError(
                f"The {self.identity.model} holds a calibration for {parameter} of a type that "
                "vnactl cannot save, so it was left alone. Save it to a register on the front "
                "panel, press PRESET, and try again."
            )
        own = {"parameter": parameter, "POIN": self._io.setting("POIN")}
        if sweep_type := chosen(self._io, ("LINFREQ", "LOGFREQ")):
            own |= {"type": sweep_type} | {h: self._io.setting(h) for h in ("STAR", "STOP")}
        values = self._read_arrays(KINDS[kind].arrays, int(own["POIN"]))
        return Arrays(kind, tuple(self._panel.settings_commands(own)), values)

    def _read_arrays(self, count: int, points: int) -> NDArray[np.complex128]:
        def read(number: int) -> NDArray[np.float64]:
            self._send(f"OUTPCALC{number:02}")
            return hp_traces.read_form2(self._link, points)

        pairs = []
        for number in range(1, count + 1):
            pairs.append(self._held(partial(read, number)))
            # Nothing ends a block, so a surplus byte shows only in front of the next reply.
            if self._ask("CORR?") != "1" or not (np.abs(pairs[-1]) < 1e8).all():
                raise GlitchError(f"Array {number} is damaged, or its correction has gone off")
        self._check_errors("OUTPCALC")
        return np.array(pairs).view(np.complex128)

    def _write(self, arrays: Arrays) -> None:
        self._ready()
        for command in arrays.panel:
            self._panel.put(command, read_back=True)
        if (points := int(self._io.setting("POIN"))) != arrays.values.shape[1]:
            raise GlitchError(f"It has {points} points, and the arrays {arrays.values.shape[1]}")
        self._send("CORROFF", "FORM2")
        self._check_errors("the sweep's settings")
        if not (self._obeys(arrays.kind) or self._obeys(arrays.kind)):  # one may be damaged
            raise SettingError(
                f"This {self.identity.model} has no {arrays.title} calibration: it refuses "
                f"{arrays.kind}. Calibrate with another method."
            )
        for number, values in enumerate(arrays.values, 1):
            data = values.astype(">c8").tobytes()
            self._link.write(b"INPUCALC%02d;#A%b%b\n" % (number, len(data).to_bytes(2), data))
            self._connection.abort.wait(_PAUSE_S)
            self._ask("POIN?", _ARRAY_S)  # any query waits until the array has been taken
            self._check_errors(f"INPUCALC{number:02}")
        self._await("OPC?;SAVC", _SAVING_S)
        self._turn_correction_on()
        self._check_errors("SAVC")
        held = self._read_arrays(*arrays.values.shape)
        wrong = np.abs(held - arrays.values) > _PRECISION * np.abs(arrays.values) + 1e-9
        if wrong.any():
            number, point = np.argwhere(wrong)[0] + 1
            raise GlitchError(f"Array {number} reads back otherwise at point {point}")

    def _clear(self, written: Sequence[Arrays]) -> None:
        self._ready()
        for each in written:
            self._send(each.panel[-1], "CORROFF", "CALN")
        self._check_errors("CALN")

    def _invalidates(self, code: int, text: str) -> bool:
        return code not in hp_cautions.OF_THE_USERS_SET_UP and super()._invalidates(code, text)

    def _undo_commands(self) -> list[bytes]:
        """Once it is loaded, the panel stays as the calibration needs it."""
        if not self._loaded:
            return super()._undo_commands()
        commands = [*self._panel.states.back_commands(_HARMLESS_STATES), "FORM4", "CONT"]
        return [self._encode(command) for command in commands]

    def _restore(self) -> None:
        if not self._loaded:
            super()._restore()
            return
        for command in self._undo_commands():
            self._link.write(command)
        if self._ask("CORR?", INTERPOLATING_S) != "1":
            raise GlitchError("Its correction has gone off")
        self._check_errors("starting the sweep")
        self._clear_syntax_error()
