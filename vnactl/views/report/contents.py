"""The report's contents: its sections, and the panels that head it."""

from collections.abc import Sequence
from dataclasses import replace

from vnactl.correction.measurement import Measurement
from vnactl.results.outcome import Outcome
from vnactl.rf.limit_lines import Limit
from vnactl.views.report.calibration import calibration_sections
from vnactl.views.report.checks import check_sections
from vnactl.views.report.circuit import circuit_sections
from vnactl.views.report.limits import limits_sections
from vnactl.views.report.lot import lot_sections
from vnactl.views.report.n_port import n_port_sections
from vnactl.views.report.one_port import one_port_sections
from vnactl.views.report.readings import readings_sections
from vnactl.views.report.result_traces import ResultTraces
from vnactl.views.report.series import series_sections
from vnactl.views.report.steps import steps_sections
from vnactl.views.report.study import study_sections
from vnactl.views.report.two_port import two_port_sections
from vnactl.views.report.uncertainty import uncertainty_sections, verification_sections
from vnactl.views.shapes import Panel, Section

_ROOM = 4


def result_sections(measurement: Measurement, limits: Sequence[Limit] = ()) -> list[Section]:
    traces = ResultTraces(measurement, limits)
    return (two_port_sections if measurement.result.nports == 2 else one_port_sections)(traces)


def dut_sections(outcome: Outcome, *, of_several: bool = False) -> list[Section]:
    """Of the last measurement, but for the verdicts. They are all that a test sheet draws on."""
    if outcome.measurement is None:
        return [*n_port_sections(outcome.n_port), *circuit_sections(outcome.circuit)]
    limits = [each.limit for each in outcome.judgements]
    traces, *reciprocity = result_sections(outcome.measurement, limits)
    own = [traces, *circuit_sections(outcome.circuit), *readings_sections(outcome), *reciprocity]
    if of_several:  # The last sweep must not pass for them all.
        own = [Section(f"{s.title} (last sweep)", s.charts, s.tables, shown=s.shown) for s in own]
    return [own[0], *limits_sections(outcome), *verification_sections(outcome), *own[1:]]


def sections_of(outcome: Outcome) -> list[Section]:
    """Each part gives no section if it has nothing to say."""
    several = [*series_sections(outcome), *lot_sections(outcome, readings=True)]
    return [
        *(replace(each, summary=each.tables[:2]) for each in study_sections(outcome)),
        *several,
        *dut_sections(outcome, of_several=bool(several)),
        *steps_sections(outcome),
        *uncertainty_sections(outcome),
        *check_sections(outcome),
        *calibration_sections(outcome),
    ]


def headline(sections: Sequence[Section]) -> list[Panel]:
    """If no section has one, it is the first chart."""
    panels = [panel for section in sections for panel in section.headline]
    spare = [panel for section in sections for panel in section.spare]
    return (panels + spare)[: max(len(panels), _ROOM)] or list(sections[0].charts[0].panels)
