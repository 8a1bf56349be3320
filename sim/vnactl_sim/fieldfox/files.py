"""A FieldFox's mass memory: folders, state files, and traces as Touchstone, CSV and PNG files.

The files live in the simulator. None reaches the computer's disk.
"""

import io
import json
import re
from collections.abc import Callable
from dataclasses import asdict
from typing import NamedTuple

import numpy as np

from ..physics import trace_math
from ..physics.calibration import PLACES
from ..physics.devices import Real
from .scpi import Call, CommandGroup, Data, Row, ScpiError, definite_block
from .sweep import FieldFoxSweeper

Recall = Callable[[], None]
_Path = tuple[str, ...]
_DRIVES = ("[INTERNAL]:", "[USBDISK]:", "[SDCARD]:")
_CAPACITY = 1 << 28
_UNITS = {"MLOG": "dB", "PHAS": "Degrees", "UPH": "Degrees", "SWR": "SWR", "GDEL": "Seconds"}
_UNITS |= {"REAL": "Real", "IMAG": "Imaginary", "ZMAG": "Ohms"}


class _StoredFile(NamedTuple):
    content: bytes
    recall: Recall | None = None


class MassMemory:
    """The MMEMory commands."""

    def __init__(
        self, sweeper: FieldFoxSweeper, identity: str, saved_state: Callable[[], Recall]
    ) -> None:
        self._sweeper, self._identity, self._saved_state = sweeper, identity.split(","), saved_state
        self._files: dict[_Path, _StoredFile] = {}
        self._folders: set[_Path] = {(drive,) for drive in _DRIVES}
        self._folder: _Path = _DRIVES[:1]

    def names(self) -> list[str]:
        return sorted("\\".join(path).removeprefix(f"{_DRIVES[0]}\\") for path in self._files)

    def rows(self) -> list[Row]:
        g = CommandGroup("Files")
        g.add("MMEMory:STORe:STATe", "Save, recall", self._store_state)
        g.add("MMEMory:LOAD:STATe", "Save, recall", self._load_state)
        g.add("MMEMory:DATA?", "Read a file", self._read)
        g.add("MMEMory:DELete", "Delete a file", self._delete)
        g.query("MMEMory:CATalog", "Folders", self._catalog)
        g.setting("MMEMory:CDIRectory", "Folders", self._change_folder, self._folder_name)
        g.add("MMEMory:MDIRectory", "Folders", lambda call: self._folders.add(self._new(call)))
        g.add("MMEMory:RDIRectory", "Folders", self._remove_folder)
        return g

    def trace_rows(self) -> list[Row]:
        g = CommandGroup("Files")
        g.add("MMEMory:STORe:SNP[:DATA]", "Save a Touchstone file", self._store_touchstone)
        g.add("MMEMory:STORe:FDATa", "Save the formatted traces as CSV", self._store_csv)
        g.add("MMEMory:STORe:IMAGe", "Save a plain screenshot as PNG", self._store_image)
        return g

    def _path(self, call: Call, extension: str = "") -> _Path:
        """Names are compared without case, as on the unit's Windows CE."""
        name = call.string()
        drive = next((each for each in _DRIVES if name.upper().startswith(each)), "")
        path = (drive,) if drive else self._folder[: 1 if name.startswith(("\\", "/")) else None]
        for part in re.findall(r"[^\\/]+", name[len(drive) :]):
            path = {".": path, "..": path[:-1] or path}.get(part, (*path, part))
        if "." not in path[-1] and len(path) > 1:
            path = (*path[:-1], path[-1] + extension)
        known = (*self._files, *self._folders)
        for end in range(2, len(path) + 1):
            same = (each for each in known if str(each).lower() == str(path[:end]).lower())
            path = next(same, path[:end]) + path[end:]
        return path

    def _new(self, call: Call, extension: str = "") -> _Path:
        path = self._path(call, extension)
        if path[:-1] not in self._folders or re.search(r'[:*?"<>|]', path[-1]):
            raise ScpiError(-257)
        return path

    def _existing(self, call: Call, extension: str = "") -> _Path:
        if (path := self._path(call, extension)) not in self._files:
            raise ScpiError(-256)
        return path

    def _existing_folder(self, call: Call) -> _Path:
        if (path := self._path(call)) not in self._folders:
            raise ScpiError(-256)
        return path

    def _write(self, path: _Path, content: bytes, recall: Recall | None = None) -> None:
        if len(content) + sum(len(each.content) for each in self._files.values()) > _CAPACITY:
            raise ScpiError(-254)
        self._files[path] = _StoredFile(content, recall)

    def _read(self, call: Call) -> Data:
        return Data(definite_block(self._files[self._existing(call)].content), True, trace=False)

    def _delete(self, call: Call) -> None:
        del self._files[self._existing(call)]

    def _catalog(self, call: Call) -> str:
        folder = self._existing_folder(call) if call.text else self._folder
        return f'"{",".join(path[-1] for path in self._files if path[:-1] == folder)}"'

    def _change_folder(self, call: Call) -> None:
        self._folder = self._existing_folder(call)

    def _folder_name(self, _: Call) -> str:
        return '"{}\\{}"'.format(self._folder[0], "\\".join(self._folder[1:]))

    def _remove_folder(self, call: Call) -> None:
        """With all that is in it."""
        if len(gone := self._existing_folder(call.split(2)[0] if ',"' in call.text else call)) == 1:
            raise ScpiError(-257)
        self._files = {p: file for p, file in self._files.items() if p[: len(gone)] != gone}
        self._folders = {path for path in self._folders if path[: len(gone)] != gone}

    def _store_state(self, call: Call) -> None:
        text = json.dumps(asdict(self._sweeper.settings))
        self._write(self._new(call, ".sta"), text.encode(), self._saved_state())

    def _load_state(self, call: Call) -> None:
        if not (recall := self._files[self._existing(call, ".sta")].recall):
            raise ScpiError(-257, "Not a state file")
        recall()

    def _correction(self) -> str:
        s = self._sweeper.settings
        return "ON U" if s.correction else "Rdy" if s.any_correction else "OFF"

    def _store_touchstone(self, call: Call) -> None:
        """A parameter that is not measured is written as 0 dB, 0 degrees."""
        s, path = self._sweeper.settings, self._new(call, ".s2p")
        one_port = "S22" if s.parameters[s.selected - 1] == "S22" else "S11"
        names = {".s1p": [one_port], ".s2p": list(PLACES)}.get(path[-1][-4:].lower())
        if not names:
            raise ScpiError(-257)
        f, measured = s.frequency_hz(), self._sweeper.s_parameters()
        form = "RI" if s.formats[s.selected - 1] in ("SMIT", "POL") else "DB"
        parts = ("real", "imag") if form == "RI" else ("log_mag", "phase")
        traces = (measured.get(name, np.ones(len(f), np.complex128)) for name in names)
        columns = [trace_math.formatted(part, f, z).real for z in traces for part in parts]
        maker, model, serial, firmware = self._identity[:4]
        lines = [
            *(f"!{maker} {model}: {firmware}", f"!Model: {model}", f"!Serial: {serial}"),
            "!Correction: " + " ".join(f"{name}({self._correction()})" for name in names),
            f"!{path[-1][-3:].upper()} File: Measurement: {', '.join(names)}:",
            f"# Hz S {form} R {s.impedance_ohm:g}",
        ]
        self._write(path, "\r\n".join([*lines, *_table([f, *columns], "\t"), ""]).encode())

    def _store_csv(self, call: Call) -> None:
        s, path = self._sweeper.settings, self._new(call, ".csv")
        maker, model, serial = self._identity[:3]
        lines = ["! FILETYPE CSV", "! VERSION 1.0,1", f"! NAME {maker}", f"! MODEL {model}"]
        lines += [f"! SERIAL {serial}"]
        for n, (name, form) in enumerate(zip(s.parameters[: s.traces], s.formats, strict=False)):
            columns = [self._sweeper.formatted(n + 1)]
            units = [f"! DATA UNIT {_UNITS.get(form, 'Lin Mag')}"]
            if form in ("SMIT", "POL"):
                z = self._sweeper.processed(n + 1)
                columns, units = [z.real, z.imag], ["! XDATA UNIT Real", "! YDATA UNIT Imaginary"]
            lines += [f"! CORRECTION{n + 1} {self._correction()}", f"! DATA Freq,{name}"]
            lines += ["! TIME unit Seconds" if s.processing[n].transform else "! FREQ UNIT Hz"]
            x = s.processing[n].axis(s.frequency_hz())
            lines += [*units, "BEGIN", *_table([x, *columns], ","), "END"]
        self._write(path, "\r\n".join([*lines, ""]).encode())

    def _store_image(self, call: Call) -> None:
        """The formatted traces at their scales, on one rectangular graticule."""
        from PIL import Image, ImageDraw

        s, path = self._sweeper.settings, self._new(call, ".png")
        image, png = Image.new("RGB", (640, 480)), io.BytesIO()
        draw, x = ImageDraw.Draw(image), np.linspace(20, 620, s.points)
        for k in range(11):
            draw.line((20 + 60 * k, 60, 20 + 60 * k, 460), "gray")
            draw.line((20, 60 + 40 * k, 620, 60 + 40 * k), "gray")
        for n, colour in enumerate(("yellow", "orange", "cyan", "lime")[: s.traces]):
            view, values = s.views[n], np.nan_to_num(self._sweeper.formatted(n + 1))
            y = np.interp(values, (view.level(0), view.level(10)), (460, 60))
            draw.line(np.c_[x, y].ravel().tolist(), colour)
            scale = f"{view.per_division:g}/div, top {view.level(10):g}"
            draw.text((20, 4 + 13 * n), f"{s.parameters[n]} {s.formats[n]} {scale}", colour)
        draw.text((20, 464), f"Simulated. {s.start_hz / 1e6:g} to {s.stop_hz / 1e6:g} MHz")
        image.save(png, "PNG")
        self._write(path, png.getvalue())


def _table(columns: list[Real], separator: str) -> list[str]:
    return [separator.join(f"{x:.15g}" for x in row) for row in np.column_stack(columns).tolist()]
