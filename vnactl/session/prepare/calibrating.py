"""Calibration set-up before the first prompt, and the history that is kept afterwards."""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from skrf import Network

from vnactl.correction.cal import given_terms
from vnactl.correction.cal.methods import METHODS
from vnactl.correction.cal.standards import SWITCH_TERMS
from vnactl.correction.cal.switch_terms import ROUTES
from vnactl.correction.provenance import provenance_of
from vnactl.errors import InputError
from vnactl.files import analyzer_state
from vnactl.files.kits import chosen_kit
from vnactl.files.plan import Plan
from vnactl.files.run import Run
from vnactl.files.run.manifest import describe_instrument
from vnactl.results import stored_calibrations
from vnactl.results.stored_calibrations import StoredCalibration, calibration_of, write_borrowed
from vnactl.rf.arrays import Real
from vnactl.rf.grid import describe_grid
from vnactl.rf.kit import Kit
from vnactl.rf.uncertainty.inputs import tolerance_table
from vnactl.session.bench import Bench
from vnactl_drivers import Settings

_TIERED = next(each for each in METHODS.values() if each.first_tier)
_HOW = {"solt": "a SOLT's standards", "devices": "a mismatched two-port, read both ways round"}


def _leaves_only_trl(plan: Plan) -> bool:
    """A kit of lines alone, with no method named, is not meant for a SOLT with ideal standards."""
    if plan.method or plan.cal or not plan.kit or plan.command == "sweep" or plan.port != 1:
        return False
    return chosen_kit(plan.kit, None).only_lines


def with_tiers(plan: Plan) -> Plan:
    """With the method that its kit and its first tier point to.

    A calibration that is named for reuse beside a method that builds on it is its first tier.
    """
    if _leaves_only_trl(plan):
        plan = plan.model_copy(update={"method": _TIERED.name})
    if stored_calibrations.is_first_tier(plan.cal, plan.technique):
        plan = plan.model_copy(update={"cal": None, "first_tier": plan.cal})
    if plan.first_tier:
        how = plan.technique or _TIERED
        plan = plan.model_copy(update={"method": (how.one_way() if how.first_tier else how).name})
    return plan


@dataclass(eq=False)
class CalibrationSetup:
    """A new calibration's borrowed terms, and what the operator is told about them."""

    tier: StoredCalibration | None = None
    readings: dict[str, list[Network]] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    """Explanations, which are no warnings."""

    @classmethod
    def of(cls, plan: Plan) -> "CalibrationSetup":
        how, source = plan.technique, plan.tier
        tier = stored_calibrations.load_first_tier(source, how) if source and how else None
        return cls(tier, stored_calibrations.borrowed(plan.switch_terms, tier))

    def kit(self, plan: Plan) -> Kit:
        kit = stored_calibrations.on_first_tier(chosen_kit(plan.kit, plan.kit2), self.tier)
        if plan.technique:
            plan.technique.require_kit(plan.kit_in_use(kit))
        return kit

    def furnish(self, run_path: Path) -> None:
        write_borrowed(run_path, self.readings)

    def fitted(self, plan: Plan, bench: Bench) -> Plan:
        """With the method that does the job on this analyzer."""
        if plan.cal or plan.technique is None or bench.analyzer.capabilities.two_port:
            return plan
        if (how := plan.technique.one_way()) is not plan.technique:
            self.remarks.append(
                f"This {bench.analyzer.identity.model} drives port 1 only, so the method is "
                f"{how.name}: a one-path calibration first, and then each standard both ways round."
            )
        return plan.model_copy(update={"method": how.name})

    def settled(
        self, plan: Plan, kit: Kit, bench: Bench, settings: Settings, grid: Real, notices: list[str]
    ) -> Plan:
        """With the source of its switch terms. Refuses a sweep that the kit cannot calibrate."""
        if (how := plan.technique) is None:
            return plan
        how.require_kit(kit := plan.kit_in_use(kit))
        kit.require_one_impedance()
        advice = how.advice(kit, grid)
        notices += kit.cautions + ([] if plan.cal else advice)
        if self.tier:
            if plan.sweep.has_cal_settings:
                raise InputError("Beside a first tier, leave out `cal_ifbw` and `cal_averages`.")
            _require_sweep_of(self.tier, grid)
        if plan.switch_terms and not how.needs_switch_terms:
            raise InputError(f"The method {how.name} has no use for switch terms.")
        if how.needs_switch_terms and not plan.cal:
            source = plan.switch_terms or self._switch_terms(plan, kit, bench, settings, grid)
            if source not in ROUTES:
                _require_fitting(self.readings[SWITCH_TERMS][0], plan, bench, grid)
            elif source == "solt":
                for each in kit.each:
                    each.reflects(grid)
            plan = plan.model_copy(update={"switch_terms": source})
        notices += _short_tolerances(plan, kit, grid)
        return plan

    def _switch_terms(
        self, plan: Plan, kit: Kit, bench: Bench, settings: Settings, grid: Real
    ) -> str:
        assert plan.technique is not None
        folder = analyzer_state.folder_of(
            bench.analyzer.identity, bench.address, settings.power_dbm
        )
        route = plan.technique.route(kit)
        why = "none are stored for this sweep and power"
        for path, terms in analyzer_state.fitting(folder, grid):
            date = provenance_of(terms).field("Date")
            if not (identity := bench.analyzer.identity).serial:
                why = (
                    f"this {identity.model} gives no serial number, so those stored on {date} may "
                    f"be another's (if they are its own, give `switch_terms` {path})"
                )
                break
            self.readings[SWITCH_TERMS] = [terms]
            self.remarks.append(
                f"The switch terms are those stored on {date}. If the "
                f"test set has changed since, measure them again with `switch_terms` {route}."
            )
            return str(path)
        steps = len(plan.model_copy(update={"switch_terms": route}).connections(kit))
        self.remarks.append(
            f"The method {plan.method} needs the analyzer's switch terms, and {why}. So "
            f"{steps - len(plan.connections(kit))} steps are added, which find them from "
            f"{_HOW[route]}. They are kept for the next time."
        )
        return route


def _short_tolerances(plan: Plan, kit: Kit, grid: Real) -> list[str]:
    """One that ends below the sweep. Refused where uncertainty or switch terms need it."""
    how = plan.technique
    assert how is not None
    read = [each.role for each in plan.connections(kit)]
    finds_terms = how.drives_both_ports and not plan.cal and plan.switch_terms in (None, *_HOW)
    try:
        for name, bands in kit.stated_tolerances([*how.needs(kit), *read]):
            tolerance_table(bands, grid, f"the kit's {name}")
    except InputError as error:
        if plan.uncertainty or plan.limit or plan.reference or (finds_terms and "short" in read):
            raise
        return [f"{error} Until then, results have no uncertainty."]
    return []


def _require_fitting(terms: Network, plan: Plan, bench: Bench, grid: Real) -> None:
    given_terms.require_span(terms, grid)
    instrument = describe_instrument(bench.analyzer.identity, bench.address)
    if not plan.force and (other := given_terms.of_another_unit(terms, instrument)):
        raise InputError(f"{other} Leave out `switch_terms` to measure its own. Or use `force`.")


def _require_sweep_of(tier: StoredCalibration, grid: Real) -> None:
    hz = tier.calibration.frequency_hz
    if len(hz) != len(grid) or not np.allclose(hz, grid, rtol=1e-6, atol=2):
        raise InputError(
            f"The first tier {tier.origin.source} has {describe_grid(hz)}, and the second must "
            "have the same. Leave out the sweep's options."
        )


def keep_switch_terms(run: Run, bench: Bench) -> None:
    """If the run has measured them itself."""
    manifest = run.manifest
    measured = run.accepted and not manifest.reused and manifest.plan.switch_terms in (None, *_HOW)
    if not (measured and manifest.two_port) or bench.address.lower().startswith("replay:"):
        return
    stored = calibration_of(run)
    with suppress(InputError):  # They are only an aid to later runs, and must not fail this one.
        if stored and (terms := stored_calibrations.switch_terms_of(stored)) is not None:
            identity, power_dbm = bench.analyzer.identity, manifest.settings[0].power_dbm
            analyzer_state.keep(analyzer_state.folder_of(identity, bench.address, power_dbm), terms)
