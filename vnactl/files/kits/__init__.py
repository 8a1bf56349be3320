"""Calibration kit files: the built-in ones, users' own, other programs', and a run's copy."""

import math
import os
import re
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import TypeAlias

from skrf import Network

from vnactl.correction import networks
from vnactl.errors import InputError
from vnactl.files import atomic, recognition, toml
from vnactl.files.atomic import StrPath
from vnactl.files.formats.touchstone import read_network, write_network
from vnactl.files.kits import calkit, xkt
from vnactl.files.kits.catalogue import Catalogue
from vnactl.files.kits.data_sheet import roles_of
from vnactl.files.kits.tables import FORMAT, KitFile, StandardTable, model_table, trl_tables
from vnactl.files.text import read_text
from vnactl.files.tolerances import from_bands, to_bands
from vnactl.rf.arrays import renormalized
from vnactl.rf.kit import IDEAL, Kit, Measured, Offset, Thru
from vnactl.rf.tolerance import KitTolerances
from vnactl.units import one_line

BUILTIN_KITS = (
    "ideal",
    "85032B",
    "85032B-female",
    "85032F",
    "85032F-female",
    "85033D",
    "85033D-female",
    "85033E",
    "85033E-female",
    "85052B",
    "85052B-female",
    "WR90",
)
KIT_SUFFIXES = (".toml", ".xkt", ".calkit")
KitLike: TypeAlias = Kit | StrPath

_BUILTIN_FOLDER = Path(__file__).with_name("builtin")
_PORTS = {"short": 1, "open": 1, "offset_short": 1, "load": 1, "thru": 2}
_MOST_CHOICES = 24


def load_kit(name_or_path: StrPath) -> Kit:
    """Load a calibration kit.

    Parameters
    ----------
    name_or_path : str or path
        A built-in kit's name in any letter case, or a TOML, .xkt or .calkit file. A choice among
        the standards of the last two follows the name: "kit.xkt:female,load=3".

    Examples
    --------
    >>> vnactl.load_kit("85033E").z0_ohm
    50.0
    """
    path = Path(name_or_path)
    if isinstance(name_or_path, str):
        for name in BUILTIN_KITS:
            if name.lower() == name_or_path.strip().lower().removesuffix("-male"):
                return IDEAL if name == "ideal" else _read_kit(_BUILTIN_FOLDER / f"{name}.toml")
        if path.name == name_or_path and not path.suffix and not path.is_file():
            raise InputError(
                f"There is no kit {name_or_path!r}. Give the path of a kit's file, or one of "
                f"{', '.join(BUILTIN_KITS)}."
            )
    return _read_kit(path)


def _split_choice(source: StrPath) -> tuple[str, str]:
    """The file, and what follows a colon after it. A Windows drive has a colon too."""
    text = str(source)
    if not os.path.isfile(text):  # noqa: PTH113 (which raises nothing for a name too long)
        for colon in re.finditer(":", text):
            file, choice = text[: colon.start()], text[colon.end() :]
            if file.lower().endswith(KIT_SUFFIXES) or os.path.isfile(file):  # noqa: PTH113
                return file, choice
    return text, ""


def catalogue_of(source: StrPath) -> Catalogue | None:
    """All the standards in another program's kit. None for a kit of our own."""
    file = _split_choice(source)[0]
    if not os.path.isfile(file):  # noqa: PTH113
        return None
    text = read_text(file)
    found = recognition.of_text(text)
    if found in (recognition.XKT, recognition.XML):
        return xkt.catalogue_in(file, text)
    if found in (recognition.CALKIT, recognition.LIBREVNA_CAL, recognition.JSON):
        return calkit.catalogue_in(file, text)
    if found is None and (suffix := Path(file).suffix.lower()) in KIT_SUFFIXES[1:]:
        return (xkt.catalogue_in if suffix == ".xkt" else calkit.catalogue_in)(file, text)
    return None


def kit_choices(source: StrPath) -> list[str]:
    """What `load_kit` can be given for this file: itself, or each whole choice of its standards."""
    if (catalogue := catalogue_of(source)) is None:
        return [str(source)]
    choices = islice(catalogue.choices(_split_choice(source)[1]), _MOST_CHOICES)
    return [f"{catalogue.path}:{choice}".removesuffix(":") for choice in choices]


def chosen_kit(kit: KitLike | None, kit2: KitLike | None = None, usual: Kit = IDEAL) -> Kit:
    """The kits of both ports as one. What is not named stays as `usual` has it."""
    first, second = (
        each if each is None or isinstance(each, Kit) else load_kit(each) for each in (kit, kit2)
    )
    first = first or usual
    second = second.at(2) if second else first.second or usual.second
    return first if second is first.second else replace(first, second=second)


def _second_kit(path: Path, name: str) -> Kit:
    try:
        if not Path(name).suffix:
            return load_kit(name)
        return _read_kit(path.parent / name.replace("\\", "/"), is_second=True)
    except InputError as error:
        raise InputError(f"{path}: kit2: {error}") from None


def _read_kit(path: Path, *, is_second: bool = False) -> Kit:
    file, choice = _split_choice(path)
    if catalogue := catalogue_of(file):
        return catalogue.kit(choice)
    data = toml.load(file, "a kit")
    if choice:
        raise InputError(f"{file} has one standard of each kind, so leave out ':{choice}'.")
    # A newer format may have keys that this one lacks, so it is looked at before them.
    if isinstance(version := data.get("format"), int) and version > FORMAT:
        raise InputError(
            f"{path} has kit format {version}, but this vnactl reads up to format {FORMAT}. "
            "Upgrade vnactl."
        )
    kit = toml.validate_model(data, KitFile, str(path))
    files = {
        role: _read_standard(path, role, named)
        for role in _PORTS
        if (named := getattr(getattr(kit, role), "file", None)) is not None
    }
    if kit.kit2 and is_second:
        raise InputError(f"{path} is the kit of port 2, so it cannot name a kit2 of its own.")
    ohms = {role: networks.reference_ohm(network, role) for role, network in files.items()}
    if kit.z0_ohm is None and len(set(ohms.values())) > 1:
        listed = ", ".join(f"the {role} at {ohm:g} ohm" for role, ohm in ohms.items())
        raise InputError(f"{path}: the files' impedances differ ({listed}). Set the kit's z0_ohm.")
    z0_ohm = kit.z0_ohm or next(iter(ohms.values()), 50.0)
    measured = {}
    for role, network in files.items():
        s = renormalized(network.s, ohms[role], z0_ohm)
        measured[role] = Measured(network.name, network.f, s if role == "thru" else s[:, 0, 0])
    medium = kit.medium.to_medium() if kit.medium else None

    def offset(standard: StandardTable) -> Offset:
        return standard.offset(medium, in_guide=kit.in_guide)

    third = kit.offset_short
    return Kit(
        name=one_line(kit.name or path.stem),
        z0_ohm=z0_ohm,
        short=measured.get("short", kit.short.to_short(offset(kit.short))),
        open=measured.get("open", kit.open.to_open(offset(kit.open))),
        load=measured.get("load", kit.load.to_load(offset(kit.load))),
        thru=measured.get("thru", Thru(offset(kit.thru))),
        tolerances=KitTolerances(
            short=to_bands(kit.short.tolerance),
            load=to_bands(kit.load.tolerance),
            open=to_bands((third or kit.open).tolerance),
            thru=to_bands(kit.thru.tolerance),
            assumed=kit.tolerances_assumed,
        ),
        max_hz=kit.max_frequency or math.inf,
        note=one_line(kit.note),
        medium=medium,
        offset_short=measured.get("offset_short", third.to_short(offset(third))) if third else None,
        reflect=kit.reflect.to_reflect(),
        lines=tuple(line.to_line() for line in kit.line),
        line_ohm=kit.medium.impedance_ohm if kit.medium else None,
        second=_second_kit(path, kit.kit2) if kit.kit2 else None,
    )


def _read_standard(kit_path: Path, role: str, file: str) -> Network:
    try:
        if not file.isprintable():
            raise InputError(
                f"{file!r} has a control character, which a backslash makes inside double "
                "quotes. Put the path in single quotes, or use / in it."
            )
        # A kit written on Windows should load anywhere.
        network = read_network(kit_path.parent / file.replace("\\", "/"))
        if network.nports != _PORTS[role]:
            raise InputError(
                f"{file} is a {network.nports}-port, but the {role} needs a {_PORTS[role]}-port."
            )
        networks.reference_ohm(network, role)
        measured = networks.measured_of(network)
        if ("S21" in measured) != ("S12" in measured):
            raise InputError(f"{file} holds only {', '.join(measured)}. A thru needs all four.")
    except InputError as error:
        raise InputError(f"{kit_path}: {role}.file: {error}") from None
    return network


def kit_tables(kit: Kit) -> dict[str, object]:
    """As `save_kit` writes them."""
    data: dict[str, object] = {
        "format": FORMAT,
        "name": kit.name,
        "z0_ohm": kit.z0_ohm,
        "max_frequency": kit.max_hz if math.isfinite(kit.max_hz) else None,
        "note": kit.note or None,
        "tolerances_assumed": kit.tolerances.assumed,
        "kit2": "port2/kit.toml" if kit.second else None,
    }
    for role, ports in _PORTS.items():
        if role in roles_of(kit):
            standard = getattr(kit, role)
            file: dict[str, object] = {"file": f"kit_{role}.s{ports}p"}
            table = file if isinstance(standard, Measured) else model_table(standard)
            bands = getattr(kit.tolerances, "open" if role == kit.third else role)
            data[role] = table | {"tolerance": from_bands(bands) or None}
    return data | trl_tables(kit)


def save_kit(kit: Kit, folder: StrPath) -> Path:
    """Write kit.toml into `folder`, with any measured standards beside it. Returns its path."""
    path = Path(folder) / "kit.toml"
    path.parent.mkdir(parents=True, exist_ok=True)
    if kit.second:
        save_kit(kit.second, path.with_name("port2"))
    for role in roles_of(kit):
        if isinstance(standard := getattr(kit, role), Measured):
            notes = [f"The kit's {role}, from {standard.source}"]
            network = networks.build(standard.frequency_hz, standard.s, kit.z0_ohm, notes=notes)
            write_network(path.with_name(f"kit_{role}.s{_PORTS[role]}p"), network)
    # Last, so that a kit.toml never names a file that is not there.
    atomic.write_text(path, toml.dump(kit_tables(kit)))
    return path
