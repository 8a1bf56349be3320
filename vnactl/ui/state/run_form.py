"""The run forms' fields, and the keys of the plan that they make."""

from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import repeat
from pathlib import Path

from vnactl.correction.cal.methods import METHODS, CalSetup, Method, default_method
from vnactl.correction.uncertainty.by_instrument import INSTRUMENT
from vnactl.errors import InputError
from vnactl.files.kits import BUILTIN_KITS
from vnactl.files.plan import Plan
from vnactl.files.plan.sweep_settings import for_standards, from_keys, to_keys
from vnactl.files.plan.sweep_table import SegmentTable, SweepTable
from vnactl.files.run.folder import read_manifest
from vnactl.rf.kit import IDEAL
from vnactl.ui.render.wording import capital
from vnactl.ui.state.live_setup import LiveSetup, typed_hz
from vnactl.ui.store.presets import spelling_of
from vnactl_drivers import Capabilities, Settings

Row = dict[str, str]
"""A table of a plan or a kit, as it is typed."""
_SWEEP_KEYS = SegmentTable.model_fields.keys()
FROM_FILE = "file"
"""The choice beside which a path is typed."""
_STUDIED_BANDWIDTHS = 4
_ONE_PORT = default_method(False, 1).name


def methods_for(can: Capabilities) -> dict[str, str]:
    """The everyday ones first, from the fullest."""
    methods = [each for each in reversed(METHODS.values()) if each.everyday]
    methods += [each for each in METHODS.values() if not each.everyday]
    return {
        each.name: f"{capital(each.title)}: {each.description}"
        for each in methods
        if (can.two_port or not each.drives_both_ports) and (can.transmission or each.ports == 1)
    }


@dataclass
class SweepFields:
    """The sweep, and the earlier calibration that may come with one."""

    start: str = ""
    stop: str = ""
    points: str = "201"
    spacing: str = "linear"
    segments: list[Row] = field(default_factory=list)
    """If there are any, they are the whole sweep."""
    ifbw: str = ""
    cal_ifbw: str = ""
    power: str = ""
    averages: str = "1"
    cal_averages: str = ""
    live: Callable[[], LiveSetup] = field(default=LiveSetup, repr=False)
    """The live view's calibration and post-processing, of which the forms keep no copy."""
    chosen: dict[str, str] = field(default_factory=dict)
    """What was chosen here in place of those, until they change."""

    @property
    def cal(self) -> str:
        """The run whose calibration a measurement or a study reuses; empty to calibrate first."""
        return self.chosen.get("cal", self.live().cal or "")

    @cal.setter
    def cal(self, chosen: str) -> None:
        self.chosen["cal"] = chosen

    def take_sweep(self, settings: Settings, standards: Settings | None = None) -> None:
        """`standards`: the same sweep as a calibration should read it, if that differs."""
        rows = rows_from(settings, None if standards == settings else standards)
        vars(self).update({key: rows[0].get(key, "") for key in _SWEEP_KEYS})
        self.segments = rows if len(rows) > 1 else []

    def take_table(self, table: SweepTable) -> None:
        self.take_sweep(settings := from_keys(table), for_standards(table, settings))

    def rows(self, without: Collection[str] = ()) -> list[Row]:
        """A copy of the sweep as it is typed, with a row for each segment."""
        rows = self.segments or [{key: getattr(self, key) for key in _SWEEP_KEYS}]
        return [{key: row[key] for key in row if key not in without} for row in rows]

    def has_own_sweep(self, command: str) -> bool:
        return not (self.reuses(command) and self.cal == INSTRUMENT)

    def reuses(self, command: str) -> bool:
        return command != "calibrate" and bool(self.cal)

    def sweep_keys(self, command: str = "measure") -> dict[str, object]:
        """A plan's [sweep]. A study chooses the bandwidth and the averages itself."""
        unused = {"ifbw", "averages"} if command == "study" else set()
        if command == "study" or self.reuses(command):
            unused |= {"cal_ifbw", "cal_averages"}
        return keys_from(self.rows(unused))


@dataclass
class CalibrationFields(SweepFields):
    """The calibration method and its kits."""

    method: str = _ONE_PORT
    port: int = 1
    kit: str = "ideal"
    kit_file: str = ""
    kit2: str = ""
    kit2_file: str = ""
    kits_saved: int = 0
    """Counts changes to the files, which the names do not show."""
    switch_terms: str = ""
    switch_terms_file: str = ""
    first_tier: str = ""
    isolation: bool = False
    _two_ports: str = _ONE_PORT
    """The instrument's default method for a two-port DUT."""

    def take_ports(self, ports: int) -> None:
        """Keep the method if it is for a DUT with so many ports."""
        if METHODS[self.method].ports != ports:
            self.method = _ONE_PORT if ports == 1 else self._two_ports

    def take_calibration(self, plan: Plan, can: Capabilities, own_kits: Iterable[Path]) -> None:
        """The method and the kits that a plan names, so that the next calibration is like it."""
        if plan.method is None or plan.method not in methods_for(can):
            return
        listed = {each.resolve(): str(each) for each in own_kits}

        def choice(kit: str) -> tuple[str, str]:
            found = spelling_of(kit, BUILTIN_KITS) or listed.get(Path(kit).resolve())
            return (found, "") if found else (FROM_FILE, kit)

        self.method = plan.method
        self.kit, self.kit_file = choice(plan.kit or "ideal")
        self.kit2, self.kit2_file = choice(plan.kit2) if plan.kit2 else ("", "")

    def kit_saved(self, path: Path, *, second: bool = False) -> None:
        self.kit, self.kit2 = (self.kit, str(path)) if second else (str(path), self.kit2)
        self.kits_saved += 1

    def method_of(self, command: str) -> Method:
        if not self.reuses(command):
            return METHODS[self.method]
        plan = None if self.cal == INSTRUMENT else _plan_of(self.cal)
        return (plan and plan.technique) or METHODS[self._two_ports]

    def has_thru(self, command: str) -> bool:
        return self.method_of(command).ports == 2

    def takes_first_tier(self) -> bool:
        method = METHODS[self.method]
        return bool(method.first_tier) and method.one_way() is method

    def takes_second_kit(self) -> bool:
        """Whether any known standard would be asked for from it."""
        method, second = METHODS[self.method], replace(IDEAL, name="the second")
        card = method.card(CalSetup(replace(IDEAL, second=second), switch_terms="solt"))
        return any(second.name in each.instruction for each in card)

    def kit_places(self) -> tuple[str, str | None]:
        second = _place(self.kit2, self.kit2_file, "the port 2 cal kit") if self.kit2 else None
        first = _place(self.kit, self.kit_file, "the cal kit")
        return first, second if self.takes_second_kit() else None

    def _calibration_keys(self) -> dict[str, object]:
        method, (kit, kit2) = METHODS[self.method], self.kit_places()
        keys: dict[str, object] = {"method": self.method, "kit": kit, "kit2": kit2}
        if method.needs_switch_terms and self.switch_terms:
            source = _place(self.switch_terms, self.switch_terms_file, "the switch terms")
            keys["switch_terms"] = source
        if self.takes_first_tier() and self.first_tier:
            return keys | {"first_tier": self.first_tier}
        return keys | ({"isolation": self.isolation} if method.ports == 2 else {"port": self.port})


@dataclass
class DutFields(CalibrationFields):
    """What a guided measurement does with the DUT."""

    turn: bool = True
    device_ports: int = 2
    measures_terminations: bool = False
    circuit: str = ""
    circuit_at: str = ""
    with_steps: bool = True
    adaptive: bool = False

    @property
    def steps(self) -> Mapping[str, object]:
        return self.live().steps

    @property
    def reciprocity(self) -> str:
        live = self.steps.get("reciprocity") if self.with_steps else None
        return self.chosen.get("reciprocity", str(live or ""))

    @reciprocity.setter
    def reciprocity(self, chosen: str) -> None:
        self.chosen["reciprocity"] = chosen

    def is_n_port(self) -> bool:
        return self.device_ports > 2 and self.has_thru("measure")

    def has_both_directions(self) -> bool:
        method = self.method_of("measure")
        return method.drives_both_ports or (method.turns_device and (self.turn or self.is_n_port()))

    def _dut_keys(self) -> dict[str, object]:
        both_ways = self.has_both_directions()
        keys = dict(self.steps) if self.with_steps else {}
        keys["reciprocity"] = (self.reciprocity or None) if both_ways else None
        if self.is_n_port():
            termination = "measure" if self.measures_terminations else None
            return keys | {"device_ports": self.device_ports, "termination": termination}
        keys["adaptive"] = self.adaptive
        if self.circuit and both_ways:
            keys["circuit"] = {"form": self.circuit, "at": hertz(self.circuit_at)}
        return keys | {"turn": self.turn or not self.method_of("measure").turns_device}


@dataclass
class StudyFields:
    """What a study compares, and its target."""

    aim: str = "target_noise"
    """The study's key that holds its target, if it has one."""
    target: str = "-60 dB"
    target_noise: str = "0.1 dB"
    floor: str = ""
    quick: bool = True
    bandwidths_hz: list[float] = field(default_factory=list)
    narrowest_hz: float = 0.0
    """That a quick study may go to."""
    study_averages: str = "1, 2, 4, 8, 16"
    repeats: str = ""
    max_power: str = ""

    def is_quick(self) -> bool:
        return self.quick and bool(self.aim)

    def _study_keys(self, can: Capabilities) -> dict[str, object]:
        keys: dict[str, object] = {"repeats": whole(self.repeats)}
        if can.power_range_dbm:
            keys["max_power"] = self.max_power.strip() or None
        if self.aim:
            if not (target := getattr(self, self.aim).strip()):
                raise InputError("Type the target, or choose to compare the settings only.")
            keys |= {self.aim: target, "quick": self.quick}
        if self.aim == "target_noise":
            keys["floor"] = self.floor.strip() or None
        if can.bandwidths_hz:
            ends = {self.narrowest_hz, max(can.bandwidths_hz)}
            return keys | {"bandwidths": sorted(ends if self.is_quick() else self.bandwidths_hz)}
        return keys | {"averages": list(map(whole, self.study_averages.replace(",", " ").split()))}


@dataclass
class RunForm(DutFields, StudyFields):
    """The fields of every form, from which a plan is made."""

    address: str = ""
    simulated_dut: str = "filter"
    name: str = ""
    """Of the DUT, until a run of it has ended."""
    _followed: Mapping[str, object] = field(default_factory=dict, repr=False)

    def follow(
        self, setup: LiveSetup, swept: Settings, ports: int, can: Capabilities, kits: Iterable[Path]
    ) -> None:
        """Take up what has changed in the live view. What was typed for the rest stays."""
        now = {"sweep": setup.sweep, "cal": setup.cal, "steps": setup.steps, "port": setup.port}
        before, self._followed = self._followed, now | {"ports": ports, "adaptive": setup.adaptive}
        changed = {key for key, value in self._followed.items() if before.get(key, ()) != value}
        if "sweep" in changed or ("cal" in changed and "cal" in self.chosen):
            self.take_sweep(swept, setup.for_standards(swept))
            self.chosen.pop("cal", None)
        if "steps" in changed:
            self.chosen.pop("reciprocity", None)
            self.with_steps = True
        for key in changed & {"port", "adaptive"}:
            setattr(self, key, getattr(setup, key))
        made = _plan_of(setup.cal) if "cal" in changed and setup.cal else None
        if made and self.kit == IDEAL.name and not self.kit2:
            self.take_calibration(made, can, kits)
        if "ports" in changed or (made and ports == 2):
            self.take_ports(ports)

    def reset_for(self, can: Capabilities, address: str, *, one_port: bool) -> None:
        """Start from settings that this instrument has."""
        self.take_sweep(LiveSetup.default(can, address).settings)
        self._two_ports = default_method(can.two_port, 2 if can.transmission else 1).name
        self.method = _ONE_PORT if one_port else self._two_ports
        self.first_tier = self.switch_terms = self.max_power = ""
        self.port, self.chosen, self._followed = 1, {}, {}
        quick = [hz for hz in can.bandwidths_hz if hz >= 100] or list(can.bandwidths_hz)
        self.bandwidths_hz = quick[:: max(1, round(len(quick) / _STUDIED_BANDWIDTHS))]
        self.bandwidths_hz = sorted({*self.bandwidths_hz, *quick[-1:]})
        self.narrowest_hz = min(can.bandwidths_hz, default=0.0)

    def more_summary(self, command: str) -> str:
        """What is set among the fields that are folded away under More."""
        keys = self.sweep_keys(command) if self.has_own_sweep(command) else {}
        with suppress(InputError):
            keys |= {} if self.reuses(command) else self._calibration_keys()
        keys |= self._dut_keys() if command == "measure" else {}
        keys["max_power"] = command == "study" and self.max_power.strip()
        said = {
            "ifbw": self.ifbw,
            "cal_ifbw": f"calibration at {self.cal_ifbw}",
            "averages": f"{self.averages} averages" * (self.averages.strip() != "1"),
            "cal_averages": f"{self.cal_averages} calibration averages"
            * (self.cal_averages != self.averages),
            "power": f"{self.power} dBm",
            "max_power": f"max power {self.max_power.removesuffix('dBm').strip()} dBm",
            "adaptive": "adaptive",
            "spacing": "logarithmic" * (self.spacing == "log"),
            "port": "port 2" * (self.port == 2),
            "kit2": "port 2 cal kit",
            "switch_terms": "switch terms chosen",
            "first_tier": "an earlier first tier",
            "isolation": "isolation",
            "reciprocity": "reciprocity correction",
        }
        return ", ".join(words for key, words in said.items() if keys.get(key) and words)

    def keys(self, command: str, can: Capabilities) -> dict[str, object]:
        """Only the fields that the form shows count. None is for one that was left empty."""
        keys: dict[str, object] = {"name": self.name.strip() or None}
        if self.has_own_sweep(command):
            keys |= self.sweep_keys(command)
        elif self.method_of(command).turns_device and self.has_both_directions():
            keys["method"] = self.method_of(command).name  # which has the DUT reversed
        keys |= {"cal": self.cal} if self.reuses(command) else self._calibration_keys()
        if command == "study":
            return keys | self._study_keys(can)
        return keys | (self._dut_keys() if command == "measure" else {"name": None})


@lru_cache(maxsize=16)
def _plan_of(cal: str) -> Plan | None:
    """None unless it is a run."""
    with suppress(InputError, OSError):
        return read_manifest(Path(cal)).plan
    return None


def _place(chosen: str, typed: str, what: str) -> str:
    if chosen == FROM_FILE and not typed.strip():
        raise InputError(f"Type the path of the file of {what}.")
    return typed.strip() if chosen == FROM_FILE else chosen


def rows_from(settings: Settings, standards: Settings | None = None) -> list[Row]:
    tables = map(to_keys, settings.parts, standards.parts if standards else repeat(None))
    return [{"spacing": "linear"} | {k: str(t[k]).removesuffix(".0") for k in t} for t in tables]


def keys_from(rows: list[Row]) -> dict[str, object]:
    """A plan's [sweep]. One row is a plain sweep."""
    if not rows:
        raise InputError("A sweep needs at least one segment.")
    readers: dict[str, Callable[[str], object]] = {"start": hertz, "stop": hertz, "points": whole}
    readers |= {"averages": whole, "cal_averages": whole}
    tables: list[dict[str, object]] = [
        {key: readers.get(key, str.strip)(typed) for key, typed in row.items() if typed.strip()}
        for row in rows
    ]
    return tables[0] if len(tables) == 1 else {"segment": tables}


def hertz(text: str) -> float | str | None:
    """As the live view reads it. What is no frequency is passed on, as by `whole`."""
    try:
        return typed_hz(text)
    except InputError:
        return text.strip() or None


def whole(text: str) -> int | str | None:
    """Anything but a whole number is passed on, for the plan to refuse by name."""
    text = text.strip()
    return int(text) if text.isdecimal() and len(text) < 10 else text or None
