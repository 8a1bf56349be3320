"""Post-processing and reciprocity diagnosis of a result that is calibrated already."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import NamedTuple, TypeAlias, Unpack

from skrf import Network

from vnactl.correction import networks
from vnactl.correction.diagnosis import Diagnosis, diagnose_pairs, diagnose_reciprocity
from vnactl.correction.measurement import Corrector, Measurement
from vnactl.correction.pairs import PairLike, chosen, in_own_numbers, parse_pair
from vnactl.correction.provenance import provenance_of
from vnactl.correction.steps.reciprocity import make_reciprocal, parse_reciprocity, require_not_done
from vnactl.correction.steps.step import Step
from vnactl.errors import FAILED, CheckError, InputError, warn
from vnactl.files.atomic import StrPath
from vnactl.files.formats.touchstone import read_network, write_network
from vnactl.files.plan.keywords import StepKeywords
from vnactl.files.plan.objects import plain
from vnactl.files.plan.step_keys import StepKeys
from vnactl.files.quantities import parse_frequency
from vnactl.files.toml import given, validate_model
from vnactl.results.judging.assessment import assess

Source: TypeAlias = Network | StrPath


def step_keys(keys: Mapping[str, object]) -> StepKeys:
    return validate_model(given(plain(keys)), StepKeys)


def network_from(source: Source, role: str = "data") -> Network:
    network = read_network(source) if isinstance(source, str | PathLike) else source
    networks.require_usable(network, role, any_ports=True)
    return network


def cropped(network: Network, start: str | float | None, stop: str | float | None) -> Network:
    span_hz = [None if end is None else parse_frequency(end) for end in (start, stop)]
    return networks.cropped(network, *span_hz)


def processed(whole: Network, part: Network, keys: StepKeys, *, force: bool = False) -> Measurement:
    """As `process`, with all that is known about each step. Cutting a `part` out needs none."""
    if not (steps := keys.steps(force=force)) and part is whole:
        raise InputError(
            "Name a post-processing step: `extend`, `deembed_1`, `deembed_2`, `deembed_2x`, "
            "`reciprocity`, `gate` or `z0`."
        )
    if steps and not force:
        networks.require_calibrated(part, "data")
    return after_steps(part, steps)


def after_steps(
    network: Network, steps: tuple[Step, ...], notices: Sequence[str] = ()
) -> Measurement:
    """With its header complete, and its warnings given."""
    measurement = Corrector(None, steps).correct(network)
    if measurement.refused:
        raise CheckError(measurement.last.refusals[0])
    assessment = assess(measurement, notices=notices)
    warn(*assessment.warnings)
    assessment.complete_header()
    return measurement


def process(
    data: Source,
    *,
    pair: PairLike = None,
    start: str | float | None = None,
    stop: str | float | None = None,
    force: bool = False,
    **steps: Unpack[StepKeywords],
) -> Network:
    """Post-process a calibrated result: port extension, de-embedding, gating, renormalization.

    Parameters
    ----------
    data : Network or path
    pair : (int, int) or str, optional
        Take these two ports of a larger Network first.
    start, stop : frequency, optional
        Crop it first.
    force : bool
        Carry on where a check would refuse.
    **steps
        A plan's post-processing keys: `extend`, `deembed_1`, `reciprocity`, `gate`, `z0` and so on.

    Examples
    --------
    >>> moved = vnactl.process(dut, extend={1: "120ps"}, z0=75)
    """
    part = cropped(chosen(whole := network_from(data), pair), start, stop)
    return processed(whole, part, step_keys(steps), force=force).result


class FileDiagnosis(NamedTuple):
    lines: list[str]
    summary: dict[str, object]
    status: int
    pairs: list[Diagnosis]
    """Of a file with more than two ports."""


def diagnose_file(
    file: Path, method: str, output: Path | None, pair: PairLike, *, force: bool
) -> FileDiagnosis:
    chosen, network = parse_reciprocity(method), read_network(file, pair)
    if output:
        require_not_done(network)
    found = diagnose_reciprocity(network)
    each = diagnose_pairs(network) if network.nports > 2 else []
    lines = [in_own_numbers(found.describe(), parse_pair(pair or (1, 2)))]
    summary = asdict(found) | ({"pairs": list(map(asdict, each))} if each else {})
    warn(*assess(network).warnings)
    if not (found.may_average or force):
        lines += [f"{output} was not written; `force` overrides that."] * bool(output)
        return FileDiagnosis(lines, summary, FAILED, each)
    if found.chi_rms is not None and not (each or found.made_reciprocal):
        lines.append(
            f"Over the sweep, rms: reciprocity error {found.gap_rms:.2g}, χ {found.chi_rms:.2g}, ξ "
            f"{found.xi_rms:.2g}."
        )
    if found.singular_points and not each:
        lines.append(
            f"{found.singular_points} of {len(network.f)} points have no impedance matrix: they "
            "are left out of χ and ξ, and 'exact' takes the mean there."
        )
    if done := provenance_of(network).corrections:
        lines.append(f"Corrections in its header: {', '.join(done)}.")
    if output:
        write_network(output, make_reciprocal(network, chosen, force=force))
        summary |= {"result": output, "method": chosen}
    return FileDiagnosis(lines, summary, 0, each)
