"""Assessment: the one path from a corrected sweep to its verdict, readings, warnings and header."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from skrf import Network

from vnactl.correction import networks
from vnactl.correction.cal.standards import reflection_parameter
from vnactl.correction.measurement import Corrector, Measurement
from vnactl.correction.provenance import (
    CORRECTION_OFF,
    FORWARD_ONLY,
    NOT_REVERSED,
    HeldSweep,
    NoiseFloor,
    Provenance,
    add_notes,
    provenance_of,
)
from vnactl.correction.uncertainty.check import CalibrationCheck
from vnactl.correction.uncertainty.verification import Reference, Verification, verify
from vnactl.correction.validity import any_of, longest_valid, scaled_floors
from vnactl.errors import CheckError, InputError
from vnactl.files.formats.reference import read_reference
from vnactl.files.plan import LimitTable
from vnactl.files.plan.view_table import FigureKeys
from vnactl.files.run import DEVICE_ROLES, Label, RunRecord, Take
from vnactl.files.run.folder import reference_path
from vnactl.results.checks import RunChecks
from vnactl.results.corrections import corrector_for, raw_measurement
from vnactl.results.judging.figures import Figures
from vnactl.results.judging.sequential import LimitTest
from vnactl.results.judging.verdict import Verdict, worst_of
from vnactl.rf import limit_lines
from vnactl.rf.arrays import Parameter, Real, db, trace
from vnactl.rf.grid import describe_gaps, describe_reach
from vnactl.rf.limit_lines import Judgement, Limit
from vnactl.rf.tolerance import Tolerance
from vnactl.rf.uncertainty.noise import Noise
from vnactl.units import format_span

_RAW = "This is a raw sweep, so its readings are partly those of the analyzer and its cables."
_PASSES_DB = -40.0
"""A DUT that passes less does not see the load match of port 2."""
_STRONG_DB = -20.0
"""No time is spent on finding the noise floor of a trace that stays above this."""
_FLOOR_SPANS = 8


def why_unjudged(
    limits: Sequence[Limit],
    frequency_hz: Real,
    measured: Sequence[Parameter],
    *,
    raw: bool = False,
    scalars: Sequence[str] | None = None,
) -> CheckError | InputError | None:
    """None if such a sweep can be judged. All the limits count, as meeting some is no pass."""
    try:
        for limit in limits:
            wanted = f"{limit.parameter} {'phase' if limit.needs_phase else 'dB'}"
            if scalars is not None and wanted not in scalars:
                raise InputError(
                    f"The limit '{limit.describe()}' cannot be judged: this FieldFox CSV holds "
                    f"only {' and '.join(scalars)}. Save the sweep as S1P or S2P."
                )
            limit_lines.validate(limit, frequency_hz, [limit.parameter] if scalars else measured)
    except InputError as error:
        return error
    refusal = CheckError("An uncalibrated trace gets no verdict; `force` gives one anyway.")
    return refusal if limits and raw else None


@dataclass(frozen=True, eq=False)
class Assessment:
    """The assessment of one sweep. Each part is worked out on demand, so a live frame is cheap."""

    measurement: Measurement
    limits: tuple[Limit, ...] = ()
    calibration_warnings: Sequence[str] = ()
    notices: Sequence[str] = ()
    """The other warnings that hold for every sweep with this set-up."""
    hold: HeldSweep | None = None
    unit: str = ""
    reference: tuple[Reference, float | Tolerance] | None = None
    """With its tolerance."""
    force: bool = False
    """Whether a raw sweep is judged too."""
    risk: str = ""
    """Why it cannot count as passed: the calibration has failed a check."""
    check: CalibrationCheck | None = None
    """The one that came with a saved sweep. A run has its own."""
    number: int = 1
    """Of the measurement in its run."""
    sweep_s: float | None = None

    @cached_property
    def provenance(self) -> Provenance:
        return provenance_of(self.measurement.result)

    @cached_property
    def unjudged(self) -> CheckError | InputError | None:
        """Why there are limits and no verdict."""
        result, header = self.measurement.result, self.provenance
        one_port = (reflection_parameter(header.port),)
        measured = one_port if result.nports == 1 else networks.measured_of(result)
        raw = header.is_raw and not self.force
        return why_unjudged(self.limits, result.f, measured, raw=raw, scalars=header.scalar_traces)

    @cached_property
    def judgements(self) -> list[Judgement]:
        """Beside a stale direction, a limit passes only if the fresh one proves it alone."""
        return [] if self.unjudged else [self._with_hold(self._judge(n)) for n in self.limits]

    @cached_property
    def verification(self) -> Verification | None:
        if self.reference is None:
            return None
        (known, tolerance), found = self.reference, self.measurement
        return verify(found.result, known, found.uncertainty, tolerance=tolerance)

    @cached_property
    def verdict(self) -> Verdict:
        given = self.unit, self.measurement, self.judgements, self.verification
        return replace(Verdict.of(self.number, *given), risk=self.risk, sweep_s=self.sweep_s)

    def figures(self, keys: FigureKeys | None = None) -> Figures:
        """The trace's readings, each from its valid band."""
        return Figures.of(self.measurement.result, keys)

    @property
    def not_reversed(self) -> bool:
        """Whether S11 and S21 keep a load match error that reversing the DUT would take out."""
        s = self.measurement.result.s
        return NOT_REVERSED in self.provenance.notes and bool(db(s[:, 1, 0]).max() > _PASSES_DB)

    @cached_property
    def _of_the_bench(self) -> list[str]:
        held = ([self.hold.warning] if self.hold else []) + [self.risk] * bool(self.risk)
        return [*self.provenance.warnings, *self.calibration_warnings, *self.notices, *held]

    @cached_property
    def alerts(self) -> list[str]:
        """Those of `warnings` that say that something is wrong, and not just how it was made."""
        said = (*self.provenance.warnings, *self.calibration_warnings, *self.measurement.cautions)
        return list(dict.fromkeys(said))

    @cached_property
    def warnings(self) -> list[str]:
        header = self.provenance
        raw = [CORRECTION_OFF if CORRECTION_OFF in header.notes else _RAW] * header.is_raw
        one_way = [FORWARD_ONLY] if self.not_reversed else []
        said = (*self._of_the_bench, *raw, *one_way, *self.measurement.warnings)
        return list(dict.fromkeys(said))

    def complete_header(self, result: Network | None = None) -> None:
        """Of the measurement's own Networks, or of a copy of its result.

        The other warnings follow from lines that the header has already.
        """
        found, unit = self.measurement, [f"Unit: {self.unit}"] * bool(self.unit)
        if result is None and found.calibrated is not found.result:
            own = Assessment(found.with_steps(()))._floor_notes
            add_notes(found.calibrated, unit + own, self._of_the_bench)
        add_notes(
            result or found.result, unit + self._floor_notes, self._of_the_bench + found.cautions
        )

    @property
    def _floor_notes(self) -> list[str]:
        return [] if self.provenance.noise_floors else [n.note() for n in self._noise_floors]

    @cached_property
    def _noise_floors(self) -> list[NoiseFloor]:
        """Of the transmissions. They outlast the uncertainty, which a gate or a file loses."""
        state, result = self.measurement.last, self.measurement.result
        weak = [
            name
            for name in (networks.measured_of(result) if result.nports == 2 else ())
            if name in ("S21", "S12") and db(trace(result.s, name)).min() < _STRONG_DB
        ]
        while weak and state.previous and not state.uncertainty:
            state = state.previous
        if not (weak and (known := state.uncertainty)):
            return self.provenance.noise_floors
        floors, hz, adaptive = [], result.f, self.measurement.adaptive
        starts = {span[0] for span in np.array_split(np.arange(len(hz)), _FLOOR_SPANS) if len(span)}
        spans = np.split(
            np.arange(len(hz)), sorted(starts.union(adaptive.edges if adaptive else ()))
        )
        for name in weak:
            low, high = known.limit_band(name, "db")
            lost = low <= db(np.zeros(1))
            levels = [
                (float(math.ceil(high[span][lost[span]].max())), (hz[span[0]], hz[span[-1]]))
                for span in spans
                if lost[span].any()
            ]
            floors += [NoiseFloor(name, levels)] if levels else []
        for before, step, after in list(self.measurement.last.history())[len(state.applied) :]:
            if not step.no_uncertainty:
                floors = scaled_floors(floors, before.network, after.network.s)
        return floors

    def _floor_band(self, limit: Limit, value: Real) -> tuple[Real, Real] | None:
        result, top_db = self.measurement.result, np.full(len(value), -np.inf)
        for floor in (each for each in self._noise_floors if each.parameter == limit.parameter):
            for level_db, (start_hz, stop_hz) in floor.levels_db:
                inside = (result.f >= start_hz) & (result.f <= stop_hz)
                top_db[inside] = np.maximum(top_db[inside], level_db)
        lost = db(trace(result.s, self.measurement.stored_as(limit.parameter))) < top_db
        ends = (db(np.zeros(1)), top_db) if limit.uncertain == "db" else (value - 180, value + 180)
        low, high = (np.where(lost, end, value) for end in ends)
        return (low, high) if lost.any() else None

    def _judge(self, limit: Limit) -> Judgement:
        """An invalid point could be anything, so it neither fails a limit nor lets it pass."""
        found, name = self.measurement, self.measurement.stored_as(limit.parameter)
        hz, values, known = found.result.f, trace(found.result.s, name), found.uncertainty
        band: tuple[Real, Real] | None = None
        if (quantity := limit.uncertain) and known:
            band = known.limit_band(name, quantity)
        elif quantity:
            band = self._floor_band(limit, limit_lines.quantity_of(values, quantity))
        inside = limit.points(hz)
        met = [
            each
            for each in found.last.spoiled
            if each.touches(limit.parameter) and (each.where & inside).any()
        ]
        judged, remarks = limit_lines.judge(limit, hz, values, band, invalid := any_of(met)), []
        if found.adaptive and known and quantity:
            judged = LimitTest(found, limit).confirmed(judged)
        if invalid is not None:
            causes = " and of ".join(each.cause for each in met)
            said = (
                f"{(invalid & inside).sum()} of its {inside.sum()} points are invalid because of "
                f"{causes}"
            )
            if len(valid := hz[longest_valid(invalid | ~inside)]) > 1 and (inside & ~invalid).any():
                said += f"; it can be judged from {format_span(valid[0], valid[-1])}"
            remarks.append(f"{said}.")
        remarks += describe_reach(hz[inside], limit.start_hz, limit.stop_hz)
        remarks += describe_gaps(hz, limit.start_hz, limit.stop_hz)
        if known and not quantity:
            remarks.append("A group delay is judged with no guard band.")
        elif known:
            remarks.append(known.remark(name, judged.frequency_hz))
        elif judged.band and judged.band[0] < judged.band[1]:
            remarks.append("That reading is at the noise floor.")
        else:
            judged = replace(judged, band=None)
        if self.provenance.maybe_one_way and name in ("S12", "S22"):
            remarks.append("That holds only if the DUT was measured in reverse.")
        if found.withdrawn:
            remarks.append(f"It is judged with no guard band: {found.withdrawn}.")
        return _remarked(judged, *remarks)

    @cached_property
    def _forward_alone(self) -> "Assessment | None":
        """From the forward sweep only, if its uncertainty covers what it leaves out."""
        if (corrector := self.measurement.corrector.forward_only()) is None:
            return None
        alone = corrector.correct(self.measurement.raw)
        return Assessment(alone) if not alone.refused and alone.uncertainty else None

    def _with_hold(self, full: Judgement) -> Judgement:
        if (hold := self.hold) is None:
            return full
        if not hold.stale:
            return _remarked(full, f"The {hold.direction} direction is held.")
        forward = hold.role == "turned" and full.limit.parameter in ("S11", "S21")
        if forward and self._forward_alone:
            fresh = self._forward_alone._judge(full.limit)
            if fresh.outcome != "too-close" and full.outcome in (fresh.outcome, "too-close"):
                return _remarked(fresh, "That is from the forward sweep alone.")
        return _remarked(
            replace(full, outcome=worst_of([full.outcome, "too-close"]) or "fail", stale=True),
            f"That rests on a held {hold.direction} sweep from before the DUT was changed or last "
            "saved. Reverse the DUT to renew it.",
        )


def _remarked(judgement: Judgement, *remarks: str) -> Judgement:
    return replace(judgement, remark=" ".join(filter(None, (judgement.remark, *remarks))))


def assess(
    data: Measurement | Network,
    limits: Iterable[Limit] = (),
    *,
    calibration_warnings: Sequence[str] = (),
    notices: Sequence[str] = (),
    hold: HeldSweep | None = None,
    unit: str = "",
    reference: tuple[Reference, float | Tolerance] | None = None,
    force: bool = False,
) -> Assessment:
    """Every way in comes through here. A Network is taken as its header says that it is."""
    found = data if isinstance(data, Measurement) else Corrector(None).correct(data)
    about = (*calibration_warnings,), (*notices,), hold or provenance_of(found.result).held
    return Assessment(found, tuple(limits), *about, unit, reference, force)


class RunAssessor:
    def __init__(
        self, run: RunRecord, limits: tuple[LimitTable, ...] = (), *, force: bool = False
    ) -> None:
        """Any `limits` take the place of the run's own."""
        self.run, self._limits, self._force = run, limits, force
        self.checks = RunChecks(run)
        stored, table = self.checks.stored()[0], run.manifest.plan.reference
        self.calibration = stored.calibration if stored and not stored.origin.own else None
        self._reference = None
        if table:
            self._reference = read_reference(reference_path(run.path, table.file)), table.allowed

    @cached_property
    def corrector(self) -> Corrector:
        """With the latest calibration, and no drift from its checks."""
        return corrector_for(self.run.manifest.plan, self.checks.stored()[0], self.run.path)

    def corrector_at(self, repeat: int) -> Corrector:
        """With the gate that stood when it was saved."""
        gating = self.run.manifest.plan.gating(self.run.gate_at(repeat))
        return self.checks.bracket(repeat).corrector.with_gate(gating)

    def assess(self, repeat: int, noise: Noise | None = None) -> Assessment:
        """By the limits that stood when it was saved, and the latest."""
        run, label = self.run, self.run.labels.get(repeat, Label(repeat))
        bracket, corrector = self.checks.bracket(repeat), self.corrector_at(repeat)
        tables = self._limits or dict.fromkeys((*run.limits_at(repeat), *run.limits_at(None)))
        found = assess(
            corrector.correct(*raw_measurement(run, repeat), noise),
            (table.to_limit() for table in tables),
            calibration_warnings=bracket.findings,
            notices=run.notices,
            hold=HeldSweep(label.held, label.stale) if label.held else self._repeated(repeat),
            unit=label.name,
            reference=self._reference,
            force=self._force,
        )
        swept = filter(None, (run.sweeps.get(Take(role, 0, repeat)) for role in DEVICE_ROLES))
        sweep_s = sum(each.duration_s or 0.0 for each in swept) or None
        return replace(found, risk=bracket.risk, number=repeat + 1, sweep_s=sweep_s)

    def verdict(self, repeat: int) -> Verdict:
        return self.assess(repeat).verdict

    def is_unlabelled_live(self, repeat: int) -> bool:
        """Format 1 has no labels. It stored the sweep that opened a live view as its first save."""
        return self.run.manifest.plan.live and repeat not in self.run.labels

    def _repeated(self, repeat: int) -> HeldSweep | None:
        """Nor does format 1 say which direction was held, but it saved that one twice."""
        if repeat > 1 and self.is_unlabelled_live(repeat) and self.run.manifest.plan.turns_device:
            for role in DEVICE_ROLES:
                now, before = (self.run.load(Take(role, 0, n)).s for n in (repeat, repeat - 1))
                if np.array_equal(now, before):
                    return HeldSweep(role, stale=True)
        return None
