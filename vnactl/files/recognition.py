"""File type detection, so that a file in the wrong place is named rather than misread."""

import re
from dataclasses import dataclass
from pathlib import PurePath

from vnactl.errors import InputError


@dataclass(frozen=True)
class Format:
    name: str
    advice: str


_AS_TOUCHSTONE = "Save the sweep as Touchstone (S1P or S2P)."
_AS_SWEEP = (
    "'vnactl show' reads it, and raw sweeps of standards are given as `short`, `open` and so on."
)
_AS_KIT = "Give it as `kit`; 'vnactl kit' shows what it holds."
_COPY_KIT = "Save the kit as .xkt, or copy its coefficients into a kit's TOML file."
_RECALIBRATE = (
    "Calibrate with 'vnactl calibrate', or save the standards' raw sweeps as Touchstone and give "
    "them to 'vnactl correct'."
)
_RECALL = "Recall it on the analyzer and use `cal` instrument."

TOUCHSTONE = Format("a Touchstone file", _AS_SWEEP)
CITIFILE = Format("a CITIfile", _AS_SWEEP)
FIELDFOX_CSV = Format(
    "a FieldFox CSV, which holds the displayed traces and no complex data",
    "'vnactl show' shows it and judges it by limits. For anything else, save the sweep as S1P or "
    "S2P.",
)
SAVER = Format("a NanoVNA-Saver calibration", "Give it as `cal`.")
XKT = Format("a Keysight kit (.xkt)", _AS_KIT)
CALKIT = Format("a LibreVNA kit (.calkit)", _AS_KIT)
LIBREVNA_CAL = Format(
    "a LibreVNA calibration", f"vnactl reads only the kit in it, as `kit`. {_RECALIBRATE}"
)
OWN_TOML = Format("a plan or a kit of vnactl's", "A plan is for 'vnactl run', and a kit for `kit`.")
XML = Format("an XML file", "Of XML files, vnactl reads only Keysight's .xkt kits.")
JSON = Format("a JSON file", "Of other programs' JSON files, vnactl reads only LibreVNA's kits.")
CITI_TERMS = Format("a CITIfile of an analyzer's error terms", _RECALL)

_NANOVNA_CAL = Format(
    "a calibration from a NanoVNA's SD card, whose layout depends on the firmware's build",
    "Load it on the NanoVNA and use `cal` instrument, or calibrate with 'vnactl calibrate'.",
)
_STATE = Format("a Keysight analyzer's saved state or calibration", _RECALL)
_PICTURE = Format("a picture", f"A screenshot holds no data. {_AS_TOUCHSTONE}")
_PACKED = Format("a compressed archive", "Unpack it, and give the file inside.")
_SPREADSHEET = Format("a spreadsheet or an office document", _AS_TOUCHSTONE)
_MATLAB = Format("a MATLAB or HDF5 file", _AS_TOUCHSTONE)
_PICKLE = Format(
    "a Python pickle, such as scikit-rf's .ntwk and .cal",
    "Opening one can run code, so vnactl does not. Write it out with write_touchstone.",
)

_MAGIC = (
    (rb"[A-Z]NOC.{0,12}\x00", _NANOVNA_CAL),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|BM....\x00\x00\x00\x00", _PICTURE),
    (rb"%PDF-", Format("a PDF document", "Copy a kit's coefficients into a TOML file.")),
    (
        rb"PK\x03\x04.{26}(?:\[Content_Types|mimetype|docProps/|xl/|_rels/)|\xd0\xcf\x11\xe0",
        _SPREADSHEET,
    ),
    (rb"PK\x03\x04|\x1f\x8b|7z\xbc\xaf|Rar!\x1a", _PACKED),
    (rb"MATLAB \d\.\d MAT-file|\x89HDF", _MATLAB),
    (rb"\x80[\x02-\x05]", _PICKLE),
)
_BINARY_SUFFIXES = {
    **dict.fromkeys((".sta", ".csa", ".cst", ".cal"), _STATE),
    ".ckt": Format("a Keysight kit in the older binary form (.ckt)", _COPY_KIT),
    ".calkit": Format("a Rohde & Schwarz kit", "Copy its coefficients into a kit's TOML file."),
    **dict.fromkeys((".sdatb", ".sdatx"), Format("a METAS VNA Tools file", _AS_TOUCHSTONE)),
}
# The first that fits wins: a CSV with an option line pasted into it is a CSV still.
_SIGNS = (
    (r'^"?![ \t]*filetype[ \t,;]+csv|^"?![ \t]*data unit\b(?s:.*)^begin', FIELDFOX_CSV),
    (r"^[ \t]*citifile[ \t]+a\.?\d", CITIFILE),
    (r'^"?![ \t]*csv a\.\d', Format("a Keysight PNA or ENA CSV", _AS_TOUCHSTONE)),
    (r'^"?freq\[[kmg]?hz\][;,](?:re|db|mag):', Format("a Rohde & Schwarz CSV", _AS_TOUCHSTONE)),
    (r"^[ \t]*begin[ \t]+acdata\b", Format("an MDIF file", _AS_TOUCHSTONE)),
    (r"\Asdatcv\b", Format("a METAS VNA Tools file", _AS_TOUCHSTONE)),
    (r"\Aversion https://git-lfs", Format("a Git LFS pointer", "Fetch the file: git lfs pull.")),
    (r"\A\s*<(?:!doctype html|html)", Format("a web page", "Download the file itself.")),
    (r"\A\{\\rtf", Format("a rich-text document", "Save it as plain text.")),
    (r"\A\s*<(?s:.*?)(?<=[<:])calkit", XKT),
    (r"\A\s*<[?!a-z]", XML),
    (r"^#[ \t]*(?:calibration data for nanovna-saver|hz[ \t]+shortr)", SAVER),
    (r"^[ \t]*(?:#[ \t]*(?:[kmg]?hz|s)[ \t]+(?:[syzgh]|ri|ma|db)\b|\[version\])", TOUCHSTONE),
    (r"^[ \t]*(?:(?:command|instrument)[ \t]*=|\[(?:open|short|load)\])", OWN_TOML),
)
_COMPILED = [(re.compile(sign, re.IGNORECASE | re.MULTILINE), found) for sign, found in _SIGNS]
_OWN_SWEEP = "! vnactl corrections:"
_HEAD = 8192


def of_bytes(data: bytes) -> Format | None:
    """A binary format that starts with a mark of its own."""
    return next((found for magic, found in _MAGIC if re.match(magic, data, re.DOTALL)), None)


def of_suffix(path: str) -> Format | None:
    """What a file that is not text most likely is."""
    return _BINARY_SUFFIXES.get(PurePath(path).suffix.lower())


def of_text(text: str) -> Format | None:
    """By its content, since files get renamed."""
    if text.startswith(_OWN_SWEEP):
        return TOUCHSTONE
    head = text[:_HEAD]
    if re.match(r'\s*\{\s*["}]', head):
        if '"calkit"' in text and '"measurements"' in text:
            return LIBREVNA_CAL
        return CALKIT if re.search(r'(?i)"(?:standards|solt)"\s*:', text) else JSON
    return next((found for sign, found in _COMPILED if sign.search(head)), None)


def refuse(path: str, found: Format | None, wanted: str = "", *allowed: Format) -> None:
    """Pass only a file that is of no known format, or of one that is `allowed`."""
    if found is not None and found not in allowed:
        role = f" as {wanted}" if wanted else ""
        raise InputError(f"Cannot use {path}{role}: it is {found.name}. {found.advice}")
