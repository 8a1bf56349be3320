"""The invariants of the operator campaign."""

import csv
from dataclasses import dataclass, field

from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
)

from benchmarks.operator_rig import RIG
from vnactl.files.run import RunRecord
from vnactl.files.run.folder import is_run
from vnactl.results.corrections import measurement_count
from vnactl.results.judging.assessment import RunAssessor
from vnactl.results.judging.verdict import WORDS, worst_of
from vnactl.rf.arrays import db, trace
from vnactl.ui.screens import lot_panel
from vnactl.ui.store import run_index
from vnactl.views.report.limits import VERDICTS
from vnactl.views.report.lot import lot_sections
from vnactl.views.verdicts import verdict_of

UNCHANGED = object()
_TOLERANCE = {True: 0.02, False: 0.1}
"""By whether both directions were read. The DUTs, and their two directions, differ by over 0.2."""


@dataclass
class Known:
    """What the operator knows of a run."""

    assessor: RunAssessor
    allowed: set
    """The limits that were asked for while it was the product at hand."""
    sealed: bool = False
    names: list = field(default_factory=list)
    outcomes: list = field(default_factory=list)
    limits: tuple = ()
    struck: set = field(default_factory=set)

    @property
    def units(self):
        tests = enumerate(zip(self.names, self.outcomes, strict=True))
        return {name or n: outcome for n, (name, outcome) in tests if n not in self.struck}


class Invariants(RuleBasedStateMachine):
    """They read the bench as the campaign's actions have left it."""

    def _new_measurements(self):
        for path in self.runs.glob("*-measure*"), self.runs.glob("*-sweep*"):
            for each in (run for run in path if run not in self.known and is_run(run)):
                limits = (run := RunRecord(each)).manifest.plan.limit
                self.known[each] = Known(RunAssessor(run), {limits, self.app.view.limits})
        for known in self.known.values():
            (run := known.assessor.run).refresh()
            yield from ((known, n) for n in range(len(known.names), measurement_count(run)))

    def _check_save(self):
        """3: on disk, or reported as lost."""
        if not (asked := self.asked) or asked.live.is_saving:
            return
        self.asked, new = None, list(self._new_measurements())
        asked.is_undisturbed = self.lot_run is UNCHANGED
        self.lot_run = asked.joins if asked.is_undisturbed else None
        told = "not saved" in " ".join((*asked.live.warnings, self.stderr.getvalue()))
        if new:
            assert (len(new), told) == (1, False)
            self._check_result(asked, *new[0])
        elif told:
            RIG.tally["saves reported as lost or refused"] += 1
        else:  # A sweep on hold is saved only once.
            assert asked.held is not None, "a save has vanished"
            runs = (known.assessor.run for known in self.known.values())
            stored = (run.load(take).s for run in runs for take in run.sweeps)
            alike = (s for s in stored if s.shape == asked.held.s.shape)
            assert any(abs(s - asked.held.s).max() < 1e-8 for s in alike)

    def _check_result(self, asked, known, repeat):
        """1: the DUT that was connected, the right way round."""
        run, measured = known.assessor.run, known.assessor.assess(repeat).measurement
        label = run.labels[repeat]
        assert (label.name, known.sealed and asked.held is None) == (asked.name, False)
        assert not asked.after_finish, "it has joined a run that was to be finished"
        assert all(bool(name) == bool(asked.name) for name in known.names), "a trial is in a lot"
        if asked.name:
            assert (self.lot_run in (None, run.path), label.stale) == (True, False)
            self.lot_run = run.path if asked.is_undisturbed else None
        for role, raw in (("device", measured.raw), ("turned", measured.turned)):
            if raw is not None and not (label.stale and (role == label.held or asked.held)):
                assert self._connected_for(raw) == (asked.dut, role == "turned"), role
        true = self.truth(asked.dut, measured.raw.f)
        if run.manifest.plan.method and not label.stale:
            both = measured.turned is not None or run.manifest.plan.method == "solt"
            for name in ("S11", "S21", "S12", "S22")[: 4 if both else measured.raw.nports]:
                error = abs(trace(measured.calibrated.s, name) - trace(true, name)).max()
                assert error < _TOLERANCE[both], (name, error)
        verdict = self.screens[run.path]._verdicts[repeat]
        for limit in (each.limit for each in verdict.judgements if each.outcome == "pass"):
            level = db(trace(true, limit.parameter))
            if limit.quantity == "db" and not run.gate_at(repeat):
                assert (limit.low or -300) <= level.min() <= level.max() <= (limit.high or 300)
        known.names.append(asked.name)
        known.outcomes.append(verdict.outcome)
        if repeat == 0:
            known.limits = run.limits_at(None)
        RIG.tally["units saved" if asked.name else "sweeps saved"] += 1
        RIG.tally["saved in both directions, on T/R"] += measured.turned is not None

    def _check_verdicts(self, known):
        """2: only limits that were asked for judge a run anew."""
        (run := known.assessor.run).refresh()
        assert run.limits_at(None) in known.allowed, "it is judged by another product's limits"
        screen = self.screens[run.path]
        if run.limits_at(None) != known.limits:
            known.limits = run.limits_at(None)
            known.outcomes = [each.outcome for each in screen._verdicts]
        assert {v.name or v.number - 1: v.outcome for v in screen.lot.verdicts} == known.units

    def _check_finished(self):
        """4: of each run that has just been finished."""
        written = self.app.report_writer.written
        entries = {each.path: each for each in run_index.listing(self.runs)} if written else {}
        while written:
            path, status = written.popitem()
            assert not status.problem, status.problem
            known, outcome, entry = self.known[path], status.outcome, entries[path]
            self._check_verdicts(known)
            units, worst = known.units, worst_of(known.units.values())
            passed = worst == "pass" and all(units.values())
            assert (outcome.verdict, outcome.count) == (worst, len(known.names))
            assert (entry.badge.colour == "good") == (verdict_of(outcome).tone == "good") == passed
            assert (entry.badge.word.lower() == "failed") == (worst == "fail")
            if any(known.names):
                assert entry.sentence == outcome.sentence == self.screens[path].lot.describe()
                with (path / "lot.csv").open(encoding="utf-8-sig") as file:
                    rows = {row["name"]: row["outcome"] or None for row in csv.DictReader(file)}
                table = [row for part in lot_sections(outcome) for row in part.tables[0].rows]
                words = {name: VERDICTS[o][0] if o else "not judged" for name, o in units.items()}
                assert rows == units
                assert {row[0]: row[1].partition("\n")[0] for row in table} == words
                RIG.tally["lots finished"] += 1
            known.sealed = True

    @invariant()
    def all_agree(self):
        RIG.tally["actions"] += 1
        app, live = self.app, self.app.operator
        self._check_save()
        assert self.asked or not list(self._new_measurements()), "nobody asked for this save"
        for path in self.known.keys() & app.live_runs.paths:
            self._check_verdicts(self.known[path])
        self._check_finished()
        if live and live.failure:
            assert live.failure.lost, live.failure.text
        if live and not self.asked:
            name, word, *_ = lot_panel.standing(app, live)
            if name and word in WORDS.values():
                assert word == WORDS[self.known[app.live_runs.current_lot.run.path].units[name[0]]]
