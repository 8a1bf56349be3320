"""A text-shell NanoVNA that is read through its own calibration.

With correction on, the original firmware reloads its last slot at each scan, and so loses a
calibration that was not saved. There the error terms are read out, the scan is taken with
correction off, and the firmware's own two formulas are applied here.
"""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .. import parsing
from ..analyzer import InstrumentConnection, Reading, Traces
from ..corrected import Corrected
from ..errors import GlitchError, InstrumentError
from ..model import Grade, OwnCalibration, Parameter, Parameters, Settings
from ..segments import Segment
from .shell import parse_rows
from .shell_panel import CORRECTION, STATES
from .shell_vna import NanoVNA

_AFTERWARDS = {"edelay": "electrical delay", "s21offset": "S21 offset"}
_TRACKING = "data 4"


class CorrectedNanoVNA(Corrected, NanoVNA):
    def __init__(self, connection: InstrumentConnection) -> None:
        super().__init__(connection)
        self._on_host = self._model.published and "scan_bin" not in self._commands
        self._keeps_correction = not self._on_host
        self._terms: list[NDArray[np.complex128]] = []
        self._tracking: str | None = None
        """An error term that must be the same after the first scan."""

    def _survey(self) -> None:
        super()._survey()
        self._watch_calibration()
        own = self._own.settings
        self.capabilities = replace(self.capabilities, min_hz=own.start_hz, max_hz=own.stop_hz)

    def _prepare(self) -> None:
        super()._prepare()
        self._watch_calibration()

    def _find_calibration(self) -> OwnCalibration:
        assert self._panel
        flags = set(self._shell.ask("cal").split())
        on = CORRECTION in self._panel.found if self._on_host else "cal'ed" in flags
        grades: dict[Parameter, Grade] = {}
        if "Er" in flags:
            grades["S11"] = "one-port" if {"load", "Es"} <= flags else "response"
        if "Et" in flags:  # whether later firmware takes the source match out cannot be asked
            grades["S21"] = "enhanced response" if self._on_host and "Es" in flags else "response"
        if not (on and grades):
            raise self._refusal("has no calibration on", "Recall a slot, or calibrate it")
        settings = self._find_sweep()
        if self._on_host:
            self._read_terms(settings)
        elif self.own_calibration is None and self._may_reload:
            self._tracking = self._shell.ask(_TRACKING)
        found = [state.word for state in STATES if state in self._panel.found]
        after = [_AFTERWARDS[word] for word in found if word in _AFTERWARDS]
        return OwnCalibration(grades, settings, cautions=self._left_out(after))

    def _find_sweep(self) -> Settings:
        assert self._panel
        reply = self._shell.ask("sweep")
        if not re.fullmatch(r"-?[0-9]+ -?[0-9]+ [0-9]+", reply):
            raise self._refusal("does not say what it sweeps", "Calibrate it with vnactl instead")
        start_hz, stop_hz, points = map(int, reply.split())
        if stop_hz <= 0 and not self._masks:  # the centre, and the span with a minus
            start_hz, stop_hz = start_hz + -(-stop_hz // 2), start_hz - stop_hz // 2
        start_hz, stop_hz = (hz + 2**32 if hz < 0 else hz for hz in (start_hz, stop_hz))
        self._require_span(start_hz, stop_hz)
        stated = re.search(r"\(([0-9]+) ?Hz\)", self._panel.replies.get("bandwidth", ""))
        ifbw_hz = float(stated[1]) if stated else None
        return self._complete(Settings(float(start_hz), float(stop_hz), points, ifbw_hz))

    def _read_terms(self, settings: Settings) -> None:
        if not self._terms:
            listed = parse_rows(self._shell.run("frequencies"), frequencies=True, traces=0)[:, 0]
            if len(listed) != settings.points or abs(listed - settings.frequency_hz()).max() > 1e3:
                raise self._refusal(
                    "was left on another program's scan", "Recall its calibration on its screen"
                )
        replies = (self._shell.ask(f"data {array}").encode() for array in range(2, 7))
        rows = [parse_rows(reply, frequencies=False, traces=1) for reply in replies]
        if any(len(each) != settings.points for each in rows):
            raise GlitchError(f"An error term does not have {settings.points} points")
        self._terms = [parsing.trace(each.ravel()) for each in rows]

    def _acquire(self, segment: Segment, settings: Settings, parameters: Parameters) -> Reading:
        grid, traces = super()._acquire(segment, settings, parameters)
        if self._own.change_to(replace(self._own, settings=self._find_sweep())):
            raise GlitchError("Its sweep has been changed")
        if (b"cal'ed" in self._shell.run("cal")) == self._on_host:
            raise GlitchError("Its correction has been switched")
        if self._tracking is not None:
            self._require_same_terms()
        return grid, _corrected(self._terms, traces) if self._on_host else traces

    def _require_same_terms(self) -> None:
        """Firmware of 2020, and any whose source is not published, may reload its slot too."""
        if self._shell.ask(_TRACKING) != self._tracking:
            raise InstrumentError(
                f"The {self.identity.model} at {self._connection.name} replaced its calibration "
                "when it scanned. Calibrate it again, and save that to a slot first."
            )
        self._tracking = None


def _corrected(terms: list[NDArray[np.complex128]], raw: Traces) -> Traces:
    directivity, source_match, tracking, inverse_transmission, isolation = terms
    reflected = raw["S11"] - directivity
    traces: Traces = {"S11": reflected / (tracking + source_match * reflected)}
    if "S21" in raw:
        passed = (raw["S21"] - isolation) * inverse_transmission
        traces["S21"] = passed * (1 - source_match * traces["S11"])
    return traces
