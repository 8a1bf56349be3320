"""A plan's keys as typed Python keywords, for editors to complete: see docs/automation/plans.md."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Literal, TypeAlias, TypedDict

from skrf import Network

from vnactl.files.atomic import StrPath
from vnactl.files.kits import KitLike
from vnactl.files.public_calibration import Calibration
from vnactl.rf.limit_lines import Limit

Quantity: TypeAlias = float | str
"""A number in SI units or dBm, or text such as "1.5 GHz"."""
Source: TypeAlias = Network | StrPath
Keys: TypeAlias = Mapping[str, object]
Limits: TypeAlias = str | Limit | Keys | Sequence[str | Limit | Keys]


class BandKeywords(TypedDict, total=False):
    start: Quantity | None
    stop: Quantity | None
    center: Quantity | None
    span: Quantity | None


class SweepKeywords(BandKeywords, total=False):
    points: int | None
    ifbw: Quantity | None
    power: Quantity | None
    averages: int | Sequence[int] | None
    spacing: Literal["linear", "log"] | None
    segment: Sequence[Keys]
    name: str
    driver: str | None
    visa_library: str | None
    ascii: bool


class CalibrateKeywords(SweepKeywords, total=False):
    method: str | None
    port: int
    kit: KitLike | None
    kit2: KitLike | None
    switch_terms: Source | None
    first_tier: Calibration | StrPath | None
    isolation: bool
    standard_repeats: int
    cal_ifbw: Quantity | None
    cal_averages: int | None
    test_set: Keys | None
    force: bool
    report: bool
    junit: StrPath | None


class ShowKeywords(BandKeywords, total=False):
    vswr: Quantity | None
    level: Quantity | None
    stop_factor: Quantity | None
    aperture: Quantity | None
    at: Quantity | None
    velocity_factor: Quantity | None
    length: Quantity | None
    reach: Quantity | None


class CheckKeywords(TypedDict, total=False):
    cal: Calibration | StrPath
    standards: str | Sequence[str]
    tolerance: str | Keys
    name: str
    driver: str | None
    visa_library: str | None
    ascii: bool
    force: bool
    report: bool
    junit: StrPath | None


class StepKeywords(TypedDict, total=False):
    extend: Quantity | Mapping[int, Quantity] | None
    medium: Quantity | None
    extend_loss: str | Mapping[int, str] | None
    extend_inside: bool
    deembed_1: Source | None
    deembed_2: Source | None
    deembed_2x: Source | None
    reciprocity: str | None
    gate: str | Sequence[Quantity] | Mapping[str, str | Sequence[Quantity]] | None
    gate_shape: str | None
    z0: Quantity | None


class CorrectKeywords(StepKeywords, total=False):
    method: str | None
    port: int
    kit: KitLike | None
    kit2: KitLike | None
    switch_terms: Source | None
    first_tier: StrPath | None
    short: Source
    open: Source
    load: Source
    thru: Source


class _DutKeywords(CalibrateKeywords, total=False):
    cal: Calibration | StrPath | None
    turn: bool


class StudyKeywords(_DutKeywords, total=False):
    bandwidths: str | Sequence[Quantity]
    repeats: int
    cal_at: Literal["each", "narrowest"]
    target: Quantity | None
    target_noise: Quantity | None
    floor: Quantity | None
    quick: bool
    max_power: Quantity | None


class SessionKeywords(_DutKeywords, StepKeywords, total=False):
    meta: Keys | None
    limit: Limits
    adaptive: bool
    sheets: bool
    marker: Keys | Sequence[Keys]
    view: Keys | None
    reference: Source | Keys | None
    uncertainty: bool
    reading_tolerance: str | None
    circuit: str | Keys | None
    check_after: bool
    check_every: int | str | timedelta | None
    check_standards: str | Sequence[str]
    check_tolerance: str | Keys


class MeasureKeywords(SessionKeywords, total=False):
    count: int
    interval: Quantity | timedelta | None
    duration: Quantity | timedelta | None
    live: bool
    units: str | Sequence[str]
    lot: bool
    device_ports: int | None
    termination: str | Mapping[int, Source] | None
