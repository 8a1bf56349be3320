"""Outcome: the results of a finished run, worked out from its raw sweeps."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from skrf import Network

from vnactl.correction.assembly import NPort
from vnactl.correction.equivalent_circuit import Circuit
from vnactl.correction.measurement import Measurement
from vnactl.correction.uncertainty.check import CalibrationCheck
from vnactl.correction.uncertainty.verification import Verification
from vnactl.errors import INTERRUPTED, status_of
from vnactl.files.formats.touchstone import read_network
from vnactl.files.plan.view_table import ViewTable
from vnactl.files.public_calibration import Calibration
from vnactl.files.run.manifest import Manifest
from vnactl.results import summary
from vnactl.results.judging.lot import Lot
from vnactl.results.judging.verdict import Verdict, worst_of
from vnactl.results.series import Series, SweepSet
from vnactl.results.study import Study
from vnactl.rf import limit_lines
from vnactl.rf.limit_lines import Judgement


@dataclass(eq=False, repr=False)
class Outcome:
    """The outcome of a run. `status` is what the command line exits with."""

    path: Path
    manifest: Manifest
    calibration: Calibration | None = None
    findings: list[str] = field(default_factory=list)
    """What the checks had to say about the calibration."""
    warnings: list[str] = field(default_factory=list)
    """Every caution that holds for the result, the findings included."""
    measurement: Measurement | None = None
    """The last one."""
    count: int = 0
    refusals: list[str] = field(default_factory=list)
    judgements: list[Judgement] = field(default_factory=list)
    """For each limit, the worst of all the measurements."""
    verification: Verification | None = None
    """The worst."""
    study: Study | None = None
    files: dict[str, Path] = field(default_factory=dict)
    interrupted: bool = False
    verdicts: list[Verdict] = field(default_factory=list)
    """Of every measurement that was saved."""
    lot: Lot | None = None
    n_port: NPort | None = None
    """In place of `measurement`, for a DUT with more than two ports."""
    circuit: Circuit | None = None
    cautions: list[str] = field(default_factory=list)
    """Those of `warnings` that only the result shows, so that no operator was told of them."""
    view: ViewTable | None = None
    """How the last measurement was looked at when it was saved."""
    series: Series = field(default_factory=Series)
    """The rows of series.csv. Empty unless the run is a series, or has metadata."""
    checks: list[CalibrationCheck] = field(default_factory=list)
    """Of the calibration, in their order."""

    def caution(self, texts: Iterable[str]) -> None:
        new = [text for text in dict.fromkeys(texts) if text not in self.warnings]
        self.cautions += new
        self.warnings += new

    @property
    def result(self) -> Network | None:
        found = self.n_port or self.measurement
        return found.result if found else None

    def network(self, index: int) -> Network:
        """The result of one of `verdicts`, read from the run."""
        if file := self.verdicts[index].result:
            return read_network(file)
        assert self.result is not None
        return self.result.copy()

    @cached_property
    def networks(self) -> SweepSet:
        """Every result, as a scikit-rf NetworkSet that `sel` selects from by metadata."""
        found, params = list(map(self.network, range(len(self.verdicts)))), self.series.params
        for index, network in enumerate(found):
            network.params = {key: values[index] for key, values in params.items()}
        return SweepSet(found)

    @property
    def verdict(self) -> limit_lines.Outcome | None:
        """The worst of all that was judged, or None if nothing was."""
        if self.study and self.study.has_target:
            return "fail" if self.study.advice.missed else "pass"
        if self.checks and not self.verdicts:
            return "pass" if self.checks[-1].passed else "fail"
        return "fail" if self.at_risk else worst_of(each.outcome for each in self.standing)

    @property
    def at_risk(self) -> list[Verdict]:
        """Those that stand, but were measured next to a check that failed."""
        return [each for each in self.standing if each.risk]

    @property
    def standing(self) -> list[Verdict]:
        """The verdicts that count. In a lot, a retest takes the place of the test before it."""
        return self.lot.verdicts if self.lot else self.verdicts

    @property
    def partly_judged(self) -> bool:
        """Whether some of those have a verdict and others none, so that the run has not passed."""
        return len({each.outcome is None for each in self.standing}) > 1

    @property
    def status(self) -> int:
        return status_of(self.verdict) or INTERRUPTED * self.interrupted

    @property
    def sentence(self) -> str:
        """The result in a sentence or two, with a failure first."""
        warned = self.findings and self.verdict == "pass"
        return summary.sentence_of(self) + (" The calibration has warnings." if warned else "")

    @property
    def details(self) -> list[str]:
        """What else there is to say, a sentence each."""
        return summary.details_of(self)

    def summary(self) -> dict[str, object]:
        """Fit for JSON."""
        return summary.summary_of(self)

    def __fspath__(self) -> str:
        """It stands for its run wherever a path is taken."""
        return str(self.path)

    def __repr__(self) -> str:
        return f"<Outcome of {self.path}, status {self.status}: {self.sentence}>"

    def _repr_html_(self) -> str:
        rows = [("run", self.path), ("verdict", self.verdict), *self.files.items()]
        return summary.as_html(self.sentence, rows, self.warnings)
