"""Runs on the analyzer's own calibration (`cal` is "instrument"), and what it can measure."""

from dataclasses import replace

from vnactl.correction.cal.methods import Method, default_method
from vnactl.correction.cal.standards import FORWARD
from vnactl.correction.uncertainty.by_instrument import INSTRUMENT, NOTHING_KNOWN
from vnactl.errors import InputError
from vnactl.files.plan import Plan
from vnactl.files.run.manifest import Manifest, Origin
from vnactl.results.stored_calibrations import StoredCalibration
from vnactl.rf.arrays import PARAMETERS, Parameter
from vnactl.rf.kit import IDEAL
from vnactl.rf.uncertainty.noise import FEWEST_FOR_NOISE
from vnactl.session.bench import Bench
from vnactl_drivers import OwnCalibration

_ONE_PORT, _ONE_WAY, _BOTH_WAYS = default_method(False, 1), *map(default_method, (False, True))
_TURN = f" To reverse the DUT by hand instead, add `method` {_ONE_WAY.name}."


def require_plain(plan: Plan) -> None:
    """Refuse, before the instrument is touched, what has no meaning with its calibration."""
    if plan.kit or plan.kit2:
        raise InputError("The analyzer's own calibration was made with its own kit. Drop `kit`.")
    if plan.sweep.has_cal_settings:
        raise InputError(
            "With the analyzer's own calibration, no standards are swept. Drop `cal_ifbw` and "
            "`cal_averages`."
        )
    if plan.technique not in (None, _ONE_PORT, _ONE_WAY, _BOTH_WAYS):
        raise InputError(
            "With the analyzer's own calibration, a method says only what is swept: "
            f"{_ONE_PORT.name} one reflection, {_ONE_WAY.name} port 1's two with the DUT reversed, "
            f"or {_BOTH_WAYS.name} all four. Drop `method` {plan.method}."
        )
    if plan.reference and not (plan.reference.tolerance or plan.readings.tolerance):
        raise InputError(
            "The errors of the analyzer's own calibration are not known here, so noise alone would "
            "be allowed for. Give the reference a tolerance, or give a reading tolerance."
        )


def adopted(plan: Plan, bench: Bench) -> tuple[Plan, StoredCalibration]:
    """The plan with what it will sweep, and the calibration as a run reuses it."""
    analyzer = bench.analyzer
    own, can = analyzer.own_calibration, analyzer.capabilities
    assert own is not None, "the bench was not opened corrected"
    if "unknown" in own.corrects.values() and not plan.force:
        raise InputError(
            f"This {analyzer.identity.model} has a calibration on, but will not say which "
            "parameters it corrects. Look on its screen, choose them with `method`, and add "
            "`force`."
        )
    possible = PARAMETERS if can.two_port else FORWARD if can.transmission else FORWARD[:1]
    covered = [name for name in possible if name in own.corrects]
    if plan.method is None:
        one_port = bench.twin is not None and bench.twin.device_ports == 1
        how, port = _fullest(covered, plan.port, one_port=one_port)
        turn = plan.turn and not how.turns_device  # turning would make no reading better
        plan = plan.model_copy(update={"method": how.name, "port": port, "turn": turn})
    _require_covered(plan, own, covered, analyzer.identity.model)
    assert plan.method is not None
    origin = Origin(
        source=INSTRUMENT,
        method=plan.method,
        port=plan.port,
        instrument=analyzer.identity,
        address=plan.instrument,
        settings=own.settings,
        own=own,
    )
    return plan, StoredCalibration(origin, {}, replace(IDEAL, z0_ohm=own.z0_ohm))


def _fullest(covered: list[Parameter], port: int, *, one_port: bool) -> tuple[Method, int]:
    if port == 1 and not one_port:
        for how in (_BOTH_WAYS, _ONE_WAY):
            if set(how.parameters()) <= set(covered):
                return how, 1
    if port == 1 and covered == ["S21"]:
        return _ONE_WAY, 1
    return _ONE_PORT, 2 if "S11" not in covered and "S22" in covered else port


def _require_covered(plan: Plan, own: OwnCalibration, covered: list[Parameter], model: str) -> None:
    assert plan.technique is not None
    needs = {"this measurement": plan.technique.parameters(plan.port)}
    if not plan.turns_device:
        needs |= {f"the limit on {each.parameter}": (each.parameter,) for each in plan.limit}
        wholes = {"reciprocity": plan.reciprocity, "an n-port": plan.device_ports}
        wholes |= {"a circuit": plan.circuit is not None}
        needs |= {name: PARAMETERS for name, asked in wholes.items() if asked}
    for what, parameters in needs.items():
        if lacking := [name for name in parameters if name not in covered]:
            can_turn = set(FORWARD) <= set(covered)
            raise InputError(
                f"The {model}'s own calibration ({own.describe()}) does not correct "
                f"{' and '.join(lacking)}, which {what} needs. Calibrate it more fully, or leave "
                f"out `cal` to calibrate with vnactl.{_TURN * can_turn}"
            )


def require_noise(plan: Plan, bench: Bench, points: int) -> None:
    """Without a reading tolerance the uncertainty is trace noise alone, so there must be some."""
    unseen = points < FEWEST_FOR_NOISE and plan.count == 1
    if not plan.readings.tolerance and (unseen or (bench.twin and not bench.twin.noise_rms())):
        raise InputError(NOTHING_KNOWN)


def require_unchanged(manifest: Manifest, bench: Bench) -> None:
    """For a run that is resumed."""
    then, now = manifest.own_calibration, bench.analyzer.own_calibration
    if then and now and (change := then.change_to(now)):
        raise InputError(
            f"The analyzer's own calibration has changed since the run began: {change}. Recall "
            "the first on its front panel, or start a new run."
        )
