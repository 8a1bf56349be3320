"""The stimulus settings of an HP analyzer, its list sweep, and where an illegal number goes."""

from collections.abc import Callable

from ..physics.bench import clamped, moved_ends, of_ends, snapped
from .error_messages import CautionError
from .mnemonics import MnemonicTable
from .modes import Modes
from .sweep import HPSweeper

_MOST_SEGMENTS, _MOST_LISTED_POINTS = 30, 1632


class NumericSettings:
    def __init__(
        self, sweeper: HPSweeper, modes: Modes, snap: str, changed: Callable[[], None]
    ) -> None:
        self._sweeper, self._model, self._modes, self._snap = sweeper, sweeper.model, modes, snap
        self._changed = changed
        self.sweep_time_unknown = False
        self._editing = False
        """Whether the list sweep's table is open."""
        self._segment: list[float] | None = None
        """The one that the stimulus commands set."""
        self._row = 0

    def add_rows(self, table: MnemonicTable) -> None:
        for names, summary in {
            "STAR STOP CENT SPAN": "Frequencies; powers or times in those sweeps",
            "CWFREQ": "CW frequency",
            "POIN": "Points",
            "IFBW": "IF bandwidth",
            "POWE": "Source power",
            "AVERFACT": "Averaging factor",
            "SWET": "Sweep time",
            "SETZ": "System impedance, for markers and conversion",
            "ATTP1 ATTP2" * ("ATTP" in self._model.features): "Test set attenuators",
        }.items():
            table.add(names, summary, get=self._get, number=self.set)

    def add_list_rows(self, table: MnemonicTable) -> None:
        table.group = "List sweep"
        table.add("EDITLIST EDITDONE", "Open or close the table", self._open)
        table.add("SADD SDEL SDON CLEL CLEAL", "Add, delete, close, clear segments", self._edit)
        table.add("SEDI", "Edit a segment", self._edit, get=lambda _: self._row, number=self._edit)
        table.add("STPSIZE", "Step of a segment", get=self._get, number=self.set)
        table.add("LISTTYPELSTP LISTTYPELSWP", "Stepped or swept: the same data", lambda _: None)
        summary = "Sweep all segments, or one"
        table.add("ASEG", summary, self._choose, get=lambda _: not self._single())
        table.add("SSEG", summary, get=lambda _: self._single(), number=self._choose)

    def close_list(self) -> None:
        self._editing, self._segment = False, None

    def _get(self, name: str) -> float:
        s = self._sweeper.settings
        if name in ("STAR", "STOP", "CENT", "SPAN"):
            return of_ends(name, *self._ends())
        if name == "STPSIZE":
            start, stop, points = self._open_segment()
            return (stop - start) / max(points - 1, 1)
        return {
            "CWFREQ": of_ends("CENT", *self._ends()) if self._segment else s.cw_hz,
            "POIN": self._segment[2] if self._segment else s.count,
            "IFBW": s.ifbw_hz,
            "POWE": self._modes.level_dbm(),
            "AVERFACT": s.averages,
            "SWET": 0 if self.sweep_time_unknown else self._sweeper.sweep_s(),
            "SETZ": s.z0_ohm,
            **{f"ATTP{port}": db for port, db in enumerate(s.attenuators_db, 1)},
        }[name]

    def set(self, name: str, value: float) -> None:
        s, model = self._sweeper.settings, self._model
        match name:
            case "STAR" | "STOP" | "CENT" | "SPAN":
                self._set_ends(name, value)
            case "CWFREQ" if self._segment:
                self._segment[:] = [clamped(value, *self._modes.limits_hz())] * 2 + [1]
            case "CWFREQ":
                s.cw_hz = clamped(value, *self._modes.limits_hz())
            case "STPSIZE":
                start, stop, _ = self._open_segment()
                self.set("POIN", points := (stop - start) // max(value, 1) + 1)
                self.set("STOP", start + (points - 1) * max(value, 1))
            case "POIN" if self._segment:
                if value > self._segment[2] + self._room():
                    raise CautionError(50)
                self._segment[2] = max(round(value), 1)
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
            case "SETZ":
                s.z0_ohm = clamped(value, 0.1, 500)
        s.times_s = [clamped(t, -s.alias_free_s, s.alias_free_s) for t in s.times_s]
        self._changed()

    def _ends(self) -> tuple[float, float]:
        if self._segment:
            return self._segment[0], self._segment[1]
        axis = self._sweeper.axis()
        return float(axis[0]), float(axis[-1])

    def _set_ends(self, name: str, value: float) -> None:
        s, step_hz = self._sweeper.settings, self._model.step_hz
        if self._segment:
            self._segment[:2] = moved_ends(name, value, self._ends(), *self._modes.limits_hz())
        elif s.switches.get("TIMDTRAN"):
            s.times_s = [*moved_ends(name, value, self._ends(), -s.alias_free_s, s.alias_free_s)]
        elif s.sweep_type == "POWS":
            s.sweep_dbm = [*moved_ends(name, value, self._ends(), *self._model.power_dbm)]
        elif s.sweep_type == "CWTIME" and name == "STOP" and value <= 86400:
            s.sweep_time_s = max(value, 0)
        elif s.sweep_type != "CWTIME" or value:  # a frequency is kept for the next linear sweep
            ends = moved_ends(name, value, (s.start_hz, s.stop_hz), *self._modes.limits_hz())
            s.start_hz, s.stop_hz = (float(round(hz / step_hz) * step_hz) for hz in ends)

    def _open(self, name: str) -> None:
        self._editing, self._segment = name == "EDITLIST", None

    def _edit(self, name: str, row: float | None = None) -> None:
        s = self._sweeper.settings
        if not self._editing:
            raise CautionError(202)
        self._row = int(clamped(self._row if row is None else row, 1, len(s.segments) or 1))
        if name == "SADD":
            if len(s.segments) == _MOST_SEGMENTS or not self._room():
                raise CautionError(50)
            start, stop, points = s.segments[-1] if s.segments else (s.start_hz, s.start_hz, 1)
            s.segments.append([start, stop, min(points, self._room())])
            self._row = len(s.segments)
        elif name == "SDEL":
            del s.segments[self._row - 1 : self._row]
        elif name in ("CLEL", "CLEAL"):
            s.segments.clear()
        opened = name in ("SADD", "SEDI") and s.segments
        self._segment = s.segments[self._row - 1] if opened else None
        s.single_segment = min(s.single_segment, len(s.segments))
        if not s.segments:  # neither channel can sweep an empty list
            for stimulus in (vars(s), s.other_channel):
                if stimulus.get("sweep_type") == "LISFREQ":
                    stimulus["sweep_type"] = "LINFREQ"
        self._changed()

    def _choose(self, name: str, row: float = 0) -> None:
        s = self._sweeper.settings
        s.single_segment = min(max(int(row), name == "SSEG"), len(s.segments))
        self._changed()

    def _single(self) -> int:
        return self._sweeper.settings.single_segment

    def _open_segment(self) -> list[float]:
        if not self._segment:
            raise CautionError(202)
        return self._segment

    def _room(self) -> float:
        return _MOST_LISTED_POINTS - sum(each[2] for each in self._sweeper.settings.segments)
