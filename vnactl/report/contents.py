"""Which sections a run's report has, and which of their panels make its one plot."""

from collections.abc import Sequence

from vnactl.correction.measurement import Measurement
from vnactl.report.calibration import calibration_section, prediction_section
from vnactl.report.charts import Panel, Section
from vnactl.report.checks import limits_section, uncertainty_section, verification_section
from vnactl.report.oneport import one_port_section
from vnactl.report.study import study_section
from vnactl.report.traces import ReportTraces
from vnactl.report.twoport import two_port_sections
from vnactl.results.advice import describe_setting
from vnactl.results.outcome import Outcome
from vnactl.results.prediction import prediction_for


def result_sections(measurement: Measurement) -> list[Section]:
    traces = ReportTraces(measurement)
    return (
        two_port_sections(traces) if measurement.result.nports == 2 else [one_port_section(traces)]
    )


def device_sections(outcome: Outcome) -> list[Section]:
    """What was asked of the device comes first, since the verdict rests on it."""
    if outcome.study:
        return [study_section(outcome.study, outcome.manifest.plan.name)]
    if (measurement := outcome.measurement) is None:
        return []
    traces, sections = ReportTraces(measurement), []
    if outcome.judgements:
        judged = 1 if outcome.manifest.plan.live else outcome.count
        sections.append(limits_section(traces, outcome.judgements, judged))
    if outcome.verification:
        sections.append(verification_section(traces, outcome.verification))
    sections += result_sections(measurement)
    if measurement.uncertainty:
        sections.append(uncertainty_section(traces, measurement.uncertainty))
    return sections


def bench_sections(outcome: Outcome) -> list[Section]:
    manifest, sections = outcome.manifest, []
    if outcome.calibration:
        remark = ""
        if len(manifest.settings) > 1 and not manifest.reused:
            first = manifest.settings[0]
            remark = f"These were read with {describe_setting(first.ifbw_hz, first.averages)}."
        sections.append(calibration_section(outcome.calibration, remark))
        if manifest.plan.test_set:
            sections.append(prediction_section(prediction_for(manifest.plan, outcome.calibration)))
    return sections


def headline(sections: Sequence[Section]) -> list[Panel]:
    return [panel for section in sections for panel in section.headline]
