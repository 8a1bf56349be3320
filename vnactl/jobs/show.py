"""Readings of a saved result, and its limit test."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Unpack

from skrf import Network

from vnactl.correction import networks, pairs
from vnactl.errors import InputError, status_of
from vnactl.files.atomic import StrPath
from vnactl.files.formats.any_sweep import read_sweep
from vnactl.files.formats.fieldfox_csv import Scalars
from vnactl.files.plan import LimitTable, load_plan
from vnactl.files.plan.keywords import Limits, ShowKeywords
from vnactl.files.plan.objects import plain
from vnactl.files.plan.view_table import FigureKeys, ShowKeys, ViewTable
from vnactl.files.quantities import limit_keys
from vnactl.files.run import RunRecord
from vnactl.files.run.check_log import describe_standing, logged_checks
from vnactl.files.toml import given, validate_model
from vnactl.results.judging import file_figures
from vnactl.results.judging.assessment import Assessment, assess
from vnactl.results.judging.figures import NO_PHASE, Figures
from vnactl.results.judging.file_figures import Part
from vnactl.results.judging.verdict import worst_of
from vnactl.results.outcome import Outcome
from vnactl.results.stored_calibrations import load_stored, warnings_about
from vnactl.rf import limit_lines
from vnactl.rf.grid import describe_gaps, describe_grid
from vnactl.rf.limit_lines import Judgement, Limit
from vnactl.session.kinds import analyse, kind_of

_NO_UNCERTAINTY = "A file has no uncertainty, so the limits are judged on its trace alone."
_PAIR_BY_PAIR = "`pair` 1,2 gives all the readings of two ports, with their TDR."

_PairLimit = tuple[LimitTable, tuple[int, int]]
"""A limit on a two-port, and the ports of the file that this stands for."""


@dataclass(frozen=True, eq=False)
class ShowResult:
    """The result of `show`. `status` is what the command line exits with."""

    source: Path
    figures: Figures
    judgements: list[Judgement] = field(default_factory=list)
    """For each limit; of a run, the worst of all its measurements."""
    verdict: limit_lines.Outcome | None = None
    remarks: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    traces: list[Part] = field(default_factory=list)
    """Of a file with more than two ports or with no phase, the readings of each trace."""

    @property
    def parts(self) -> list[Part]:
        return self.traces or [Part("", self.figures)]

    @property
    def status(self) -> int:
        return status_of(self.verdict)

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
            "remarks": [*self.remarks, *(c for part in self.parts for c in part.figures.cautions)],
            "warnings": self.warnings,
        }

    def __repr__(self) -> str:
        return f"<ShowResult: {self.source}, verdict {self.verdict}>"


def show(
    source: StrPath | Network,
    *,
    limit: Limits = (),
    plan: StrPath | None = None,
    pair: pairs.PairLike = None,
    force: bool = False,
    **keys: Unpack[ShowKeywords],
) -> ShowResult:
    """Readings (loss, bandwidth, resonance, TDR) and limit test of a result. Nothing is written.

    Parameters
    ----------
    source : Network or path
        A corrected Network or file, or a run, whose last result is read.
    limit, plan : optional
        Limit lines, and a plan file with more. With neither, a run is judged by its own.
    pair : (int, int) or str, optional
        Two ports of a larger file as a two-port, whose S21 is from the first to the second.
    force : bool
        Judge a raw sweep too.
    **keys
        Where and how to read: `start`, `stop`, `vswr`, `level`, `velocity_factor` and so on.

    Examples
    --------
    >>> vnactl.show(dut, limit=vnactl.Limit("S21", "db", -11, -9)).verdict
    'pass'
    """
    planned = load_plan(plan) if plan else None
    typed = [limit] if isinstance(limit, str | Mapping | Limit) else limit
    on_pairs = [*((table, (1, 2)) for table in (planned.limit if planned else ()))]
    on_pairs += map(_limit, typed)
    aperture = _keys(None, given(plain(keys))).aperture
    on_pairs = [(table.with_aperture(aperture), ports) for table, ports in on_pairs]

    def asked(own: ViewTable | None = None) -> ShowKeys:
        return _keys((planned and planned.view) or own, given(keys))

    if isinstance(source, Network):
        networks.require_usable(source, "data", any_ports=True)
        return _of_network(Path(source.name or "data"), source, pair, on_pairs, asked(), force)
    if not (path := Path(source)).is_dir():
        if not isinstance(data := read_sweep(path), Scalars):
            return _of_network(path, data, pair, on_pairs, asked(), force)
        return _of_scalars(path, data, pair, _of_two_ports(on_pairs), asked(), force)
    own = (run := RunRecord(path)).manifest.plan
    if own.command in ("calibrate", "check") and not on_pairs:
        return _of_calibration(path)
    if own.command not in ("measure", "sweep"):
        raise InputError(f"{path} is a {own.command} run, which has no measurement to show.")
    if not kind_of(own).has_sweeps:
        return _of_n_port_run(analyse(run, write=False), pair, on_pairs, asked(), force)
    if pair is not None:
        raise InputError(f"`pair` is for more than two ports, which the run {path} does not have.")
    outcome = analyse(run, write=False, limits=_of_two_ports(on_pairs), force=force)
    assert outcome.result is not None
    several = outcome.count > 1
    remarks = [f"The readings are of the last of {outcome.count} measurements."] * several
    remarks += [outcome.sentence] if outcome.verdict and (several or not outcome.judgements) else []
    figures = _searched(outcome.result, asked(outcome.view), remarks)
    warnings = outcome.warnings + figures.range_warnings
    return ShowResult(path, figures, outcome.judgements, outcome.verdict, remarks, warnings)


def _of_calibration(path: Path) -> ShowResult:
    stored = load_stored(path)
    hz, origin = stored.calibration.frequency_hz, stored.origin
    method = stored.calibration.technique.title
    lines = [f"Calibration: {method}, {describe_grid(hz)}. Kit: {stored.kit.title}."]
    checks = logged_checks(origin)
    lines += [*describe_standing(origin), *(each.describe() for each in checks)]
    verdict: limit_lines.Outcome = "pass" if checks and checks[-1].passed else "fail"
    warnings = warnings_about(stored, force=True, checking=True)
    no_trace = Figures(hz, None, None, None)
    return ShowResult(path, no_trace, [], verdict if checks else None, lines, warnings)


def _limit(typed: str | Limit | Mapping[str, object]) -> _PairLimit:
    if isinstance(typed, Limit | LimitTable):
        return LimitTable.model_validate(typed), (1, 2)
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
                f"port {max(pair)} here. With `pair`, the two ports are called 1 and 2."
            )
    return tuple(table for table, _ in limits)


def _keys(view: ViewTable | None, keys: dict[str, object]) -> ShowKeys:
    if "length" in keys and "velocity_factor" in keys:
        raise InputError("A known length gives the velocity factor. Give only one of the two.")
    planned = view.model_dump(include=set(FigureKeys.model_fields)) if view else {}
    return validate_model(planned | keys, ShowKeys)


def _of_n_port_run(
    outcome: Outcome, pair: pairs.PairLike, limits: list[_PairLimit], keys: ShowKeys, force: bool
) -> ShowResult:
    assert outcome.result is not None
    shown = _of_network(outcome.path, outcome.result, pair, limits, keys, force)
    verdict = worst_of([shown.verdict, outcome.verdict])
    return replace(shown, verdict=verdict, remarks=shown.remarks + outcome.refusals)


def _of_network(
    path: Path,
    whole: Network,
    pair: pairs.PairLike,
    limits: list[_PairLimit],
    keys: ShowKeys,
    force: bool,
) -> ShowResult:
    if (network := pairs.chosen(whole, pair)).nports > 2:
        return _of_ports(path, network, limits, keys)
    remarks, found = list[str](), _assessed(network, _of_two_ports(limits), force)
    figures = _searched(network, keys, remarks)
    if pair is not None and (ports := pairs.parse_pair(pair)) != (1, 2):
        own = pairs.in_own_numbers("S11 and S21", ports)
        remarks.append(f"S11 and S21 here are the file's {own}.")
    return _shown(path, figures, found.judgements, remarks, found.warnings)


def _assessed(network: Network, limits: Iterable[LimitTable], force: bool) -> Assessment:
    found = assess(network, (table.to_limit() for table in limits), force=force)
    if found.unjudged:
        raise found.unjudged
    return found


def _of_scalars(
    path: Path,
    scalars: Scalars,
    pair: pairs.PairLike,
    limits: tuple[LimitTable, ...],
    keys: ShowKeys,
    force: bool,
) -> ShowResult:
    if pair is not None or keys.at is not None or keys.length is not None:
        raise InputError(f"`pair`, `at` and `length` do not apply. {NO_PHASE}")
    found = _assessed(network := scalars.network(), limits, force)
    remarks = [NO_PHASE if scalars.level_db else "This FieldFox CSV has only a phase."]
    parts = file_figures.parts_of_scalars(scalars, keys)
    figures = _searched(network, keys, [])
    return _shown(path, figures, found.judgements, remarks, found.warnings, _within(parts, keys))


def _of_ports(path: Path, network: Network, limits: list[_PairLimit], keys: ShowKeys) -> ShowResult:
    if keys.at is not None or keys.length is not None:
        raise InputError(f"`at` and `length` need `pair`, as {path} has {network.nports} ports.")
    judgements = [file_figures.judge_ports(t.to_limit(), pair, network) for t, pair in limits]
    first = _searched(pairs.chosen(network, (1, 2)), keys, remarks := [_PAIR_BY_PAIR])
    parts = _within(file_figures.parts_of_ports(network, keys), keys)
    return _shown(path, first, judgements, remarks, assess(network).warnings, parts)


def _within(parts: Iterable[Part], keys: ShowKeys) -> list[Part]:
    return [replace(part, figures=part.figures.within(keys.start, keys.stop)) for part in parts]


def _shown(
    path: Path,
    figures: Figures,
    judgements: list[Judgement],
    remarks: list[str],
    warnings: list[str],
    traces: Iterable[Part] = (),
) -> ShowResult:
    verdict = worst_of(each.outcome for each in judgements)
    remarks = [_NO_UNCERTAINTY] * bool(judgements) + remarks
    warnings = warnings + figures.range_warnings
    return ShowResult(path, figures, judgements, verdict, remarks, warnings, list(traces))


def _searched(network: Network, keys: ShowKeys, remarks: list[str]) -> Figures:
    figures = assess(network).figures(keys).within(keys.start, keys.stop)
    remarks += [*describe_gaps(network.f, keys.start, keys.stop), *figures.band_remarks]
    if keys.at is not None:
        figures = figures.at(keys.at)
    if keys.length is not None:
        figures = figures.of_cable(keys.length)
        factor = figures.keys.velocity_factor
        end = "port 2" if figures.is_through_line else "the largest reflection"
        remarks.append(f"If {end} is at {keys.length:g} m, the velocity factor is {factor:.4f}.")
    return figures
