"""Live configuration: from the requested view to the sweep and the calibration that serve it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Literal

from vnactl.correction.cal.methods import default_method
from vnactl.correction.cal.standards import reflection_parameter
from vnactl.correction.measurement import Corrector
from vnactl.errors import InputError
from vnactl.files.plan import LimitTable, Plan
from vnactl.files.run import RunRecord
from vnactl.files.run.check_log import LoggedCheck, logged_checks
from vnactl.files.run.manifest import Manifest
from vnactl.results.corrections import corrector_for, corrector_of
from vnactl.results.judging.assessment import why_unjudged
from vnactl.rf.arrays import Parameter
from vnactl.rf.grid import require_cover
from vnactl.rf.kit import IDEAL
from vnactl.rf.limit_lines import Limit
from vnactl.session.bench import Bench, requests_checked
from vnactl.session.prepare import PlanInputs, new_manifest, prepare, why_not_adaptive
from vnactl.session.prepare import settings as sweeps
from vnactl.session.stages import device_parameters
from vnactl_drivers import Settings

Basis = Literal["calibrated", "interpolated", "outside", "unfit", "raw"]
"""Outside the calibration's span, or where it lacks the parameter wanted, the sweeps stay raw."""


@dataclass(frozen=True)
class LiveRequest:
    plan: Plan
    """Of a live measurement. With no `cal`, the sweeps stay raw."""
    raw_parameters: tuple[Parameter, ...]
    """What to sweep where no calibration decides it. With S21, a one-port's will not do."""
    series: int = field(default=0, kw_only=True)
    """Saves of different series never share a run, as when another product's set-up is recalled."""


@dataclass(frozen=True, eq=False)
class LiveConfig:
    requested: LiveRequest
    basis: Basis
    furnish: Callable[[Path], None]
    """Writes the kit and the inputs into a new run."""
    manifest: Manifest
    """Of the run that a save would go to, without the limits."""
    parameters: tuple[Parameter, ...]
    corrector: Corrector = field(default_factory=lambda: Corrector(None))
    notices: tuple[str, ...] = ()
    cal_warnings: tuple[str, ...] = ()
    """About the calibration."""

    @classmethod
    def of_run(cls, run: RunRecord) -> "LiveConfig":
        """That of a plan whose run has begun."""
        manifest, plan = run.manifest, run.manifest.plan
        requested = LiveRequest(plan.model_copy(update={"limit": run.limits_at(None)}), ())
        gated = plan.model_copy(update={"gate": (gate := run.gate_at(None))})
        manifest = manifest.model_copy(update={"plan": gated})
        corrector = corrector_of(run).with_gate(plan.gating(gate))
        parameters = device_parameters(plan, manifest.two_port)
        said = tuple(run.notices), tuple(run.findings)
        return cls(requested, "calibrated", lambda _: None, manifest, parameters, corrector, *said)

    @property
    def settings(self) -> Settings:
        return self.manifest.settings[0]

    @property
    def is_corrected(self) -> bool:
        return self.basis in ("calibrated", "interpolated")

    @property
    def can_check(self) -> bool:
        return self.is_corrected and not self.manifest.own_calibration

    @cached_property
    def last_check(self) -> LoggedCheck | None:
        origin = self.manifest.reused
        return next(reversed(logged_checks(origin)), None) if origin else None

    @property
    def can_turn(self) -> bool:
        how = self.manifest.plan.technique
        return how is not None and how.turns_device and self.requested.plan.turn

    @property
    def is_adaptive(self) -> bool:
        """Whether the view sweeps fast, and a unit is read more slowly where its limits need it."""
        return self.requested.plan.adaptive and not self.why_not_adaptive

    @cached_property
    def why_not_adaptive(self) -> str:
        if not self.is_corrected:
            return "An adaptive sweep needs a calibration."
        limits = {"limit": self.requested.plan.limit}
        return why_not_adaptive(self.manifest.plan.model_copy(update=limits))

    @property
    def sweep(self) -> tuple[object, ...]:
        """Equal where the sweeps that were taken with one still serve with the other."""
        return self.settings, self.parameters, self.is_adaptive

    @cached_property
    def asked_limits(self) -> tuple[Limit, ...]:
        return tuple(table.to_limit() for table in self.requested.plan.limit)

    @cached_property
    def unjudged(self) -> str:
        """Why there are limits and no verdict."""
        return self.unjudged_in(self.manifest.plan)

    def unjudged_in(self, plan: Plan) -> str:
        """The same for a run of this plan, which may measure more or fewer directions."""
        hz, measured = self.settings.frequency_hz(), plan.result_parameters
        return str(why_unjudged(self.asked_limits, hz, measured, raw=not self.is_corrected) or "")

    def limits_in(self, plan: Plan) -> tuple[LimitTable, ...]:
        """All or none, since meeting only some of them is no pass."""
        return () if self.unjudged_in(plan) else self.requested.plan.limit


class LiveConfigurator:
    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._read: tuple[PlanInputs, tuple[str, ...]] | None = None

    def configure(self, requested: LiveRequest, both_ways: bool = False) -> LiveConfig:
        """Set the instrument up. `both_ways`: the DUT has been measured in both directions."""
        with requests_checked():
            if requested.plan.cal is None:
                return self._uncorrected(requested, "raw", requested.raw_parameters)
            if requested.plan.uses_instrument:
                return self._corrected(requested, self._own_inputs(requested), (), both_ways)
            if self._read is None or self._read[0].plan.cal != requested.plan.cal:
                inputs = PlanInputs.of(requested.plan)
                self._read = inputs, tuple(inputs.cal_warnings())
            inputs, cal_warnings = self._read
            assert inputs.stored is not None
            calibration = inputs.stored.calibration
            if "S21" in requested.raw_parameters and "S21" not in calibration.parameters:
                return self._uncorrected(requested, "unfit", requested.raw_parameters)
            asked_hz = sweeps.requested(requested.plan.sweep, inputs.stored).frequency_hz()
            try:
                require_cover(calibration.frequency_hz, asked_hz, "The calibration")
            except InputError:
                return self._uncorrected(requested, "outside", calibration.parameters)
            inputs = replace(inputs, plan=requested.plan)
            return self._corrected(requested, inputs, cal_warnings, both_ways)

    def _own_inputs(self, requested: LiveRequest) -> PlanInputs:
        """With all that the analyzer's calibration covers, unless one reflection will do."""
        own, wanted = self._bench.analyzer.own_calibration, requested.raw_parameters
        alone = len(wanted) == 1 and own is not None and wanted[0] in own.corrects
        bare: dict[str, object] = {"limit": (), "reciprocity": None}
        bare["port"] = 2 if wanted == ("S22",) else 1
        bare["method"] = default_method(False, 1).name if alone else None
        inputs = PlanInputs.of(requested.plan.model_copy(update=bare)).at(self._bench)
        kept = {"reciprocity": requested.plan.reciprocity}
        return replace(inputs, plan=inputs.plan.model_copy(update=kept))

    def _corrected(
        self, requested: LiveRequest, inputs: PlanInputs, warnings: tuple[str, ...], both_ways: bool
    ) -> LiveConfig:
        assert inputs.stored is not None
        calibration, notices = inputs.stored.calibration, list[str]()
        changes: dict[str, object] = {"limit": (), "turn": both_ways, "adaptive": False}
        if not (both_ways or calibration.technique.drives_both_ports):
            changes["reciprocity"] = None
        inputs = replace(inputs, plan=inputs.plan.model_copy(update=changes))
        manifest = prepare(inputs, self._bench, notices)
        moved = calibration.interpolated(manifest.settings[0].frequency_hz()) is not calibration
        return LiveConfig(
            requested,
            "interpolated" if moved else "calibrated",
            inputs.furnish,
            manifest,
            device_parameters(manifest.plan, manifest.two_port),
            corrector_for(manifest.plan, inputs.stored),
            tuple(notices),
            warnings,
        )

    def _uncorrected(
        self, requested: LiveRequest, basis: Basis, parameters: tuple[Parameter, ...]
    ) -> LiveConfig:
        asked, notices = requested.plan, list[str]()
        plan = Plan(
            command="sweep",
            instrument=asked.instrument,
            connection=asked.connection,
            name=asked.name,
            sweep=asked.sweep,
            port=2 if parameters == (reflection_parameter(2),) else 1,
            report=asked.report,
        )
        settings = sweeps.read_back(self._bench.analyzer, [sweeps.requested(plan.sweep)], notices)
        if self._bench.twin:
            self._bench.twin.device(settings[0].frequency_hz())
        furnish = PlanInputs(plan, IDEAL, None, None).furnish
        manifest = new_manifest(plan, settings, self._bench, None)
        return LiveConfig(requested, basis, furnish, manifest, parameters, notices=tuple(notices))

    def place_dut(self, config: LiveConfig) -> None:
        """A simulator has nobody to connect its DUT."""
        if self._bench.twin:
            self._bench.twin.plug("turned" if config.parameters == ("S22",) else "dut")
