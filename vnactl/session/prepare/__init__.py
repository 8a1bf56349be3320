"""Run preparation: all that is checked before the first prompt, and the resulting manifest."""

from dataclasses import dataclass, field, replace
from importlib.metadata import version
from pathlib import Path

from vnactl.correction.cal.methods import default_method
from vnactl.correction.uncertainty.verification import Reference, verify
from vnactl.errors import CheckError, InputError
from vnactl.files.atomic import write_bytes
from vnactl.files.formats.reference import read_reference, reference_file
from vnactl.files.kits import save_kit
from vnactl.files.plan import Plan
from vnactl.files.plan.step_keys import copy_in
from vnactl.files.plan.study_table import StudyTable
from vnactl.files.run import now
from vnactl.files.run.folder import reference_path
from vnactl.files.run.manifest import Manifest, Origin, changes_since, other_unit
from vnactl.files.tolerances import to_bands
from vnactl.results.corrections import require_steps, stand_in
from vnactl.results.stored_calibrations import StoredCalibration, load_stored, warnings_about
from vnactl.rf import limit_lines
from vnactl.rf.arrays import Real
from vnactl.rf.kit import Kit
from vnactl.rf.uncertainty.inputs import tolerance_table
from vnactl.session.bench import Bench
from vnactl.session.prepare import on_instrument
from vnactl.session.prepare import settings as sweeps
from vnactl.session.prepare.calibrating import CalibrationSetup, with_tiers
from vnactl_drivers import Identity, Settings
from vnactl_drivers.links.address import library_in_force


@dataclass(frozen=True, eq=False)
class PlanInputs:
    """The files that a plan names. They are read before the instrument is touched."""

    plan: Plan
    kit: Kit
    stored: StoredCalibration | None
    reference: Reference | None
    calibrating: CalibrationSetup = field(default_factory=CalibrationSetup)

    @classmethod
    def of(cls, plan: Plan) -> "PlanInputs":
        if own := plan.uses_instrument:
            on_instrument.require_plain(plan)
        calibrating = CalibrationSetup.of(plan := with_tiers(plan))
        stored = (
            load_stored(cal, plan.kit, plan.kit2) if (cal := plan.calibration) and not own else None
        )
        reference = None
        if table := plan.reference:
            table = table.model_copy(update={"file": str(reference_file(table.file))})
            plan, reference = (
                plan.model_copy(update={"reference": table}),
                read_reference(table.file),
            )
        return cls(
            plan, stored.kit if stored else calibrating.kit(plan), stored, reference, calibrating
        )

    def at(self, bench: Bench) -> "PlanInputs":
        """With the analyzer's own calibration, if the plan asks for that."""
        if not self.plan.uses_instrument:
            return self
        plan, stored = on_instrument.adopted(self.plan, bench)
        return replace(self, plan=plan, kit=stored.kit, stored=stored)

    def cal_warnings(self) -> list[str]:
        """About a reused calibration. One that a run kept in spite of an alarm stays kept."""
        if self.stored is None or self.stored.origin.own:
            return []
        kept = self.plan.force or Path(self.plan.cal or "").is_dir()
        return warnings_about(self.stored, force=kept, checking=self.plan.command == "check")

    def furnish(self, run_path: Path) -> None:
        save_kit(self.kit, run_path / "kit")
        self.calibrating.furnish(run_path)
        if self.stored:
            self.stored.copy_into(run_path)
        copies = {copy_in(run_path, *each): each[1] for each in self.plan.input_files().items()}
        if table := self.plan.reference:
            copies[reference_path(run_path, table.file)] = table.file
        for copy, original in copies.items():
            copy.parent.mkdir(parents=True, exist_ok=True)
            write_bytes(copy, Path(original).read_bytes())


def new_manifest(
    plan: Plan, settings: list[Settings], bench: Bench | None, reused: Origin | None
) -> Manifest:
    if bench and (library := library_in_force(plan.connection.visa_library)).endswith("@vnactl"):
        # The environment chose a simulator, which the run must not pass off as hardware.
        connection = plan.connection.model_copy(update={"visa_library": library})
        plan = plan.model_copy(update={"connection": connection})
    return Manifest(
        vnactl=version("vnactl"),
        created=now(),
        plan=plan,
        instrument=bench.analyzer.identity if bench else None,
        two_port=bench is not None and bench.analyzer.capabilities.two_port,
        settings=tuple(settings),
        reused=reused,
    )


def prepare(inputs: PlanInputs, bench: Bench, notices: list[str]) -> Manifest:
    """Refuse whatever could not be finished, and add to `notices` what the user should know."""
    stored, analyzer = inputs.stored, bench.analyzer
    notices += stored.origin.own.cautions if stored and stored.origin.own else ()
    earlier = stored or inputs.calibrating.tier
    if earlier and earlier.origin.instrument:
        _compare_instrument(earlier.origin, analyzer.identity, inputs.plan, notices)
    elif earlier:
        notices.append(
            f"{earlier.origin.source} does not say which instrument it is for. It fits only if it "
            "was made on this one, with the analyzer's own calibration off as it is now."
        )
    plan = inputs.calibrating.fitted(_with_defaults(inputs.plan, stored, bench), bench)
    _require_possible(plan, bench)
    chosen = sweeps.choose(plan, earlier, analyzer, notices)
    grid = chosen.settings[0].frequency_hz()
    given = inputs.kit, bench, chosen.settings[0], grid, notices
    if stored:  # whose kit must suit its own method, though one port of it may serve
        as_made = {"method": stored.origin.method, "port": stored.origin.port}
        inputs.calibrating.settled(plan.model_copy(update=as_made), *given)
    else:
        plan = inputs.calibrating.settled(plan, *given)
    if plan.uses_instrument and plan.uncertainty:
        on_instrument.require_noise(plan, bench, len(grid))
    _require_covered(plan, inputs, grid)
    if plan.has_checks:
        plan.checked(stored.connections if stored else plan.connections(inputs.kit))
        tolerance_table(to_bands(plan.check_tolerance), grid, "the check")
    if bench.twin:
        bench.twin.device(grid)
        if (plan.device_ports or 0) > (ports := bench.twin.device_ports):
            raise InputError(
                f"The simulator's DUT has {ports} ports, not {plan.device_ports}. Choose "
                "dut=splitter (3), dut=coupler (4) or a Touchstone file."
            )
    if stored and (moved := stored.calibration.interpolated(grid)) is not stored.calibration:
        notices.append(moved.interpolation_warning())
    origin = stored.origin if stored else None
    return chosen.into(new_manifest(plan, chosen.settings, bench, origin))


def _compare_instrument(origin: Origin, now: Identity, plan: Plan, notices: list[str]) -> None:
    assert origin.instrument is not None
    then = origin.instrument
    if difference := other_unit(then, origin.address, now, plan.instrument):
        problem = f"The calibration {origin.source} was made on {difference}."
        if not plan.force:
            raise InputError(f"{problem} Calibrate this one; `force` uses it anyway.")
        notices.append(problem)
    else:
        notices += changes_since(then, now)


def _with_defaults(plan: Plan, stored: StoredCalibration | None, bench: Bench) -> Plan:
    method, port = plan.method, plan.port
    if stored:
        origin = stored.origin
        reduced = plan.technique and method != origin.method and stored.serves(plan.technique)
        if not reduced and (method not in (None, origin.method) or port not in (1, origin.port)):
            raise InputError(
                f"The calibration {origin.source} is {origin.method} on port {origin.port}. Leave "
                "out the method and the port, or recalibrate."
            )
        method, port = (method, port) if reduced else (origin.method, origin.port)
        stored.calibration_for(plan.technique, port)
    elif method is None and plan.command != "sweep":
        can = bench.analyzer.capabilities
        one_port = (
            port == 2 or not can.transmission or (bench.twin and bench.twin.device_ports == 1)
        )
        method = default_method(can.two_port, 1 if one_port else 2).name
    study = (plan.study or StudyTable()) if plan.command == "study" else None
    return plan.model_copy(update={"method": method, "port": port, "study": study})


def _require_possible(plan: Plan, bench: Bench) -> None:
    model, how = bench.analyzer.identity.model, plan.technique
    has_thru, both_ports = how is None or how.ports == 2, how is not None and how.drives_both_ports
    if has_thru and not bench.analyzer.capabilities.transmission:
        raise InputError(
            f"This {model} reads no phase of S21, so it does one-ports only. Use the method slo."
        )
    if plan.port == 2 and has_thru:
        raise InputError("Port 2 can be chosen only for the methods slo and response.")
    if not bench.analyzer.capabilities.two_port and (both_ports or plan.port == 2):
        raise InputError(
            f"This {model} drives port 1 only, so it cannot calibrate port 2. Use the method "
            "one-path, which has the DUT reversed, or slo on port 1."
        )
    if plan.isolation and not has_thru:
        raise InputError(
            "Isolation is a term of the two-port methods only, such as one-path and solt."
        )
    both_directions = both_ports or plan.turns_device
    if plan.reciprocity and not both_directions and not (plan.force and has_thru):
        raise CheckError(
            "Reciprocity needs S12 as well as S21, and here the reverse direction is not measured. "
            "Use the method solt, or one-path with the DUT reversed."
        )
    if plan.uncertainty and how:
        how.require_uncertainty()
    if plan.adaptive and (reason := why_not_adaptive(plan)):
        raise InputError(f"{reason} Or leave out `adaptive`.")


def why_not_adaptive(plan: Plan) -> str:
    """Empty if the plan can have adaptive sweeps."""
    needs = "An adaptive sweep needs"
    if not plan.limit:
        return f"{needs} a `limit` to decide. Give one."
    if plan.uses_instrument:
        return f"{needs} other spans than the analyzer's own calibration has. Calibrate in vnactl."
    if not (plan.technique and plan.technique.complete):
        return f"{needs} an uncertainty, which this `method` does not give. Use a fuller one."
    if plan.gate or plan.reference:
        other = "`gate`" if plan.gate else "reference"
        return f"An adaptive sweep leaves most points noisy, and a {other} uses all. Drop that."
    if plan.kind == "repeated":
        return "Repeats show the noise of one setting, which an adaptive sweep lacks. Drop `count`."
    return ""


def _require_covered(plan: Plan, inputs: PlanInputs, grid: Real) -> None:
    if plan.uncertainty or plan.limit or plan.reference:
        tolerance_table(to_bands(plan.readings.tolerance), grid, "the readings")
    result = require_steps(plan, stand_in(plan, inputs.kit, grid, inputs.stored))
    for table in plan.limit:
        limit_lines.validate(table.to_limit(), grid, plan.result_parameters)
    if inputs.reference and plan.reference:
        # Any tolerance stands in for the uncertainty of a method that has one.
        has_uncertainty = plan.technique is not None and plan.technique.complete
        verify(result, inputs.reference, tolerance=plan.reference.allowed or has_uncertainty)
