"""Session: automated measurements, with the analyzer inside a program's own loop."""

import weakref
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Self, Unpack

from vnactl.correction.uncertainty.check import CalibrationCheck
from vnactl.errors import InputError, warn
from vnactl.files.atomic import StrPath
from vnactl.files.formats.junit import failing_until_written
from vnactl.files.plan.keywords import Quantity, SessionKeywords
from vnactl.files.plan.objects import plain
from vnactl.files.plan.series_keys import parse_meta
from vnactl.files.plan.sweep_settings import from_keys
from vnactl.files.plan.sweep_table import SweepTable
from vnactl.files.run import Label
from vnactl.files.run.folder import fresh_path
from vnactl.files.toml import given, validate_model
from vnactl.jobs.measure import conclude, plan_from
from vnactl.results.checks import RunChecks
from vnactl.results.outcome import Outcome
from vnactl.results.series import CorrectedSweep
from vnactl.session import runs
from vnactl.session.bench import requests_checked
from vnactl.session.operator import Operator
from vnactl.session.prepare.calibrating import with_tiers
from vnactl.session.prepare.settings import changed_settings, read_back
from vnactl.session.procedures.check import CheckProcedure
from vnactl.session.procedures.series import SeriesProcedure
from vnactl.terminal import TerminalOperator


class Session:
    """One connection, one calibration and one run, for any number of sweeps.

    Parameters
    ----------
    instrument, out, operator, record, **keys
        As for `measure`. Without `cal`, call `calibrate` first. On a T/R analyzer a sweep gives
        S11 and S21, unless ``turn=True`` has the operator reverse the DUT each time.

    Examples
    --------
    >>> with vnactl.Session("sim:fieldfox", "oven", cal="cal") as session:
    ...     for celsius in (-40, 25, 85):
    ...         sweep = session.measure(meta={"temperature_c": celsius})
    >>> session.outcome.networks.sel({"temperature_c": 25})
    <NetworkSet of 1 Networks, by temperature_c>
    """

    def __init__(
        self,
        instrument: str,
        out: StrPath | None = None,
        *,
        operator: Operator | None = None,
        record: StrPath | None = None,
        **keys: Unpack[SessionKeywords],
    ) -> None:
        self._instrument, self._keys = instrument, {**keys, "session": True}
        plan = plan_from("measure", instrument, self._keys)
        self._out, self._record = (
            Path(each).absolute() if each else None for each in (out, record)
        )
        self._operator, self._held, self._told = operator, ExitStack(), set[object]()
        self._open: runs.ConnectedRun | None = None
        self._series: SeriesProcedure | None = None
        self._outcome: Outcome | None = None
        # A program that never closes it still gives the front panel back.
        self._release = weakref.finalize(self, self._held.close)
        if with_tiers(plan).cal:
            self.calibrate()

    def calibrate(self, operator: Operator | None = None, **keys: Unpack[SessionKeywords]) -> None:
        """Guided calibration, which ends by asking for the DUT. `keys` add to the Session's.

        Examples
        --------
        >>> with vnactl.Session("sim:fieldfox", start=1e6, stop=3e9) as session:
        ...     session.calibrate(method="solt", kit="85033E")
        """
        if self._series or not self._release.alive or (self._open and (keys or operator)):
            raise InputError("A Session has one calibration. Open a new Session for another.")
        with TerminalOperator() as terminal:
            if self._open is None:
                plan = plan_from("measure", self._instrument, self._keys | keys)
                path = self._out or fresh_path("series").absolute()
                self._junit = Path(plan.junit) if plan.junit else None
                self._held.enter_context(failing_until_written(self._junit, path))
                operator = operator or self._operator or terminal
                connecting = runs.connected(plan, path, operator, self._record)
                self._open = self._held.enter_context(connecting)
            self._open.guide()
            series, run = SeriesProcedure(self._open.run), self._open.run
            if not run.manifest.reused:
                self._open.manager.carry_out(series.connect())
        self._series = series

    def measure(
        self,
        meta: Mapping[str, object] | None = None,
        *,
        power: Quantity | None = None,
        ifbw: Quantity | None = None,
        averages: int | None = None,
    ) -> CorrectedSweep:
        """Take one corrected sweep. It is on disk before this returns.

        Parameters
        ----------
        meta : mapping, optional
            Your own fields, each a number or text. They add to those of the Session.
        power, ifbw, averages : optional
            Source power in dBm, IF bandwidth in Hz and averages, for this sweep alone.

        Examples
        --------
        >>> with vnactl.Session("sim:fieldfox", cal="cal", limit="S21<1dB") as session:
        ...     session.measure({"bias_v": 3.3}, power=-20).verdict
        'pass'
        """
        link, fields = self._link(), parse_meta({} if meta is None else meta)
        own = given(plain({"power": power, "ifbw": ifbw, "averages": averages}))
        settings, notices, manifest = None, list[str](), link.run.manifest
        if own:
            wanted = from_keys(validate_model(own, SweepTable), manifest.settings[0])
            with requests_checked():
                (settings,) = read_back(link.bench.analyzer, [wanted], notices)
            then = (manifest.reused and manifest.reused.settings) or manifest.settings[0]
            on_purpose = manifest.plan.sweep.has_cal_settings
            notices += changed_settings(then, settings, only_power=on_purpose)
        label = Label(0, meta=fields, settings=settings, notices=tuple(notices))
        assert self._series is not None
        self._outcome = None
        sweep = link.manager.carry_out(self._series.measure(label))
        # A loop over a setting is warned of once. Each header has its own warning all the same.
        repeated = notices if tuple(own) in self._told else []
        self._told |= {tuple(own)} if notices else set()
        warn(*self._untold(text for text in sweep.warnings if text not in repeated))
        return sweep

    def check(self) -> CalibrationCheck:
        """Check the calibration now. The next `measure` asks for the DUT again.

        `outcome` then has the drift in the uncertainty of each sweep since the last check.

        Examples
        --------
        >>> with vnactl.Session("sim:fieldfox", cal="cal") as session:
        ...     session.check().passed
        True
        """
        link, self._outcome = self._link(), None
        link.manager.carry_out(CheckProcedure(link.run, checks := RunChecks(link.run)).steps())
        return checks.all[-1]

    def reconnect(self, instrument: str | None = None) -> None:
        """Open the link anew after a serial port has gone. `instrument` is its name, if new."""
        (link := self._link()).reconnect(link.run, instrument)

    def _link(self) -> runs.ConnectedRun:
        if not self._release.alive:
            raise InputError("This Session is closed. Open a new one.")
        if self._open is None or self._series is None:
            raise InputError("This Session has no calibration. Call calibrate(), or give `cal`.")
        return self._open

    def _untold(self, texts: Iterable[str]) -> list[str]:
        new = [text for text in texts if text not in self._told]
        self._told.update(new)
        return new

    @property
    def outcome(self) -> Outcome:
        """The results of all the sweeps so far."""
        self._outcome = self._outcome or conclude(self._link().run, with_report=False)
        return self._outcome

    def close(self) -> None:
        """Restore the front panel, and write the results and the report. `with` does this."""
        try:
            if self._release.alive and self._open and self._series:
                if not self._open.run.interrupted:
                    self._open.manager.carry_out(CheckProcedure(self._open.run).closing())
                self._open.disconnect()
                (run := self._open.run).log("finish")
                self._outcome = conclude(run, junit=self._junit)
                circuit = self._outcome.circuit
                warn(
                    *self._untold(
                        [*run.findings, *run.notices, *(circuit.warnings if circuit else ())]
                    )
                )
        finally:
            self._release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        if kind and self._open:
            self._open.run.interrupted = True
        self.close()

    def __repr__(self) -> str:
        return f"<Session on {self._instrument}, {'open' if self._release.alive else 'closed'}>"
