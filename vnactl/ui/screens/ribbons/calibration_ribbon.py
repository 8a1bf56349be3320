"""The Calibration ribbon: which calibration corrects the live view."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from vnactl.correction.uncertainty.by_instrument import INSTRUMENT
from vnactl.ui.screens.controls import Controls
from vnactl.ui.screens.inputs import button, chips, picker
from vnactl.ui.screens.widgets import box, shown_while
from vnactl.ui.store import calibrations
from vnactl_drivers import Settings

_RAW_ONLY = "nanovna-v2"


def show(c: Controls, calibrate: Callable[[], None]) -> None:
    app, earlier = c.app, c.app.calibrations()

    def choose(cal: str) -> None:
        """The sweep stays, if the calibration covers it."""
        now, then = c.settings, earlier[cal].settings[0] if cal in earlier else None
        if then and not then.start_hz <= now.start_hz < now.stop_hz <= then.stop_hz:
            app.use_calibration(Path(cal))
        elif cal == INSTRUMENT:
            unset = Settings(now.start_hz, now.stop_hz, now.points)
            app.change(replace(app.setup.sweeping(unset), cal=cal))
        else:
            app.change(replace(app.setup, cal=cal or None))

    def own_sweep() -> Settings:
        return own.settings[0] if (own := earlier.get(app.setup.cal or "")) else c.settings

    def choose_port(port: int) -> None:
        app.change(replace(app.setup, port=port))

    def has_free_port() -> bool:
        return c.can.two_port and app.setup.cal in (None, INSTRUMENT) and len(c.offered) == 1

    options = {"": "None: raw sweeps"}
    if app.instrument and app.instrument.analyzer.identity.driver != _RAW_ONLY:
        options[INSTRUMENT] = "The analyzer's own, with its sweep"
    options |= {path: calibrations.describe(manifest) for path, manifest in earlier.items()}
    if (cal := app.setup.cal) and cal not in options:
        options[cal] = Path(cal).name
    picker("Calibration", options, lambda: app.setup.cal or "", choose).classes("entry long")
    back = button("Back to its sweep", lambda: c.sweep(own_sweep()), "chip")
    shown_while(back, lambda: own_sweep() != c.settings)
    button("Recalibrate…", calibrate, "chip")
    with shown_while(box("contents"), has_free_port):
        chips({1: "Port 1", 2: "Port 2"}, lambda port: app.setup.port == port, choose_port)
