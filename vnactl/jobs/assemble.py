"""An n-port from corrected two-port results that were saved earlier."""

from collections.abc import Mapping
from typing import Unpack

from skrf import Network

from vnactl.correction.assembly import NPort, assemble_pairs, count_ports
from vnactl.correction.provenance import provenance_of
from vnactl.errors import CheckError
from vnactl.files.atomic import StrPath
from vnactl.files.plan.keywords import StepKeywords
from vnactl.files.plan.step_keys import StepKeys
from vnactl.jobs.process import Source, after_steps, cropped, network_from, step_keys
from vnactl.results.judging.assessment import assess
from vnactl.rf.embedding.multiport import Pair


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
        raise CheckError(f"{assembly.problem} Measure it again, or keep it with `force`.")
    steps = keys.steps(force=force)
    return NPort(assembly, after_steps(assembly.network, steps, assembly.warnings))


def write_n_port_report(path: StrPath, n_port: NPort, name: str) -> None:
    from vnactl.report.document import write_page
    from vnactl.views.report.n_port import n_port_sections

    lines = [line.partition(": ") for line in list(provenance_of(n_port.result).notes)]
    facts = {
        title: {key: text for key, _, text in lines if key.startswith(f"{title[:-1]} ")}
        for title in ("Pairs", "Terminations")
    }
    sections, kind = n_port_sections(n_port), f"{n_port.result.nports}-port"
    write_page(path, kind, name, n_port.describe(), assess(n_port.result).warnings, sections, facts)


def assemble(
    pairs: Mapping[Pair, Source],
    termination: Mapping[int, Source] | None = None,
    *,
    start: str | float | None = None,
    stop: str | float | None = None,
    force: bool = False,
    report: StrPath | None = None,
    **steps: Unpack[StepKeywords],
) -> Network:
    """Assemble an n-port from a corrected two-port measurement of every pair of its ports.

    Parameters
    ----------
    pairs : mapping
        Such as {(1, 2): "a.s2p", ...}. A pair's first port is its file's port 1.
    termination : mapping, optional
        The measured reflection of any port's termination, by port.
    report : path, optional
        An HTML report to write.
    start, stop, force, **steps
        As for `process`. Post-processing applies to the whole matrix.

    Examples
    --------
    >>> vnactl.assemble({(1, 2): dut, (1, 3): dut, (2, 3): dut}, force=True).nports
    3
    """
    n_port = assembled(pairs, termination or {}, step_keys(steps), (start, stop), force=force)
    if report:
        write_n_port_report(report, n_port, "")
    return n_port.result
