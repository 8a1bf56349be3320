"""The saves of a live view: each is stored and judged, and changes to what judges it are noted."""

from vnactl.files.plan import LimitTable
from vnactl.files.run import Label, Run, Take
from vnactl.results.device_sweeps import corrector_of, gated_as_at, raw_measurement
from vnactl.results.judge import Judge
from vnactl.results.lot import Lot
from vnactl.results.verdict import Verdict
from vnactl.rf import limit_lines
from vnactl.session.actions import Note, Procedure, Raw, Settle, Store
from vnactl.session.directions import Directions
from vnactl.session.operator import Judged, Notice


class Saves:
    def __init__(self, run: Run, count: int = 0) -> None:
        self.run, self.count = run, count
        self.corrector = gated_as_at(run, corrector_of(run), None)
        self._judge = Judge(run)
        self._verdicts = [self._verdict(repeat) for repeat in range(count)]
        self.lot = Lot.of(self._verdicts)
        self._last: tuple[Raw | None, str] = (None, "")

    def _verdict(self, repeat: int) -> Verdict:
        corrector = gated_as_at(self.run, self.corrector, repeat)
        return self._judge.verdict(repeat, corrector.correct(*raw_measurement(self.run, repeat)))

    def _judged(self) -> Judged:
        self.lot = Lot.of(self._verdicts)
        return Judged(self._verdicts[-1], self.lot)

    def save(self, directions: Directions, name: str = "") -> Procedure[None]:
        """Saving one sweep twice is saving it once, unless it is given another name."""
        latest, hold = directions.shown[directions.live_role], directions.hold
        if not (self._last[0] is latest and name in ("", self._last[1])):
            yield Settle()
            label = Label(self.count, name, hold.role if hold else None, bool(hold and hold.stale))
            yield Note("label", vars(label))
            for role, raw in directions.shown.items():
                yield Store(Take(role, 0, self.count), raw)
            yield Settle()
            # A second save of the same held sweep could be of another unit.
            self._last, directions.stale, self.count = (latest, name), True, self.count + 1
            self._verdicts.append(self._verdict(self.count - 1))
        yield Notice(f"Saved as measurement {self.count}.", warning=False)
        yield self._judged()

    def set_limits(self, limits: tuple[LimitTable, ...]) -> Procedure[Judged | None]:
        """Returns how the saves so far now stand, if there are any and the limits are new."""
        manifest = self.run.manifest
        hz, measured = manifest.settings[0].frequency_hz(), manifest.plan.result_parameters
        for table in limits:
            limit_lines.validate(table.to_limit(), hz, measured)
        if limits == self.run.limits_at(None):
            return None
        tables = [table.model_dump(exclude_none=True) for table in limits]
        yield Note("limits", {"from_repeat": self.count, "limits": tables})
        self._verdicts = [self._verdict(repeat) for repeat in range(self.count)]
        return self._judged() if self.count else None

    def set_gate(self, gate: str | None) -> Procedure[None]:
        if gate != self.run.gate_at(None):
            yield Note("gate", {"from_repeat": self.count, "gate": gate})
            self.corrector = gated_as_at(self.run, self.corrector, None)
