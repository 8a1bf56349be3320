"""The figures of a saved result, and its verdict against limits."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path

from skrf import Network

from vnactl.correction import networks, pairs
from vnactl.correction.measurement import Corrector, Measurement
from vnactl.correction.plausibility import reflection_warnings
from vnactl.correction.spoiled import band_to_search, describe_band
from vnactl.correction.standards import reflection_parameter
from vnactl.correction.steps.headers import is_raw
from vnactl.errors import FAILED, TOO_CLOSE, CheckError, InputError
from vnactl.files.any_sweep import read_sweep
from vnactl.files.fieldfox_csv import Scalars
from vnactl.files.limit_text import limit_keys
from vnactl.files.plan import LimitTable, load_plan
from vnactl.files.plan_keys.view_table import FigureKeys, ShowKeys, ViewTable
from vnactl.files.run import Run
from vnactl.files.toml import validate_model
from vnactl.results import file_figures
from vnactl.results.analysis import analyse
from vnactl.results.figures import Figures
from vnactl.results.file_figures import Part
from vnactl.results.provenance import port_of, warnings_of
from vnactl.results.verdict import judge_limits, worst_of
from vnactl.rf import limit_lines
from vnactl.rf.arrays import Parameter, Real
from vnactl.rf.grid import describe_gaps
from vnactl.rf.limit_lines import Judgement

Place = str | PathLike[str]
_RAW = "This is a raw sweep, so its figures are partly those of the analyzer and its cables."
_NO_INTERVALS = "A file has no uncertainty, so the limits are judged on its trace alone."
_PAIR_BY_PAIR = "--pair 1,2 gives all the figures of two ports, with their echoes."
_UNCORRECTED = "The file says that the analyzer's correction was off."

_PairLimit = tuple[LimitTable, tuple[int, int]]
"""A limit on a two-port, and the ports of the file that this stands for."""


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
    traces: list[Part] = field(default_factory=list)
    """Of a file with more than two ports or with no phase, the figures of each trace."""

    @property
    def parts(self) -> list[Part]:
        return self.traces or [Part("", self.figures)]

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
            **({"traces": [each.summary() for each in self.traces]} if self.traces else {}),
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
    source: Place | Network,
    *,
    limit: Iterable[str | Mapping[str, object]] = (),
    plan: Place | None = None,
    pair: pairs.PairLike = None,
    force: bool = False,
    **keys: object,
) -> Shown:
    """The figures of a corrected file or Network, or of a run's last result. Nothing is written.

    The limits are those of `plan` and `limit`, or else a run's own. The keywords are start, stop,
    vswr, level, stop_factor, at, velocity_factor, length and reach. `pair` takes two ports of a
    file as a two-port, whose S21 is from the first to the second.
    """
    planned = load_plan(plan) if plan else None
    typed = [limit] if isinstance(limit, str | Mapping) else limit
    on_pairs = [*((table, (1, 2)) for table in (planned.limit if planned else ()))]
    on_pairs += map(_limit, typed)
    view = planned.view if planned else None
    if isinstance(source, Network):
        networks.require_usable(source, "data", any_ports=True)
        name = Path(source.name or "data")
        return _of_network(name, source, pair, on_pairs, _keys(view, keys), force=force)
    if not (path := Path(source)).is_dir():
        return _of_any_file(path, pair, on_pairs, _keys(view, keys), force=force)
    if Run(path).manifest.plan.device_ports:
        return _of_n_port_run(path, pair, on_pairs, _keys(view, keys), force=force)
    if pair is not None:
        raise InputError(f"--pair is for more than two ports, which the run {path} does not have.")
    limits = _of_two_ports(on_pairs)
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
    figures = _searched(outcome.measurement.result, asked, remarks)
    return Shown(path, figures, outcome.judgements, outcome.verdict, remarks, warnings)


def _limit(typed: str | Mapping[str, object]) -> _PairLimit:
    text, pair = typed if isinstance(typed, str) else str(typed.get("parameter")), (1, 2)
    if found := re.match(r"(?i)\s*s(?:([1-9])([1-9])|([1-9]\d*),([1-9]\d*))(?!\d)", text):
        name, pair = file_figures.on_a_pair(*(int(port) for port in found.groups() if port))
        text = name + text[found.end() :]
        typed = text if isinstance(typed, str) else {**typed, "parameter": text}
    try:
        keys = limit_keys(typed) if isinstance(typed, str) else typed
        return validate_model(keys, LimitTable, f"The limit {typed!r}"), pair
    except InputError as error:
        raise InputError(pairs.in_own_numbers(str(error), pair)) from None


def _of_two_ports(limits: list[_PairLimit]) -> tuple[LimitTable, ...]:
    for table, pair in limits:
        if pair != (1, 2):
            raise InputError(
                f"A limit is on {pairs.in_own_numbers(table.parameter, pair)}, but there is no "
                f"port {max(pair)} here. With --pair, the two ports are called 1 and 2."
            )
    return tuple(table for table, _ in limits)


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


def _of_any_file(
    path: Path, pair: pairs.PairLike, limits: list[_PairLimit], keys: ShowKeys, *, force: bool
) -> Shown:
    data = read_sweep(path)
    if isinstance(data, Scalars):
        if pair is not None or keys.at is not None or keys.length is not None:
            raise InputError(f"--pair, --at and --length do not apply. {file_figures.NO_PHASE}")
        return _of_scalars(path, data, _of_two_ports(limits), keys, force=force)
    return _of_network(path, data, pair, limits, keys, force=force)


def _of_n_port_run(
    path: Path, pair: pairs.PairLike, limits: list[_PairLimit], keys: ShowKeys, *, force: bool
) -> Shown:
    outcome = analyse(Run(path), write=False)
    if outcome.result is None:
        raise InputError(
            f"The run {path} has no result yet. Finish it with 'vnactl resume {path}'."
        )
    shown = _of_network(path, outcome.result, pair, limits, keys, force=force)
    said = [*outcome.findings, *outcome.warnings, *shown.warnings]
    verdict = worst_of([shown.verdict, outcome.verdict])
    remarks = shown.remarks + outcome.refusals
    return replace(shown, verdict=verdict, remarks=remarks, warnings=list(dict.fromkeys(said)))


def _of_network(
    path: Path,
    whole: Network,
    pair: pairs.PairLike,
    limits: list[_PairLimit],
    keys: ShowKeys,
    *,
    force: bool,
) -> Shown:
    network = pairs.chosen(whole, pair)
    if network.nports > 2:
        return _of_ports(path, network, limits, keys)
    shown = _of_file(path, network, _of_two_ports(limits), keys, force=force)
    if pair is not None and (ports := pairs.parse_pair(pair)) != (1, 2):
        own = pairs.in_own_numbers("S11 and S21", ports)
        shown.remarks.append(f"S11 and S21 here are the file's {own}.")
    return shown


def _of_scalars(
    path: Path, scalars: Scalars, limits: tuple[LimitTable, ...], keys: ShowKeys, *, force: bool
) -> Shown:
    if scalars.uncorrected and limits and not force:
        raise CheckError(f"{_UNCORRECTED} It gets no verdict; --force gives one anyway.")
    judgements = [file_figures.judge_scalars(table.to_limit(), scalars) for table in limits]
    warnings = [_UNCORRECTED] if scalars.uncorrected else reflection_warnings(scalars.network())
    whole = file_figures.LevelFigures.of(scalars.network(), keys)
    parts = file_figures.parts_of_scalars(scalars, keys)
    remark = file_figures.NO_PHASE if scalars.level_db else "This FieldFox CSV has only a phase."
    return _by_trace(path, whole, parts, judgements, keys, [remark], warnings)


def _of_ports(path: Path, network: Network, limits: list[_PairLimit], keys: ShowKeys) -> Shown:
    if keys.at is not None or keys.length is not None:
        raise InputError(f"--at and --length need --pair, as {path} has {network.nports} ports.")
    judgements = [file_figures.judge_ports(t.to_limit(), pair, network) for t, pair in limits]
    remarks = [_PAIR_BY_PAIR]
    keys = _with_band(network, keys, remarks)
    first = file_figures.figures_of(pairs.chosen(network, (1, 2)), keys)
    parts = file_figures.parts_of_ports(network, keys)
    warnings = [*warnings_of(network), *reflection_warnings(network)]
    return _by_trace(path, first, parts, judgements, keys, remarks, warnings)


def _by_trace(
    path: Path,
    figures: Figures,
    parts: Iterable[Part],
    judgements: list[Judgement],
    keys: ShowKeys,
    remarks: list[str],
    warnings: list[str],
) -> Shown:
    traces = [replace(part, figures=part.figures.within(keys.start, keys.stop)) for part in parts]
    remarks = [*remarks, _NO_INTERVALS] if judgements else remarks
    verdict = limit_lines.overall(judgements) if judgements else None
    figures = figures.within(keys.start, keys.stop)
    return Shown(path, figures, judgements, verdict, remarks, list(dict.fromkeys(warnings)), traces)


def _of_file(
    path: Path, network: Network, limits: tuple[LimitTable, ...], keys: ShowKeys, *, force: bool
) -> Shown:
    measurement, measured = Corrector(None).correct(network), networks.measured_of(network)
    if network.nports == 1:
        measured = (reflection_parameter(port_of(network)),)
    _require_measured(limits, measured, network.f)
    warnings = [
        *warnings_of(network),
        *_raw_warning(measurement, judged=bool(limits) and not force),
    ]
    if not is_raw(network):
        warnings += [text for text in reflection_warnings(network) if text not in warnings]
    judgements = judge_limits((table.to_limit() for table in limits), measurement)
    remarks = [_NO_INTERVALS] if limits else []
    verdict = limit_lines.overall(judgements) if limits else None
    figures = _searched(network, keys, remarks)
    return Shown(path, figures, judgements, verdict, remarks, warnings)


def _with_band(network: Network, keys: ShowKeys, remarks: list[str]) -> ShowKeys:
    """Unless a band is asked for, spoiled points are left out of the search."""
    remarks += describe_gaps(network.f, keys.start, keys.stop)
    if keys.start is not None or keys.stop is not None or not (band := band_to_search(network)):
        return keys
    remarks.append(describe_band(band))
    return keys.model_copy(update={"start": band[0], "stop": band[1]})


def _searched(network: Network, keys: ShowKeys, remarks: list[str]) -> Figures:
    keys = _with_band(network, keys, remarks)
    figures = file_figures.figures_of(network, keys).within(keys.start, keys.stop)
    if keys.at is not None:
        figures = figures.at(keys.at)
    if keys.length is not None:
        figures = figures.of_cable(keys.length)
        factor = figures.keys.velocity_factor
        remarks.append(
            f"If the largest echo is at {keys.length:g} m, the velocity factor is {factor:.4f}."
        )
    return figures
