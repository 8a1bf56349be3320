"""A plan: one job, from a TOML file, the command line, the browser or Python."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from vnactl.correction.cal.methods import Connection
from vnactl.correction.uncertainty.check import standards_to_check
from vnactl.errors import InputError
from vnactl.files import toml
from vnactl.files.atomic import StrPath
from vnactl.files.plan.calibration_keys import CalibrationKeys
from vnactl.files.plan.check_keys import CheckKeys
from vnactl.files.plan.dut_keys import CircuitTable, PortKeys
from vnactl.files.plan.series_keys import IF_GIVEN, SERIES_KEYS, SeriesKeys
from vnactl.files.plan.step_keys import StepKeys
from vnactl.files.plan.study_table import StudyTable
from vnactl.files.plan.sweep_table import SweepTable
from vnactl.files.plan.value_types import AnyCase, Count, PathText, UnitNames
from vnactl.files.plan.view_table import Aperture, ViewTable
from vnactl.files.public_calibration import Calibration
from vnactl.files.quantities import limit_keys, without_units
from vnactl.files.tolerances import ToleranceBands, ToleranceTable, distance_or_table, to_bands
from vnactl.files.toml import Frequency, Number, Strict
from vnactl.rf.arrays import Parameter
from vnactl.rf.cal.testset import TestSet
from vnactl.rf.limit_lines import Limit, LimitQuantity
from vnactl.rf.tolerance import Tolerance

PLAN_FORMAT = 1
DEVICE_FILE = r"(?<=\bdut=)[^=]+?\.(?:s\dp|ts)(?=,|$)"
"""The pattern of the file that a simulator's address names as its device."""
Command = Literal["sweep", "calibrate", "measure", "study", "check"]
_KIND_BY_KEY = {
    **dict.fromkeys(SERIES_KEYS, "series"),
    "live": "live",
    "count": "repeated",
    "units": "lot",
    "lot": "lot",
    "device_ports": "n-port",
}
"""The keys that make a measurement another kind of run. They exclude each other."""


class ConnectionTable(Strict):
    driver: str | None = None
    visa_library: PathText | None = None
    ascii: bool = False


class ReadingsTable(Strict):
    tolerance: ToleranceBands = ()


class ReferenceTable(Strict):
    file: PathText
    tolerance: Annotated[float | ToleranceTable, BeforeValidator(distance_or_table)] = 0.0

    @property
    def allowed(self) -> float | Tolerance:
        given = self.tolerance
        return to_bands([given])[0] if isinstance(given, ToleranceTable) else given


class LimitTable(Strict):
    parameter: Annotated[Parameter, BeforeValidator(lambda name: str(name).upper())]
    quantity: Annotated[LimitQuantity, AnyCase] = "db"
    min: Number | None = None
    max: Number | None = None
    start: Frequency | None = None
    stop: Frequency | None = None
    aperture: Aperture | None = None
    around: Annotated[tuple[tuple[Frequency, Number], ...] | None, IF_GIVEN] = None

    @model_validator(mode="before")
    @classmethod
    def _as_keys(cls, keys: object) -> object:
        if isinstance(keys, Limit):
            names = {"low": "min", "high": "max", "start_hz": "start", "stop_hz": "stop"}
            return {names.get(key, key): value for key, value in vars(keys).items()}
        return without_units(limit_keys(keys) if isinstance(keys, str) else keys)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self.to_limit()
        return self

    def to_limit(self) -> Limit:
        bounds = self.min, self.max, self.start, self.stop
        return Limit(self.parameter, self.quantity, *bounds, self.aperture, self.around)

    def with_aperture(self, aperture: float | None) -> Self:
        """If it is on a group delay, and has none of its own."""
        wanted = aperture and self.quantity == "delay_ns" and self.aperture is None
        return self.model_copy(update={"aperture": aperture}) if wanted else self


def _one_or_more(limits: object) -> object:
    return [limits] if isinstance(limits, str | Mapping | Limit | LimitTable) else limits


class TestSetTable(Strict):
    """A T/R test set's specification, as in `TestSet`. Fields left out are ideal."""

    cable_h_m: Number | None = None
    cable_i_m: Number | None = None
    cable_j_m: Number | None = None
    cable_k_m: Number | None = None
    velocity_factor: Number | None = None
    loss_db_per_m: Number | None = None
    directivity_db: Number | None = None
    return_loss_a_db: Number | None = None
    return_loss_r_db: Number | None = None
    source_swr: Number | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self.to_test_set()
        return self

    def to_test_set(self) -> TestSet:
        return TestSet(**self.model_dump(exclude_none=True))


_CALIBRATING: tuple[Command, ...] = ("calibrate", "measure", "study")
_OF_TWO_PORTS = ("limit", "reference", "uncertainty", "circuit", "check_after", "check_every")
_USED_BY: dict[str, tuple[Command, ...]] = {
    **dict.fromkeys((*CalibrationKeys.model_fields.keys() - {"port"}, "test_set"), _CALIBRATING),
    **dict.fromkeys((*StepKeys.model_fields, "live", "uncertainty", "readings"), ("measure",)),
    **dict.fromkeys(("limit", "reference", "units", "lot", "adaptive", "sheets"), ("measure",)),
    **dict.fromkeys((*PortKeys.model_fields, *SeriesKeys.model_fields, "circuit"), ("measure",)),
    **dict.fromkeys(("check_after", "check_every"), ("measure",)),
    **dict.fromkeys(("check_standards", "check_tolerance"), ("check", "measure")),
    "cal": ("measure", "study", "check"),
    "count": ("measure", "sweep"),
    "turn": ("measure", "study"),
    "study": ("study",),
}


class Plan(CheckKeys, SeriesKeys, PortKeys, StepKeys, CalibrationKeys):
    """The keys of a plan file. docs/automation/plans.md describes each."""

    format: Annotated[int, Field(ge=1)] = PLAN_FORMAT
    command: Annotated[Command, AnyCase]
    instrument: PathText
    name: str = ""
    connection: ConnectionTable = ConnectionTable()
    sweep: SweepTable = SweepTable()
    force: bool = False
    count: Count = 1
    live: bool = False
    units: UnitNames = ()
    lot: bool = False
    adaptive: Annotated[bool, IF_GIVEN] = False
    sheets: Annotated[bool, IF_GIVEN] = False
    uncertainty: bool = False
    readings: ReadingsTable = ReadingsTable()
    reference: ReferenceTable | None = None
    limit: Annotated[tuple[LimitTable, ...], BeforeValidator(_one_or_more)] = ()
    circuit: CircuitTable | None = None
    study: StudyTable | None = None
    test_set: TestSetTable | None = None
    view: ViewTable | None = None
    report: bool = True
    junit: Annotated[PathText | None, Field(exclude=True)] = None
    """Never stored, so that opening someone's run writes nothing outside it."""
    _calibration: Calibration | None = None

    @property
    def calibration(self) -> Calibration | str | None:
        """The one to reuse: `cal`, or the object that a program gave as that."""
        return self.cal and (self._calibration or self.cal)

    @property
    def tier(self) -> Calibration | str | None:
        """`first_tier`, or the object that a program gave as that."""
        return self.first_tier and (self._calibration or self.first_tier)

    def _given(self, keys: Iterable[str]) -> list[str]:
        return [key for key in keys if getattr(self, key) != Plan.model_fields[key].default]

    @property
    def kind(self) -> str:
        """The name of its RunKind. It follows from the keys, and is never stored."""
        if self.command in ("calibrate", "study", "check"):
            return self.command
        kind = next((_KIND_BY_KEY[key] for key in self._given(_KIND_BY_KEY)), "single")
        return "series" if kind == "repeated" and self.check_every else kind

    @property
    def has_checks(self) -> bool:
        return self.is_bracketed or self.command == "check"

    def checked(self, card: Sequence[Connection]) -> list[Connection]:
        """The standards that a check reads, of those of the calibration."""
        port = self.port if self.technique and self.technique.ports == 1 else None
        return standards_to_check(card, self.check_standards, port)

    @property
    def max_power(self) -> float | None:
        """A study's ceiling on the source power, in dBm."""
        return self.study.max_power if self.study else None

    def input_files(self) -> dict[str, str]:
        """The fixtures and terminations that a run keeps copies of, by the part that each plays."""
        loads = {f"termination_{port}": file for port, file in self.termination_files().items()}
        return self.step_files() | loads

    @property
    def is_lot(self) -> bool:
        return self.kind == "lot"

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key in self._given(_USED_BY):
            # A check's stored plan has the method of its calibration.
            if self.command not in _USED_BY[key] + ("check",) * (key == "method"):
                raise ValueError(
                    f"{key} is for {' and '.join(_USED_BY[key])}, not for {self.command}."
                )
        if self.command == "check" and not self.cal:
            raise ValueError("a check needs `cal`, the calibration to check.")
        if (self.check_standards or self.check_tolerance) and not (self.has_checks or self.session):
            raise ValueError("there is no check to set up. Add `check_after` or `check_every`.")
        if self.live and self.check_every:
            raise ValueError("`check_every` is not for a live view. Use `check_after`.")
        if self.study:
            self.study.require_under_ceiling(self.sweep, own_calibration=self.uses_instrument)
        chosen = self._given(_KIND_BY_KEY)
        if chosen[:1] in (["interval"], ["duration"]):  # whose end the other two may set
            chosen[1:] = [key for key in chosen[1:] if key not in ("duration", "count")]
        if self.device_ports and (others := chosen[:-1] + self._given(_OF_TWO_PORTS)):
            raise ValueError(f"{others[0]} is for one or two ports, not for device_ports.")
        if len(chosen) > 1:
            raise ValueError(f"{' and '.join(chosen)} exclude each other. Keep one.")
        return self


def make_plan(keys: Mapping[str, object], source: str = "The plan") -> Plan:
    """A plan from its keys, of which those that are None count as left out."""
    if isinstance(version := keys.get("format"), int) and version > PLAN_FORMAT:
        raise InputError(f"{source} has format {version}, which needs a newer vnactl.")
    return toml.validate_model(toml.given(keys), Plan, source)


def load_plan(path: StrPath) -> Plan:
    """Read a plan file. The files that it names are relative to it."""
    return anchored(make_plan(toml.load(path), str(path)), Path(path).parent)


def revised(plan: Plan, keys: Mapping[str, object], source: str) -> Plan:
    """The plan with other values for some keys. The files that they name start from here."""
    given = {key: getattr(plan, key) for key in plan.model_fields_set}
    return anchored(make_plan(given | dict(keys), source), Path())


def anchored(plan: Plan, folder: Path) -> Plan:
    """The plan with absolute paths, so that it means the same from any folder."""

    def absolute(place: str) -> str:
        return str((folder / Path(place.replace("\\", "/")).expanduser()).absolute())

    def within(pattern: str, text: str) -> str:
        return re.sub(pattern, lambda found: absolute(found[0]), text, flags=re.IGNORECASE)

    instrument = within(r"(?<=^replay:).+", plan.instrument)
    instrument = within(DEVICE_FILE, instrument)
    changes: dict[str, object] = {"instrument": instrument, **plan.calibration_paths(absolute)}
    changes |= plan.step_paths(absolute) | plan.termination_paths(absolute)
    if plan.junit:
        changes["junit"] = absolute(plan.junit)
    if plan.reference:
        changes["reference"] = plan.reference.model_copy(
            update={"file": absolute(plan.reference.file)}
        )
    if library := plan.connection.visa_library:
        library = within(r"^.+(?=@sim$)", library)
        changes["connection"] = plan.connection.model_copy(update={"visa_library": library})
    return plan.model_copy(update=changes)
