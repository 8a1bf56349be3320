"""The live view's sweep and calibration, and the ways in which a span is changed."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from vnactl.correction.uncertainty.by_instrument import INSTRUMENT
from vnactl.errors import InputError
from vnactl.files.plan import Plan, load_plan, sweep_settings
from vnactl.files.plan.step_keys import StepKeys
from vnactl.files.plan.sweep_table import SweepTable
from vnactl.files.quantities import parse_frequency, parse_number
from vnactl.files.run.manifest import Manifest
from vnactl.files.toml import TableError, given, validate_model
from vnactl.results.stored_calibrations import load_stored
from vnactl.results.study.power import peak_dbm
from vnactl.session.study.power import at_power
from vnactl.ui.render.wording import labelled
from vnactl.units import format_span
from vnactl_drivers import Analyzer, Capabilities, SettingError, Settings

_DEFAULT_HZ = (1e6, 900e6)
_SIMULATED_DUT_HZ = {
    "dut=antenna": (550e6, 1300e6),
    "dut=filter": (1e6, 1500e6),
    "dut=cable": (1e6, 601e6),
    "dut=inductor": (1e6, 101e6),
    "dut=wr90": (8.2e9, 12.4e9),
}
_BARE_MHZ = 30_000
_KEPT = ("readings", "uncertainty", "force", "report")
_RECEIVER = {"power_dbm": "power", "ifbw_hz": "IF bandwidth", "averages": "averaging"}


def typed_hz(text: str) -> float:
    """A bare number below 30 000 is in MHz, since none of these analyzers is used at 144 Hz."""
    try:
        number = parse_number(text)
    except InputError:
        return parse_frequency(text)
    return 1e6 * number if 0 < number < _BARE_MHZ else parse_frequency(text)


def describe_sweep(sweep: Settings) -> str:
    return f"{format_span(sweep.start_hz, sweep.stop_hz)}, {sweep_settings.describe_points(sweep)}"


def sweep_table(keys: Mapping[str, object]) -> SweepTable:
    """It names its spacing, which would otherwise be taken from the calibration."""
    spacing = {} if keys.get("segment") else {"spacing": "linear"}
    try:
        return validate_model(spacing | given(keys), SweepTable)
    except TableError as error:
        raise InputError(labelled(error)) from None


def settings_of(keys: Mapping[str, object]) -> Settings:
    return sweep_settings.from_keys(sweep_table(keys))


def step_keys(keys: Mapping[str, object]) -> dict[str, object]:
    """The post-processing keys that are given, validated together."""
    kept = {key: value for key, value in keys.items() if value}
    validate_model(kept, StepKeys, "Post-processing")
    return kept


def sweeps_of(cal: Path, manifest: Manifest) -> tuple[Settings, Settings | None]:
    """The DUT's sweep and the standards' of a calibration. A study's is the one it recommends."""
    if manifest.plan.study:
        with suppress(InputError, OSError):
            device = sweep_settings.from_keys(load_plan(cal / "plan.toml").sweep)
            origin = load_stored(cal).origin
            read = origin.cal_settings or origin.settings
            if read and len(read.parts) != len(device.parts):
                read = device.throughout(read.ifbw_hz, read.averages)
            return device, read
    return manifest.settings[0], manifest.cal_settings


@dataclass(frozen=True, eq=False)
class LiveSetup:
    """The live view's set-up: its sweep, calibration and post-processing."""

    sweep: SweepTable = field(default_factory=SweepTable)
    cal: str | None = None
    """A run, a calibration file, or "instrument". None leaves the sweeps raw."""
    steps: Mapping[str, object] = field(default_factory=dict)
    port: int = 1
    """Of a one-port that no calibration decides."""
    adaptive: bool = False
    name: str = ""
    others: Mapping[str, object] = field(default_factory=dict)
    """Keys of a plan that the page has no control for."""

    @classmethod
    def default(cls, can: Capabilities, address: str) -> "LiveSetup":
        spans = (span for device, span in _SIMULATED_DUT_HZ.items() if device in address)
        start, stop = next(spans, _DEFAULT_HZ)
        if start >= can.max_hz:
            start, stop = _DEFAULT_HZ
        return cls().sweeping(Settings(max(start, can.min_hz), min(stop, can.max_hz), 201))

    @property
    def by_instrument(self) -> bool:
        return self.cal == INSTRUMENT

    @property
    def settings(self) -> Settings:
        return sweep_settings.from_keys(self.sweep)

    def for_standards(self, settings: Settings) -> Settings | None:
        """`settings` as a calibration should read them, where the set-up asks for a difference."""
        alike = len(self.sweep.segment) in (0, len(settings.parts))
        asks = alike and self.sweep.has_cal_settings
        return sweep_settings.for_standards(self.sweep, settings) if asks else None

    def sweeping(self, settings: Settings, standards: Settings | None = None) -> "LiveSetup":
        keys = sweep_settings.to_keys(settings, standards or self.for_standards(settings))
        return replace(self, sweep=sweep_table(keys))

    def calibrated(self, cal: str, manifest: Manifest) -> "LiveSetup":
        """With that run's calibration, and the sweep that it was made for."""
        keys = sweep_settings.to_keys(*sweeps_of(Path(cal), manifest))
        return replace(self, sweep=sweep_table(keys), cal=cal, port=manifest.plan.port)

    def on_own_sweep(self, own: Settings) -> "LiveSetup":
        """The analyzer's calibration holds for one grid and power, but at any bandwidth."""
        now = self.settings
        if now.ifbw_hz or now.averages > 1:
            own = replace(own, ifbw_hz=now.ifbw_hz or own.ifbw_hz, averages=now.averages)
        return self.sweeping(own)

    def under_ceiling(self, ceiling_dbm: float) -> "LiveSetup":
        """With no segment above that power. The analyzer's own calibration would bring its own."""
        setup = replace(self, cal=None) if self.by_instrument else self
        if (peak := peak_dbm(self.settings)) is None or peak <= ceiling_dbm:
            return setup
        return setup.sweeping(at_power(self.settings, ceiling_dbm // 1))

    def require_follows(self, before: "LiveSetup") -> None:
        if not (self.by_instrument and before.by_instrument):
            return
        if self.settings.throughout(None, 1) != before.settings.throughout(None, 1):
            raise InputError(
                "The analyzer's own calibration comes with its sweep and its power. Disconnect to "
                "change them on its front panel, or choose another calibration."
            )

    def recalling(self, plan: Plan) -> "LiveSetup":
        """All but the calibration. What the plan's sweep leaves out stays as it is."""
        has_sweep = self.sweep.segment or self.sweep.start is not None
        whole = plan.sweep.segment or None not in (plan.sweep.start, plan.sweep.stop)
        base = self.settings if has_sweep and not whole else None
        settings = sweep_settings.from_keys(plan.sweep, base)
        return replace(
            replace(self, sweep=plan.sweep).sweeping(settings),
            steps=step_keys({key: getattr(plan, key) for key in StepKeys.model_fields}),
            port=plan.port,
            adaptive=plan.adaptive,
            name=plan.name,
            others={key: getattr(plan, key) for key in _KEPT if key in plan.model_fields_set},
        )

    def suited(self, analyzer: Analyzer, now: Settings) -> tuple["LiveSetup", list[str]]:
        """Another model's, with what this one lacks left as it is `now`; and the names of those."""
        can, lacking = analyzer.capabilities, dict[str, str]()

        def possible(settings: Settings) -> Settings:
            for key, name in _RECEIVER.items():
                try:
                    for part in settings.parts:
                        analyzer.check(replace(now.parts[0], **{key: getattr(part, key)}))
                except SettingError:
                    lacking[key], own = name, {key: getattr(now.parts[0], key)}
                    settings = Settings.of_segments([replace(p, **own) for p in settings.parts])
            return settings

        standards = self.for_standards(self.settings)
        setup = self.sweeping(possible(self.settings), standards and possible(standards))
        return replace(setup, port=self.port if can.two_port else 1), list(lacking.values())

    def keys(self) -> dict[str, object]:
        """Of a plan."""
        port = {} if self.cal else {"port": self.port}
        own = {"sweep": self.sweep, "cal": self.cal, "name": self.name, "adaptive": self.adaptive}
        return {**self.others, **self.steps, **own, **port, "live": True}


def between(now: Settings, start_hz: float, stop_hz: float) -> Settings:
    """One span, in place of any segments."""
    return replace(now, start_hz=round(start_hz), stop_hz=round(stop_hz), segments=())


def starting(now: Settings, hz: float, can: Capabilities) -> Settings:
    """A start beyond the stop takes the stop along, as on a front panel."""
    pushed_hz = min(hz + now.stop_hz - now.start_hz, can.max_hz)
    return between(now, hz, now.stop_hz if hz < now.stop_hz else pushed_hz)


def stopping(now: Settings, hz: float, can: Capabilities) -> Settings:
    pushed_hz = max(hz - (now.stop_hz - now.start_hz), can.min_hz)
    return between(now, now.start_hz if hz > now.start_hz else pushed_hz, hz)


def centred(now: Settings, centre_hz: float, bounds_hz: tuple[float, float]) -> Settings:
    """The span shrinks where it would reach past a bound."""
    room_hz = min(centre_hz - bounds_hz[0], bounds_hz[1] - centre_hz)
    half_hz = (now.stop_hz - now.start_hz) / 2
    half_hz = min(half_hz, room_hz) if room_hz > 0 else half_hz
    return between(now, centre_hz - half_hz, centre_hz + half_hz)


def spanning(now: Settings, span_hz: float, can: Capabilities) -> Settings:
    """The centre moves where the span would reach past the instrument's range."""
    centred_hz = (now.start_hz + now.stop_hz - span_hz) / 2
    start_hz = max(min(centred_hz, can.max_hz - span_hz), can.min_hz)
    return between(now, start_hz, min(start_hz + span_hz, can.max_hz))
