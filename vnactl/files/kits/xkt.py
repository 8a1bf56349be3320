"""Keysight's .xkt kits: XML, with every value in SI units."""

import math
import re
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

from vnactl.errors import InputError
from vnactl.files.kits import catalogue
from vnactl.files.kits.catalogue import Catalogue, CatalogueEntry, sexes_in, tidy_label
from vnactl.files.kits.data_sheet import Standard
from vnactl.files.markup import xml_in
from vnactl.files.quantities import parse_number
from vnactl.rf.kit import Load, Offset, Short, Thru
from vnactl.rf.medium import LIGHT_M_PER_S, WAVEGUIDES, Medium, waveguide

_ROLES = {"open": "open", "short": "short", "thru": "thru"}
_ROLES |= dict.fromkeys(("load", "fixedload", "arbitraryimpedance"), "load")
_UNUSABLE = {
    "slidingload": "sliding load",
    "offsetload": "offset load",
    "databased": "data-based standard",
}
_OF_SOLT = re.compile(r"s[abc]|(?:forward_?|reverse_?)?thru", re.IGNORECASE)
_SAME_CUTOFF = 0.0005


@dataclass(frozen=True)
class _Connector:
    z0_ohm: float = 50.0
    guide: Medium | None = None


def _text(parent: Element, tag: str) -> str:
    return tidy_label(parent.findtext(f".//{tag.lower()}") or "")


def _number(parent: Element, tag: str, default: float = 0.0) -> float:
    found = [tidy_label(each.text or "") for each in parent.iter(tag.lower())]
    if len(set(found)) > 1:
        raise ValueError(f"its {tag} is given twice")
    try:
        return parse_number(found[0]) if found and found[0] else default
    except InputError:
        raise ValueError(f"its {tag}, {found[0]!r}, is not a number") from None


def catalogue_in(path: str, text: str) -> Catalogue:
    root = xml_in(path, text)
    standards = root.findall(".//standardlist/*")
    if not root.tag.startswith("calkit") or len(standards) > catalogue.MOST_STANDARDS:
        raise InputError(f"{path} is XML, but not one Keysight kit. Save the kit as .xkt.")
    try:
        connectors = {_id_of(each): _connector(each) for each in root.findall(".//connectorlist/*")}
    except ValueError as error:
        raise InputError(f"{path}: a connector cannot be used: {error}.") from None
    classes = (each for each in root.iter() if each.find("kitclassid") is not None)
    assigned = {
        int(number)
        for each in classes
        if _OF_SOLT.fullmatch(_text(each, "KitClassID"))
        for listed in each.iter("standardslist")
        for number in re.findall(r"[0-9]{1,6}", " ".join(listed.itertext()))
    }
    entries = [_entry(each, place, connectors) for place, each in enumerate(standards, 1)]
    if len({each.number for each in entries}) < len(entries):
        entries, assigned = [replace(e, number=n) for n, e in enumerate(entries, 1)], set()
    covered = {each.role for each in entries if each.number in assigned}
    entries = [replace(e, assigned=e.number in assigned or e.role not in covered) for e in entries]
    return Catalogue(path, _text(root, "CalKitLabel"), entries)


def _id_of(connector: Element) -> str:
    return f"{_text(connector, 'Family')} {_text(connector, 'Gender')}".strip().lower()


def _connector(element: Element) -> _Connector:
    if element.tag != "waveguide":
        return _Connector(catalogue.positive("SystemZ0", _number(element, "SystemZ0", 50.0)))
    if not 1e7 < (cutoff_hz := _number(element, "CutoffFrequencyHz")) < 2e12:
        raise ValueError(f"its CutoffFrequencyHz is {cutoff_hz:g}")
    width_m = LIGHT_M_PER_S / (2 * cutoff_hz)
    sizes = (waveguide(name) for name in WAVEGUIDES)
    near = (each for each in sizes if abs(each.cutoff_hz / cutoff_hz - 1) < _SAME_CUTOFF)
    return _Connector(guide=next(near, Medium(width_m=round(width_m, 9))))


def _entry(element: Element, place: int, connectors: dict[str, _Connector]) -> CatalogueEntry:
    kind = (element.tag.removesuffix("standard") or _text(element, "StdType")).lower()
    ids = [tidy_label(each.text or "") for each in element.iter("portconnectorids")]
    ids = ids or [f"{_text(element, 'ConnectorName')} {_text(element, 'Gender')}".strip()]
    label, number = _text(element, "Label") or kind, _text(element, "StandardNumber")
    entry = CatalogueEntry(
        number=int(number) if re.fullmatch(r"[0-9]{1,6}", number) else place,
        label=label,
        role=_ROLES.get(kind) or _UNUSABLE.get(kind) or tidy_label(kind),
        standard=None,
        connector=" to ".join(filter(None, ids)),
        sexes=sexes_in(" ".join(re.findall(r"(?i)(?:fe)?male", " ".join(ids))) or label),
    )
    if kind not in _ROLES:
        return replace(entry, problem="vnactl has no model of this kind")
    try:
        connector = _connector_for(ids[0].lower(), connectors)
        standard = _standard(element, entry.role, connector)
        min_hz = _number(element, "MinimumFrequencyHz")
        max_hz = _number(element, "MaximumFrequencyHz")
    except ValueError as error:
        return replace(entry, problem=str(error))
    offset_short = connector.guide and isinstance(standard, Short) and standard.offset.length_m
    return replace(
        entry,
        role="offset_short" if offset_short else entry.role,
        standard=standard,
        min_hz=min_hz,
        max_hz=max_hz or math.inf,
        z0_ohm=connector.z0_ohm,
        guide=connector.guide,
    )


def _connector_for(name: str, connectors: dict[str, _Connector]) -> _Connector:
    found = {each for key, each in connectors.items() if name and key.startswith(name)}
    found = {connectors[name]} if name in connectors else found or set(connectors.values())
    if len(found) > 1:
        raise ValueError("it names none of the kit's connectors, so its impedance is unknown")
    return next(iter(found), _Connector())


def _standard(element: Element, role: str, connector: _Connector) -> Standard:
    delay_s, z0_ohm = _number(element, "OffsetDelay"), connector.z0_ohm
    if connector.guide:
        # In a guide the delay is the length over c, and the values in ohms are placeholders.
        if (length_m := catalogue.in_range("delay", delay_s, -12, 1e-6) * LIGHT_M_PER_S) < 0:
            raise ValueError("its delay is negative")
        offset = Offset(length_m=length_m, medium=connector.guide) if length_m else Offset()
    else:
        loss, line_ohm = _number(element, "OffsetLoss"), _number(element, "OffsetZ0", z0_ohm)
        offset = catalogue.offset_of(delay_s, loss, line_ohm)
    if role in ("open", "short"):
        return catalogue.open_or_short(role, offset, lambda name, _: _number(element, name))
    return Thru(offset) if role == "thru" else Load(_resistance(element, connector), offset)


def _resistance(element: Element, connector: _Connector) -> float | None:
    tags = ("terminationimpedance", "terminalimpedance")
    if (given := next((each for each in element.iter() if each.tag in tags), None)) is None:
        return None
    if connector.guide or _number(given, "Imag") or _number(given, "Imaginary"):
        raise ValueError("its termination is not a resistance on a coaxial line")
    ohm = _number(given, "Real") if len(given) else _number(given, given.tag)
    return catalogue.positive("termination", ohm)
