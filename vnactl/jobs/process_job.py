"""Steps on a result that is calibrated already."""

import re
import warnings
from collections.abc import Mapping
from os import PathLike
from typing import TypeAlias

from skrf import Network

from vnactl.correction import networks
from vnactl.correction.measurement import Corrector, Measurement
from vnactl.correction.pairs import PairLike, chosen
from vnactl.correction.steps import headers
from vnactl.errors import CheckError, InputError, VnactlWarning
from vnactl.files.plan_keys.step_keys import StepKeys
from vnactl.files.quantities import parse_frequency
from vnactl.files.toml import Model, validate_model
from vnactl.files.touchstone import read_network

Place: TypeAlias = str | PathLike[str]
Source: TypeAlias = Network | Place


def checked(keys: Mapping[str, object], model: type[Model]) -> Model:
    """Keywords or options, checked as a plan's keys are. Those that are None are left out."""
    try:
        return validate_model({k: v for k, v in keys.items() if v is not None}, model, "")
    except InputError as error:
        raise InputError(re.sub("^: ", "", str(error))) from None


def step_keys(keys: Mapping[str, object]) -> StepKeys:
    return checked(keys, StepKeys)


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
            "Name a step: --extend, --deembed-1, --deembed-2, --deembed-2x, --reciprocity, --gate "
            "or --z0."
        )
    if steps and not force:
        headers.require_calibrated(part, "data")
    measurement = Corrector(None, steps).correct(part)
    if measurement.refused:
        raise CheckError(measurement.last.refusals[0])
    networks.add_notes(measurement.result, measurement.header_warnings)
    for text in measurement.warnings:
        warnings.warn(text, VnactlWarning, stacklevel=3)
    return measurement


def process(
    data: Source,
    *,
    pair: PairLike = None,
    start: str | float | None = None,
    stop: str | float | None = None,
    force: bool = False,
    **steps: object,
) -> Network:
    """A calibrated result after the steps, which are named by a plan's keys: extend, gate, z0...

    `pair` takes two ports of a larger Network first, and `start` and `stop` crop it.
    """
    part = cropped(chosen(whole := network_from(data), pair), start, stop)
    return processed(whole, part, step_keys(steps), force=force).result
