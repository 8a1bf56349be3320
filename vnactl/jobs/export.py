"""Calibration export into an HP analyzer, so that its own screen shows corrected traces."""

import sys
from collections.abc import Callable
from dataclasses import asdict, dataclass
from itertools import count
from pathlib import Path

import numpy as np

from vnactl.correction.cal.calibration import BaseCalibration
from vnactl.errors import InputError, StoppedError, warn
from vnactl.files.atomic import StrPath, check_writable
from vnactl.files.formats import array_file
from vnactl.files.run import now
from vnactl.files.run.manifest import changes_since, describe_instrument, other_unit
from vnactl.results.stored_calibrations import StoredCalibration, load_stored, warnings_about
from vnactl.rf.arrays import Complex
from vnactl.session.bench import reach
from vnactl.terminal.keyboard import read_line
from vnactl.units import one_line
from vnactl_drivers import Arrays, HPLoader, Identity, connect_loader
from vnactl_drivers.errors import cannot_load

_ONE_PATH = (
    "On the analyzer, a one-path calibration corrects fully only with the DUT reversed as it asks. "
    "Until then S11 and S21 keep the load match error."
)


@dataclass(frozen=True)
class Exported:
    """The result of `export`: what the analyzer now holds, and where its old calibration is."""

    instrument: Identity
    calibration: str
    """Its type, as the analyzer has it."""
    arrays: int
    points: int
    backup: Path | None
    """None if the analyzer had no calibration to save."""

    @property
    def sentence(self) -> str:
        return (
            f"The {self.instrument.model} now corrects with this {self.calibration} calibration: "
            f"{self.arrays} array{'s' * (self.arrays > 1)} of {self.points} points, read back and "
            "found the same. Save it to a register on its front panel, or a preset will lose it."
        )

    def summary(self) -> dict[str, object]:
        """Fit for JSON."""
        backup = str(self.backup) if self.backup else None
        return asdict(self) | {"backup": backup, "sentence": self.sentence}


def hp_arrays(calibration: BaseCalibration) -> tuple[str, Complex]:
    """The analyzer's name for its type, and its terms in the analyzer's order."""
    calibration.technique.require_reflection("The analyzer")
    if calibration.forward is None or calibration.reverse is None:
        terms = calibration.terms
        kind = "CALIS221" if calibration.port == 2 else "CALIS111"
        return kind, np.array([terms.directivity, terms.source_match, terms.tracking])
    arrays: list[Complex] = []
    for path in (calibration.forward, calibration.reverse):
        arrays += [path.port.directivity, path.port.source_match, path.port.tracking]
        arrays += [path.isolation, path.load_match, path.transmission]
    return "CALIONE2" if calibration.technique.turns_device else "CALIFUL2", np.array(arrays)


def tell_at_terminal(text: str) -> None:
    print(one_line(text), file=sys.stderr, flush=True)


def ask_at_terminal(question: str) -> bool:
    print(f"{one_line(question)} Go on? [y/N] ", end="", file=sys.stderr, flush=True)
    if (answer := read_line()) is None:
        print(file=sys.stderr)
        raise InputError("Nobody answered, so the analyzer was left as it is. Add `force`.")
    return answer.strip().lower() in ("y", "yes")


def export(
    run: StrPath,
    to: str,
    *,
    force: bool = False,
    backup: StrPath | None = None,
    confirm: Callable[[str], bool] = ask_at_terminal,
    tell: Callable[[str], None] = tell_at_terminal,
    visa_library: str | None = None,
    record: StrPath | None = None,
) -> Exported:
    """Export a calibration into an HP analyzer, in place of its own.

    Parameters
    ----------
    run : path
        A run with a calibration, or a backup that this has saved.
    to : str
        The analyzer's address.
    backup : path, optional
        A new file for its old arrays; by default in the run.
    confirm, tell : callable
        Asked first, unless `force` is set; and told of progress and of faults that are retried.

    Examples
    --------
    >>> vnactl.export("cal", "GPIB0::16::INSTR", backup="old.json")  # doctest: +SKIP
    """
    path = Path(run)
    source = array_file.read_arrays(path) if path.is_file() else _of_run(path)
    made = source if isinstance(source, array_file.SavedArrays) else source.origin
    assert made.instrument is not None
    file = Path(backup) if backup else _fresh_file(path.parent if path.is_file() else path)
    if file.exists():
        raise InputError(f"{file} exists, and may be a calibration's only copy. Choose a new name.")
    check_writable(file)
    driver = made.instrument.driver if made.instrument.driver == "hp8753-tr" else None
    recording = Path(record) if record else None
    with (
        reach(to) as (address, _),
        connect_loader(
            address, driver=driver, visa_library=visa_library, record=recording, on_fault=tell
        ) as analyzer,
    ):
        identity = analyzer.identity
        if difference := other_unit(made.instrument, made.address, identity, to):
            raise InputError(
                f"The calibration {path} was made on {difference}. It fits only the first."
            )
        saved = isinstance(source, array_file.SavedArrays)
        new = _arrays_of(source, analyzer)
        warn(*changes_since(made.instrument, identity, partly=True))
        if not force and not confirm(_question(analyzer, to, file, new[-1])):
            raise StoppedError("The analyzer was left as it is.")
        old = analyzer.read_calibrations()
        if old:
            array_file.write_arrays(file, array_file.SavedArrays(identity, to, old))
            tell(f"Its old calibration is saved in {file}.")
        arrays, points = sum(len(each.values) for each in new), new[-1].values.shape[1]
        tell(f"Writing {arrays} arrays of {points} points.")
        try:
            analyzer.replace_calibrations(new, old)
        except BaseException as error:
            error.add_note(_what_is_left(analyzer, to, file if old else None))
            raise
        if not saved and (states := analyzer.left_aside()):
            warn(f"These stay changed, as they were for the calibration: {', '.join(states)}.")
    titles = " and ".join(each.title for each in new)
    return Exported(identity, titles, arrays, points, file if old else None)


def _of_run(path: Path) -> StoredCalibration:
    stored = load_stored(path)
    origin = stored.origin
    if origin.instrument is None or origin.settings is None:
        raise InputError(
            f"The calibration of {path} came from files, which do not say what analyzer and sweep "
            "it is for. Make one with 'vnactl calibrate'."
        )
    if not origin.instrument.driver.startswith("hp8753"):
        model, driver = origin.instrument.model, origin.instrument.driver
        raise InputError(f"{path} was made on a {model}. {cannot_load(driver)}")
    warn(*warnings_about(stored, force=True))
    return stored


def _arrays_of(
    stored: StoredCalibration | array_file.SavedArrays, analyzer: HPLoader
) -> list[Arrays]:
    if isinstance(stored, array_file.SavedArrays):
        return stored.calibrations
    assert stored.origin.settings is not None
    calibration = stored.calibration
    kind, values = hp_arrays(calibration)
    arrays = analyzer.arrays_for(kind, stored.origin.settings, values)
    if calibration.technique.turns_device:
        warn(_ONE_PATH)
    reference = calibration.normalized_to
    if reference or calibration.kit.z0_ohm != 50:
        warn(
            f"The traces will be referred to {reference or f'{calibration.kit.z0_ohm:g} ohm'}. The "
            "ohms on the screen follow its own SYSTEM Z0."
        )
    return [arrays]


def _fresh_file(folder: Path) -> Path:
    stem = f"replaced-{now().astimezone():%Y%m%d-%H%M%S}"
    names = (f"{stem}{f'-{n}' * (n > 1)}{array_file.SUFFIX}" for n in count(1))
    return next(folder / name for name in names if not (folder / name).exists())


def _question(analyzer: HPLoader, address: str, file: Path, new: Arrays) -> str:
    held = f"the {analyzer.in_force} calibration" if analyzer.in_force else "any calibration"
    levels = [command.split()[1] for command in new.panel if command.startswith("POWE ")]
    return (
        f"This replaces {held} of the {describe_instrument(analyzer.identity, address)}, and "
        f"leaves it sweeping at {' and '.join(levels)} dBm. The old arrays go to {file} first."
    )


def _what_is_left(analyzer: HPLoader, address: str, file: Path | None) -> str:
    if analyzer.intact:
        return "The analyzer has its old calibration again." if file else "It has no calibration."
    back = f" To put the old one back: vnactl export {file} --to {address}" if file else ""
    return f"The analyzer may hold part of a calibration: keep its correction off.{back}"
