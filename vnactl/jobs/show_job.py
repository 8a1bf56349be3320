"""The figures of a saved result, and its verdict against limits."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

from vnactl.correction import networks
from vnactl.correction.measurement import Corrector, Measurement
from vnactl.correction.standards import reflection_parameter
from vnactl.errors import FAILED, TOO_CLOSE, CheckError, InputError
from vnactl.files.limit_text import limit_keys
from vnactl.files.plan import LimitTable, load_plan
from vnactl.files.plan_keys.view_table import FigureKeys, ShowKeys, ViewTable
from vnactl.files.run import Run
from vnactl.files.toml import validate_model
from vnactl.files.touchstone import read_network
from vnactl.results.analysis import analyse
from vnactl.results.figures import Figures
from vnactl.results.provenance import is_raw, port_of, warnings_of
from vnactl.results.verdict import judge_limits
from vnactl.rf import limit_lines
from vnactl.rf.arrays import Parameter, Real
from vnactl.rf.limit_lines import Judgement

Place = str | PathLike[str]
_RAW = "This is a raw sweep, so its figures are partly those of the analyzer and its cables."
_NO_INTERVALS = "A file has no uncertainty, so the limits are judged on its trace alone."


@dataclass(frozen=True, eq=False)
class Shown:
    """What `show` gave. `status` is what the command line exits with."""

    source: Path
    figures: Figures
    judgements: list[Judgement] = field(default_factory=list)
    """For each limit; of a run, the worst of all its measurements."""
    verdict: limit_lines.Outcome | None = None
    remarks: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def status(self) -> int:
        return {"fail": FAILED, "too-close": TOO_CLOSE}.get(self.verdict or "", 0)

    def summary(self) -> dict[str, object]:
        """Fit for JSON."""
        limits = [each.summary() for each in self.judgements]
        outcome = limit_lines.overall(self.judgements) if limits else None
        return {
            "source": str(self.source),
            **self.figures.summary(),
            "limits": limits,
            "limits_outcome": outcome,
            "outcome": self.verdict,
            "remarks": self.remarks,
            "warnings": self.warnings,
        }


class _JudgedAnew(Run):
    def __init__(self, path: Path, limits: tuple[LimitTable, ...]) -> None:
        super().__init__(path)
        self._instead = limits

    def limits_at(self, repeat: int | None) -> tuple[LimitTable, ...]:
        return self._instead or super().limits_at(repeat)


def show(
    source: Place,
    *,
    limit: Iterable[str | Mapping[str, object]] = (),
    plan: Place | None = None,
    force: bool = False,
    **keys: object,
) -> Shown:
    """The figures of a corrected file, or of a run's last measurement. Nothing is written.

    The limits are those of `plan` and `limit`, or else a run's own. The keywords are start, stop,
    vswr, level, stop_factor, at, velocity_factor, length and reach.
    """
    path, planned = Path(source), load_plan(plan) if plan else None
    typed = [limit] if isinstance(limit, str | Mapping) else limit
    limits = (*(planned.limit if planned else ()), *map(_limit, typed))
    view = planned.view if planned else None
    if not path.is_dir():
        return _of_file(path, limits, _keys(view, keys), force=force)
    run = _JudgedAnew(path, limits)
    own = run.manifest.plan
    if own.command not in ("measure", "sweep"):
        raise InputError(f"{path} is a {own.command} run, which has no measurement to show.")
    asked = _keys(view or own.view, keys)
    _require_measured(limits, own.result_parameters, run.manifest.settings[0].frequency_hz())
    outcome = analyse(run, write=False)
    assert outcome.measurement is not None
    several = outcome.count > 1
    remarks = [f"The figures are of the last of {outcome.count} measurements."] * several
    remarks += [outcome.sentence] if outcome.verdict and (several or not outcome.judgements) else []
    warnings = [*outcome.findings, *outcome.warnings]
    warnings += _raw_warning(outcome.measurement, judged=bool(limits) and not force)
    figures = _figures(outcome.measurement, asked, remarks)
    return Shown(path, figures, outcome.judgements, outcome.verdict, remarks, warnings)


def _limit(typed: str | Mapping[str, object]) -> LimitTable:
    keys = limit_keys(typed) if isinstance(typed, str) else typed
    return validate_model(keys, LimitTable, f"The limit {typed!r}")


def _keys(view: ViewTable | None, keys: Mapping[str, object]) -> ShowKeys:
    given = {key: value for key, value in keys.items() if value is not None}
    if "length" in given and "velocity_factor" in given:
        raise InputError("A known length gives the velocity factor. Give only one of the two.")
    planned = view.model_dump(include=set(FigureKeys.model_fields)) if view else {}
    try:
        return validate_model(planned | given, ShowKeys, "")
    except InputError as error:
        raise InputError(str(error).removeprefix(": ")) from None


def _require_measured(
    limits: Iterable[LimitTable], measured: tuple[Parameter, ...], frequency_hz: Real
) -> None:
    for table in limits:
        limit_lines.validate(table.to_limit(), frequency_hz, measured)


def _raw_warning(measurement: Measurement, *, judged: bool) -> list[str]:
    if not is_raw(measurement.result):
        return []
    if judged:
        raise CheckError(f"{_RAW} It gets no verdict; --force gives one anyway.")
    return [_RAW]


def _of_file(path: Path, limits: tuple[LimitTable, ...], keys: ShowKeys, *, force: bool) -> Shown:
    network = read_network(path)
    networks.require_usable(network, "file")
    measurement, measured = Corrector(None).correct(network), networks.measured_of(network)
    if network.nports == 1:
        measured = (reflection_parameter(port_of(network)),)
    _require_measured(limits, measured, network.f)
    warnings = [
        *warnings_of(network),
        *_raw_warning(measurement, judged=bool(limits) and not force),
    ]
    judgements = judge_limits((table.to_limit() for table in limits), measurement)
    remarks = [_NO_INTERVALS] if limits else []
    verdict = limit_lines.overall(judgements) if limits else None
    return Shown(path, _figures(measurement, keys, remarks), judgements, verdict, remarks, warnings)


def _figures(measurement: Measurement, keys: ShowKeys, remarks: list[str]) -> Figures:
    figures = Figures.of(measurement.result, keys).within(keys.start, keys.stop)
    if keys.at is not None:
        figures = figures.at(keys.at)
    if keys.length is not None:
        figures = figures.of_cable(keys.length)
        factor = figures.keys.velocity_factor
        remarks.append(
            f"If the largest echo is at {keys.length:g} m, the velocity factor is {factor:.4f}."
        )
    return figures
