"""The Sweep ribbon: span, points, IF bandwidth and power."""

from collections.abc import Callable
from dataclasses import replace

from vnactl.errors import InputError
from vnactl.files.plan.sweep_table import SweepTable
from vnactl.files.quantities import parse_number, parse_power_dbm
from vnactl.ui.screens import sweep_fields
from vnactl.ui.screens.controls import Controls
from vnactl.ui.screens.inputs import button, chip, entry, picker
from vnactl.ui.screens.widgets import box, watch
from vnactl.ui.state import live_setup
from vnactl.ui.state.app import AppState
from vnactl.ui.state.live_setup import typed_hz
from vnactl.ui.state.run_form import rows_from
from vnactl.units import format_hz
from vnactl_drivers import Settings

ABOUT_ADAPTIVE = (
    "Sweep fast, and slowly only where a limit is too close to call. The IF bandwidth and "
    "averages that are set are the slowest allowed."
)


def ends(c: Controls) -> None:
    """The start and the stop, which are always on screen."""

    def start(typed: str) -> None:
        c.sweep(live_setup.starting(c.settings, typed_hz(typed), c.can))

    def stop(typed: str) -> None:
        c.sweep(live_setup.stopping(c.settings, typed_hz(typed), c.can))

    _frequency(c, "Start", lambda: c.settings.start_hz, start)
    _frequency(c, "Stop", lambda: c.settings.stop_hz, stop)


def _frequency(
    c: Controls, label: str, hz: Callable[[], float], accept: Callable[[str], None]
) -> None:
    def current() -> str:
        return format_hz(hz(), 10)

    def typing() -> None:
        if field.value != current() and (operator := c.operator):
            operator.await_change()

    field = entry(label, current, accept).classes("hz").on_value_change(typing)


def _bounds_hz(c: Controls, hz: float) -> tuple[float, float]:
    """Those of the calibration if that holds `hz`, so that centring does not lose it."""
    if (config := c.config) and (calibration := config.corrector.calibration):
        low, high = calibration.frequency_hz[[0, -1]]
        if low < hz < high:
            return float(low), float(high)
    return c.can.min_hz, c.can.max_hz


def marker_to_centre(c: Controls) -> None:
    if (spot := (scene := c.scene).active_spot) is None:
        raise InputError("There is no marker on a frequency. Click a chart to place one.")
    hz = float(scene.main.frequency_hz[spot.index])
    if spot.index in (0, len(scene.main.frequency_hz) - 1):
        bounds_hz = c.can.min_hz, c.can.max_hz
    else:
        bounds_hz = _bounds_hz(c, hz)
    c.sweep(live_setup.centred(c.settings, hz, bounds_hz))


def zoomed(c: Controls, start_hz: float, stop_hz: float) -> None:
    """With ends as round as a drag is exact."""
    step_hz = max(10 ** int(f"{(stop_hz - start_hz) / 50:e}".partition("e")[2]), 1)
    low, high = _bounds_hz(c, (start_hz + stop_hz) / 2)
    start_hz, stop_hz = (round(hz / step_hz) * step_hz for hz in (start_hz, stop_hz))
    c.sweep(live_setup.between(c.settings, max(start_hz, low), min(stop_hz, high)))


def _whole(typed: str, what: str) -> int:
    if not (number := parse_number(typed)).is_integer():
        raise InputError(f"The {what} must be a whole number, not {typed}.")
    return int(number)


def _throughout(c: Controls, **changes: object) -> None:
    parts = [replace(part, **changes) for part in c.settings.parts]  # type: ignore[arg-type]
    c.sweep(Settings.of_segments(parts))


def show(c: Controls) -> None:
    for group in (_span, _grid, _receiver):
        with box("cluster"):
            group(c)
    adaptive_chip(c.app)


def adaptive_chip(app: AppState) -> None:
    def toggle() -> None:
        app.change(replace(app.setup, adaptive=not app.setup.adaptive))

    chip("Adaptive", lambda: app.setup.adaptive, toggle, tip=ABOUT_ADAPTIVE)


def _span(c: Controls) -> None:
    def span_hz() -> float:
        return c.settings.stop_hz - c.settings.start_hz

    def centre(typed: str) -> None:
        c.sweep(live_setup.centred(c.settings, typed_hz(typed), (c.can.min_hz, c.can.max_hz)))

    def span(hz: float) -> None:
        c.sweep(live_setup.spanning(c.settings, hz, c.can))

    _frequency(c, "Centre", lambda: c.settings.start_hz + span_hz() / 2, centre)
    _frequency(c, "Span", span_hz, lambda typed: span(typed_hz(typed)))
    with box("group"):
        button("÷2", lambda: span(span_hz() / 2), "chip", tip="Half the span")
        button("×2", lambda: span(span_hz() * 2), "chip", tip="Twice the span")
    button("Marker to centre", lambda: marker_to_centre(c), "chip")


def _grid(c: Controls) -> None:
    def points(typed: str) -> None:
        c.sweep(replace(c.settings, points=_whole(typed, "points"), segments=()))

    def is_log() -> bool:
        return c.settings.spacing == "log"

    def toggle_log() -> None:
        log = not is_log()
        c.sweep(replace(c.settings, spacing="log" if log else "linear", segments=()))
        c.set_view(log_frequency=log)

    def segmented(table: SweepTable) -> None:
        c.app.change(replace(c.app.setup, sweep=table))

    entry("Points", lambda: str(c.settings.points), points).classes("short")
    chip("Log grid", is_log, toggle_log)
    sweep_fields.segments_opener(lambda: rows_from(c.settings), c.can, segmented)


def _receiver(c: Controls) -> None:
    def bandwidths() -> None:
        # A calibration may have been made at a bandwidth that is legal but not listed.
        known = sorted({*c.can.bandwidths_hz, c.settings.ifbw_hz or c.can.bandwidths_hz[0]})
        picker(
            "IF bandwidth",
            {hz: format_hz(hz) for hz in known},
            lambda: c.settings.ifbw_hz or 0.0,
            lambda hz: _throughout(c, ifbw_hz=hz),
        ).classes("entry hz")

    def averages(typed: str) -> None:
        _throughout(c, averages=_whole(typed, "averages"))

    def power(typed: str) -> None:
        _throughout(c, power_dbm=parse_power_dbm(typed) if typed else None)

    def power_now() -> str:
        return "" if (dbm := c.settings.power_dbm) is None else f"{dbm:g}"

    if c.can.bandwidths_hz:
        watch(lambda: c.settings.ifbw_hz in (None, *c.can.bandwidths_hz), bandwidths)
    entry("Averages", lambda: str(c.settings.averages), averages).classes("short")
    if c.can.power_range_dbm:
        entry("Power, dBm", power_now, power, "{:g} to {:g}".format(*c.can.power_range_dbm))
