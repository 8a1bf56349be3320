"""A FieldFox that is read through its user calibration."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from .. import parsing
from ..corrected import Corrected
from ..errors import GlitchError, UnansweredError
from ..model import Grade, OwnCalibration, Parameter, Parameters, Settings
from ..segments import Segment
from .fieldfox_panel import STATES, TRACE_STATES, WORD
from .fieldfox_vna import FieldFox

# The terms that show how each parameter is corrected: its tracking, and a match.
_TERMS: dict[Parameter, tuple[str, str]] = {
    "S11": ("ER,1,1", "ES,1,1"),
    "S21": ("ET,2,1", "EL,2,1"),
    "S12": ("ET,1,2", "EL,1,2"),
    "S22": ("ER,2,2", "ES,2,2"),
}
_QUERY_INTERRUPTED = -410
_LONGEST_TERM = 64 * 10_001 + 1024
_KEPT = (":FREQ:STAR", ":FREQ:STOP", ":SWE:POIN", ":SWE:TIME", ":SOUR:POW", ":CORR:USER")


class CorrectedFieldFox(Corrected, FieldFox):
    _USER_CORRECTION = 1

    def _noting_steps(self) -> Iterator[Callable[[], object]]:
        yield from super()._noting_steps()
        yield self._require_correction

    def _enter_na_mode(self) -> None:
        """A change of mode may cost a calibration, in either mode."""
        if (mode := self._mode()) != "NA":
            self._mode_found, self._changed = None, False
            raise self._refusal(
                f"is in {mode} mode", "Choose NA mode on its front panel, and calibrate it there"
            )

    def _require_correction(self) -> None:
        if not self._number(":CORR:USER"):
            raise self._refusal(
                "has no user calibration on, and CalReady stops at its connectors",
                "Recall or make a calibration on its front panel",
            )

    def _survey(self) -> None:
        super()._survey()
        own, details = self._own.settings, {**self.identity.details, "user_calibration": "on"}
        self.identity = replace(self.identity, details=details)
        self.capabilities = replace(
            self.capabilities,
            min_hz=own.start_hz,
            max_hz=own.stop_hz,
            power_range_dbm=None,
            max_averages=max(self.capabilities.max_averages, own.averages),
        )

    def _prepare(self) -> None:
        self._hold()
        self._send(":AVER:MODE SWE", ":FORM ASC,0")
        self._watch_calibration()
        self._send(":FORM ASC,0" if self._ascii else ":FORM REAL,32")
        self._check_errors("INIT:CONT, AVER:MODE, FORM")

    def _number(self, header: str) -> float:
        return float(self._io.setting(header))

    def _find_calibration(self) -> OwnCalibration:
        self._require_correction()
        start_hz, stop_hz, points = map(self._number, _KEPT[:3])
        self._require_span(start_hz, stop_hz)
        # At the settings HIGH and LOW the level is whatever the source gives.
        levelled = "MAN" in self._ask_for(":SOUR:POW:ALC?", WORD)
        settings = Settings(
            float(round(start_hz)),
            float(round(stop_hz)),
            int(points),
            self._panel.number(":BWID"),
            self._number(":SOUR:POW") if levelled else None,
            int(self._panel.number(":AVER:COUN")),
        )
        grades = self._find_grades()
        on = [state.name for state in STATES[1:] if self._panel.states.was_on(state)]
        for trace in range(1, self._panel.trace_count + 1):
            on += [state.name for state in TRACE_STATES if self._panel.traces[trace].is_on(state)]
        return OwnCalibration(
            grades or dict.fromkeys(_TERMS, "unknown"),
            settings,
            z0_ohm=float(self._panel.states.details().get("impedance_ohm", 50)),
            cautions=self._left_out(on),
        )

    def _find_grades(self) -> dict[Parameter, Grade]:
        """No source says how a unit names its calibration, so the terms that it has must tell."""
        asked = [term for terms in _TERMS.values() for term in terms]
        held = {term for term in asked if parsing.agreed(partial(self._has, term))}
        if len(held) == len(asked):
            return dict.fromkeys(_TERMS, "two-port")
        # An enhanced response cannot be told from a plain one beside a one-port calibration.
        return {
            name: "one-port" if name[1] == name[2] and match in held else "response"
            for name, (tracking, match) in _TERMS.items()
            if tracking in held
        }

    def _has(self, term: str) -> bool:
        """A term that was never found may be refused, or be given as a constant.

        A refused query has no reply, so the error query follows at once. On VXI-11 and USB that
        discards the term, which is then known to exist and is asked for by itself.
        """
        query = f":CORR:COEF? {term}"
        try:
            self._send(query, self._ERROR_QUERY)
        except UnansweredError:
            return False
        line = self._link.read_until(b"\n", limit=_LONGEST_TERM, wait_s=8)
        if b'"' not in line:
            self._entry(self._line())
        elif not (code := self._entry(line.decode("latin-1").strip())[0]):
            raise GlitchError(f"CORR:COEF? {term} got no reply and no error")
        elif {code, *(each for each, _ in self._errors())} != {_QUERY_INTERRUPTED}:
            return False
        else:
            self._send(query)
            line = self._link.read_until(b"\n", limit=_LONGEST_TERM, wait_s=8)
        fields = line.split(b",")
        values = parsing.numbers(fields, len(fields))
        return bool((values[2:] != values[:-2]).any())

    def _duration_s(self, points: int, settings: Settings, parameters: Parameters) -> float:
        both_ways = "two-port" in self._own.corrects.values() and len(parameters) < 3
        return super()._duration_s(points, settings, ("S11", "S22") if both_ways else parameters)

    def _apply(self, segment: Segment, settings: Settings) -> None:
        assert settings.ifbw_hz is not None
        self._set({":BWID": settings.ifbw_hz, ":AVER:COUN": settings.averages})
        # Not sent, but watched after each sweep as if they had been.
        kept = zip(_KEPT, (segment.start_hz, segment.stop_hz, segment.points), strict=False)
        self._applied.update(kept)
        if settings.power_dbm is not None:
            self._applied[":SOUR:POW"] = settings.power_dbm

    def _panel_commands(self) -> list[str]:
        return [each for each in super()._panel_commands() if not each.startswith(_KEPT)]
