"""A run's measurements judged, in the same way as they are taken and afterwards."""

import numpy as np

from vnactl.correction.measurement import Measurement
from vnactl.correction.verification import Verification, verify
from vnactl.files.reference import read_reference
from vnactl.files.run import DEVICE_ROLES, Run, Take, reference_path
from vnactl.results.verdict import Hold, Verdict, judge_limits


class Judge:
    def __init__(self, run: Run) -> None:
        self._run, self._table = run, run.manifest.plan.reference
        self._reference = self._table and read_reference(reference_path(run.path, self._table.file))
        self.worst_verification: Verification | None = None

    def verdict(self, repeat: int, measurement: Measurement, *, stands: bool = True) -> Verdict:
        """By the limits that stood when it was saved, and by the latest.

        One that no longer `stands`, after a retest, is left out of `worst_verification`.
        """
        run, label = self._run, self._run.labels.get(repeat)
        tables = dict.fromkeys((*run.limits_at(repeat), *run.limits_at(None)))
        hold = Hold(label.held, label.stale) if label and label.held else None
        if label is None and run.manifest.plan.live:
            hold = self._repeated_direction(repeat)
        judgements = judge_limits((table.to_limit() for table in tables), measurement, hold)
        name = label.name if label else ""
        if (found := self._verify(measurement)) and stands:
            so_far = self.worst_verification or found
            self.worst_verification = max(found, so_far, key=lambda each: each.normalised_error)
        return Verdict.of(repeat + 1, name, measurement, judgements, found)

    def _verify(self, measurement: Measurement) -> Verification | None:
        if not (self._table and self._reference):
            return None
        return verify(
            measurement.result,
            self._reference,
            measurement.uncertainty,
            tolerance=self._table.tolerance,
        )

    def _repeated_direction(self, repeat: int) -> Hold | None:
        """A run of format 1 does not say which direction was held, but it saved that one twice."""
        for role in DEVICE_ROLES if repeat > 1 and self._run.manifest.plan.turns_device else ():
            now, before = (self._run.load(Take(role, 0, n)).s for n in (repeat, repeat - 1))
            if np.array_equal(now, before):
                return Hold(role, stale=True)
        return None
