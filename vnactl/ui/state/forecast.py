"""A form's forecast: connections and sweep time, before anything is connected."""

from dataclasses import dataclass, replace
from pathlib import Path

from vnactl.errors import InputError
from vnactl.files import analyzer_state
from vnactl.files.kits import chosen_kit
from vnactl.files.plan import Plan
from vnactl.files.plan.sweep_settings import for_standards
from vnactl.files.run.folder import read_manifest
from vnactl.rf.embedding.multiport import cable_order
from vnactl.rf.grid import require_cover
from vnactl.session.prepare import settings, why_not_adaptive
from vnactl.session.stages import device_parameters
from vnactl.session.study.power import under_ceiling
from vnactl.ui.render.drawing import short_name
from vnactl.units import format_duration
from vnactl_drivers import Analyzer, Settings


@dataclass(frozen=True)
class Forecast:
    time: str
    steps: str = ""
    advice: tuple[str, ...] = ()


def forecast(plan: Plan, analyzer: Analyzer) -> Forecast:
    """Refuses what the run itself would refuse, as far as that needs no sweep to be read."""
    if plan.cal and not plan.uses_instrument:
        made = read_manifest(Path(plan.cal))
        plan = plan.model_copy(update={"method": made.plan.method, "port": made.plan.port})
    if plan.adaptive and (reason := why_not_adaptive(plan)):
        raise InputError(reason)
    if plan.uses_instrument:
        return Forecast("The analyzer's correction must be switched on.", _dut_steps(plan))
    wanted = under_ceiling(plan, settings.requested(plan.sweep), analyzer)
    analyzer.check(wanted)
    if plan.cal:
        require_cover(made.settings[0].frequency_hz(), wanted.frequency_hz(), "The calibration")
    found = Forecast(_time(plan, wanted, analyzer), _dut_steps(plan))
    if plan.cal or (method := plan.technique) is None:
        return found
    kit = plan.kit_in_use(chosen_kit(plan.kit, plan.kit2))
    method.require_kit(kit)
    kit.require_one_impedance()
    advice = method.advice(kit, hz := wanted.frequency_hz())
    added = ""
    if method.needs_switch_terms and not plan.switch_terms:
        folder = analyzer_state.folder_of(analyzer.identity, plan.instrument, wanted.power_dbm)
        if not any(True for _ in analyzer_state.fitting(folder, hz)):
            fewer = len(plan.connections(kit))
            plan = plan.model_copy(update={"switch_terms": method.route(kit)})
            more = len(plan.connections(kit)) - fewer
            added = f" {more} of them find the switch terms, which are then kept."
    names = [short_name(each, method) for each in plan.connections(kit)]
    steps = f"{len(names)} step{'s' * (len(names) > 1)}: {', '.join(names)}.{added}"
    return replace(found, steps=f"{steps} {found.steps}".strip(), advice=tuple(advice))


def _dut_steps(plan: Plan) -> str:
    if not plan.device_ports:
        limits = f"{len(plan.limit)} limit{'s' * (len(plan.limit) > 1)}"
        return f"The result is judged by the live view's {limits}." * bool(plan.limit)
    pairs = len(cable_order(plan.device_ports, one_way=plan.turns_device))
    alone = plan.device_ports * plan.measures_terminations
    first = f"{alone} for the terminations, and then {pairs} " * bool(alone)
    return f"It takes {alone + pairs} connections, {first}with a termination on each free port."


def _time(plan: Plan, wanted: Settings, analyzer: Analyzer) -> str:
    parameters = device_parameters(plan, analyzer.capabilities.two_port)
    if plan.study is None:
        standards = for_standards(plan.sweep, wanted)
        device_s, standard_s = (analyzer.estimate_s(s, parameters) for s in (wanted, standards))
        slower = f", and {format_duration(standard_s)} for a standard" * (standards != wanted)
        about = "up to about" if plan.adaptive else "about"
        return f"A sweep will take {about} {format_duration(device_s)}{slower}."
    every = settings.of_study(plan.study, plan.sweep, wanted, analyzer)
    if not every:
        raise InputError("Choose at least one setting to compare.")
    times_s = [analyzer.estimate_s(each, parameters) for each in every]
    if plan.study.quick:
        fastest, slowest = map(format_duration, (min(times_s), max(times_s)))
        return f"Sweeps will take {fastest}, or if need be up to {slowest}."
    total_s = sum(times_s) * plan.study.repeats * (2 if plan.turns_device else 1)
    return f"The DUT's sweeps will take about {format_duration(total_s)}."
