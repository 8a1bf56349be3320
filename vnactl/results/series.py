"""A series of sweeps: each with its metadata, and all of them as a table and a NetworkSet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from skrf import Network
from skrf.networkSet import NetworkSet

from vnactl.correction.provenance import add_notes
from vnactl.correction.uncertainty import Uncertainty
from vnactl.files.formats.tables import Column
from vnactl.files.plan.series_keys import Meta
from vnactl.files.plan.view_table import ViewTable
from vnactl.files.run import Label, Take
from vnactl.results.judging.assessment import Assessment, RunAssessor
from vnactl.results.judging.verdict import Verdict
from vnactl.results.readings import readings_of
from vnactl.results.summary import as_html, describe_measurement
from vnactl.rf.limit_lines import Outcome
from vnactl.rf.uncertainty.noise import Noise
from vnactl_drivers import Settings

_LISTED = 3


def meta_notes(meta: Meta | None) -> list[str]:
    return [f"Meta {key}: {value}" for key, value in (meta or {}).items() if value is not None]


@dataclass(frozen=True, eq=False, repr=False)
class CorrectedSweep:
    """One corrected sweep, from `Session.measure` or `correct`. Its parts are worked out on use."""

    assessment: Assessment
    meta: Meta = field(default_factory=dict)
    view: ViewTable | None = None

    @classmethod
    def of(cls, assessor: RunAssessor, repeat: int, noise: Noise | None = None) -> "CorrectedSweep":
        run, found = assessor.run, assessor.assess(repeat, noise)
        label = run.labels.get(repeat, Label(repeat))
        meta = (run.manifest.plan.meta or {}) | (label.meta or {})
        for network in (found.measurement.calibrated, found.measurement.result) if meta else ():
            add_notes(network, meta_notes(meta))
        found = replace(found, notices=(*found.notices, *label.notices))
        return cls(found, meta, run.view)

    @property
    def number(self) -> int:
        return self.assessment.number

    @cached_property
    def result(self) -> Network:
        """The corrected Network, with its whole header, and the metadata as its `params`."""
        self.assessment.complete_header()
        self.assessment.measurement.result.params = dict(self.meta)
        return self.assessment.measurement.result

    @property
    def uncertainty(self) -> Uncertainty | None:
        return self.assessment.measurement.uncertainty

    @property
    def verdict(self) -> Outcome | None:
        """Against the limits: "pass", "too-close" or "fail", or None if there are none."""
        return self.assessment.verdict.outcome

    @property
    def sweep_s(self) -> float | None:
        """The analyzer's time for it, with every band that an adaptive sweep read again."""
        return self.assessment.sweep_s

    @cached_property
    def readings(self) -> dict[str, float | None]:
        """Markers, insertion loss, resonance and so on, named as the columns of series.csv."""
        return readings_of(self.assessment, self.view)

    @property
    def warnings(self) -> list[str]:
        return self.assessment.warnings

    @property
    def sentence(self) -> str:
        if (verdict := self.assessment.verdict).outcome:
            return "Refused: " * bool(verdict.refusals and not verdict.risk) + verdict.reason
        return describe_measurement(self.assessment.measurement, self.view)

    def __repr__(self) -> str:
        return f"<CorrectedSweep {self.number}: {self.sentence}>"

    def _repr_html_(self) -> str:
        shown = {key: f"{x:.7g}" for key, x in self.readings.items() if x is not None}
        return as_html(self.sentence, [*self.meta.items(), *shown.items()], self.warnings)


class SeriesRow(NamedTuple):
    time: datetime
    settings: Settings
    meta: Meta
    readings: dict[str, float | None]
    warnings: list[str]

    @classmethod
    def of(cls, assessor: RunAssessor, sweep: CorrectedSweep) -> "SeriesRow":
        run, take = assessor.run, Take("device", 0, sweep.number - 1)
        own = [text for text in sweep.warnings if text not in (*run.findings, *run.notices)]
        return cls(run.sweeps[take].time, run.settings_of(take), sweep.meta, sweep.readings, own)


def _columns(rows: Sequence[Mapping[str, object]]) -> dict[str, Column]:
    keys = dict.fromkeys(key for row in rows for key in row)
    return {key: [row.get(key) for row in rows] for key in keys}


class Series(list[SeriesRow]):
    """A row for each sweep, in the order of an Outcome's verdicts."""

    @property
    def elapsed_s(self) -> list[float]:
        return [(row.time - self[0].time).total_seconds() for row in self]

    @property
    def readings(self) -> dict[str, Column]:
        return _columns([row.readings for row in self])

    @property
    def _settings(self) -> dict[str, Column]:
        def throughout(settings: Settings, name: str) -> object:
            each = {getattr(part, name) for part in settings.parts}
            return each.pop() if len(each) == 1 else None

        names = ("power_dbm", "ifbw_hz", "averages")
        return {name: [throughout(row.settings, name) for row in self] for name in names}

    @property
    def params(self) -> dict[str, Column]:
        """The metadata, and then the settings that changed. A field that a sweep lacks is None."""
        meta = _columns([row.meta for row in self])
        return meta | {k: v for k, v in self._settings.items() if len(set(v)) > 1 and k not in meta}

    def warnings_besides(self, said: Sequence[str]) -> list[str]:
        """Those that only some sweeps have: the first few, and how many sweeps have others."""
        others = [(n, w) for n, row in enumerate(self, 1) for w in row.warnings if w not in said]
        first = {text: number for number, text in reversed(others)}
        listed = sorted(first, key=first.__getitem__)[:_LISTED]
        more = len({number for number, text in others if text not in listed})
        rest = [f"Sweeps with other warnings, which series.csv lists: {more}."] * bool(more)
        return [f"Sweep {first[text]}: {text}" for text in listed] + rest

    def columns(self, verdicts: Sequence[Verdict]) -> dict[str, Column]:
        """A field of metadata that has the name of another column gets meta_ before it."""
        first: dict[str, Column] = {
            "sweep": [each.number for each in verdicts],
            "time": [row.time.isoformat(timespec="milliseconds") for row in self],
            "elapsed_s": self.elapsed_s,
        }
        rest: dict[str, Column] = {
            **self._settings,
            "verdict": [each.outcome for each in verdicts],
            "worst_margin": [each.worst and each.worst.margin for each in verdicts],
            **self.readings,
            "result": [each.result and "/".join(each.result.parts[-2:]) for each in verdicts],
            "warnings": [" ".join(row.warnings) for row in self],
        }
        for key, column in (meta := _columns([row.meta for row in self])).items():
            name = key
            while name in first or name in rest or (name != key and name in meta):
                name = f"meta_{name}"
            first[name] = column
        return first | rest


class SweepSet(NetworkSet):  # type: ignore[misc]
    """A scikit-rf NetworkSet whose `sel` matches text whole, so that "A10" does not select "A1"."""

    def sel(self, indexers: Mapping[str, object] | None = None) -> "SweepSet":
        whole = {key: [v] if isinstance(v, str) else v for key, v in (indexers or {}).items()}
        return SweepSet(super().sel(whole).ntwk_set)

    def __repr__(self) -> str:
        return f"<NetworkSet of {len(self)} Networks, by {', '.join(self.dims) or 'number'}>"
