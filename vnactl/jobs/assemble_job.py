"""An n-port from corrected two-port results that were saved earlier."""

import warnings
from collections.abc import Mapping

from skrf import Network

from vnactl.correction import networks
from vnactl.correction.assembly import NPort, assemble_pairs, count_ports
from vnactl.correction.measurement import Corrector
from vnactl.errors import CheckError, VnactlWarning
from vnactl.files.plan_keys.step_keys import StepKeys
from vnactl.jobs.process_job import Place, Source, cropped, network_from, step_keys
from vnactl.rf.multiport import Pair


def assembled(
    pairs: Mapping[Pair, Source],
    terminations: Mapping[int, Source],
    keys: StepKeys,
    span: tuple[str | float | None, str | float | None] = (None, None),
    *,
    force: bool = False,
) -> NPort:
    """As `assemble`, with all that is known about the result."""
    count_ports(pairs)
    assembly = assemble_pairs(
        {pair: cropped(network_from(source, "pair"), *span) for pair, source in pairs.items()},
        {port: network_from(source, "termination") for port, source in terminations.items()},
        force=force,
    )
    if assembly.suspects and not force:
        raise CheckError(f"{assembly.problem} Measure it again, or keep it with --force.")
    measurement = Corrector(None, keys.steps(force=force)).correct(assembly.network)
    if measurement.refused:
        raise CheckError(measurement.last.refusals[0])
    for network in (measurement.calibrated, measurement.result):
        networks.add_notes(network, (f"Warning: {text}" for text in assembly.warnings))
    networks.add_notes(measurement.result, measurement.header_warnings)
    n_port = NPort(assembly, measurement)
    for text in n_port.warnings:
        warnings.warn(text, VnactlWarning, stacklevel=3)
    return n_port


def write_n_port_report(path: Place, n_port: NPort, name: str) -> None:
    from vnactl.report.standalone import write_page
    from vnactl.views.n_port_section import n_port_sections

    lines = [line.partition(": ") for line in networks.notes_of(n_port.result)]
    facts = {
        title: {key: text for key, _, text in lines if key.startswith(f"{title[:-1]} ")}
        for title in ("Pairs", "Terminations")
    }
    sections, kind = n_port_sections(n_port), f"{n_port.result.nports}-port"
    write_page(path, kind, name, n_port.describe(), n_port.warnings, sections, facts)


def assemble(
    pairs: Mapping[Pair, Source],
    termination: Mapping[int, Source] | None = None,
    *,
    start: str | float | None = None,
    stop: str | float | None = None,
    force: bool = False,
    report: Place | None = None,
    **steps: object,
) -> Network:
    """The n-port of which `pairs` holds every pair of ports, such as {(1, 2): "a.s2p", ...}.

    A pair's first port is its file's port 1. `termination` gives the measured reflection of any
    port's termination. The steps, such as reciprocity="mean", are taken on the whole matrix.
    """
    n_port = assembled(pairs, termination or {}, step_keys(steps), (start, stop), force=force)
    if report:
        write_n_port_report(report, n_port, "")
    return n_port.result
