"""A study's source power: the levels that it may try, and the search for the highest linear one."""

import math
from bisect import bisect
from dataclasses import asdict, replace

import numpy as np

from vnactl.correction.cal.switch_terms import ROUTES
from vnactl.errors import CheckError, InputError
from vnactl.files.plan import Plan
from vnactl.files.run import Run
from vnactl.files.run.manifest import Manifest, PowerStep
from vnactl.results.stored_calibrations import StoredCalibration
from vnactl.results.study.noise_budget import ladder_of
from vnactl.results.study.power import describe_check, peak_dbm
from vnactl.rf.arrays import trace
from vnactl.rf.noise.linearity import TOLERANCE_DB, LinearityCheck, compare
from vnactl.session.actions import LiveSweep, Note, Procedure, Settle
from vnactl.session.operator import Notice
from vnactl.session.procedures.ask import stop_if_asked
from vnactl.session.stages import Stage
from vnactl_drivers import Analyzer, OverloadError, Settings

_STEP_DB = 3
_REFERENCE_DB = 10
"""So far down, a weak nonlinearity has a tenth of its compression."""
_FINE_DB, _SLOWEST = 0.1, 100
"""To show so little compression, the check may take this many times less noise power."""
_SPARE_DB = 5
"""Some units stop so far above the lowest power that is listed for their model."""


def at_power(settings: Settings, power_dbm: float) -> Settings:
    """With its strongest segment at this power, and the others as far below it as they were."""
    shift = power_dbm - (peak_dbm(settings) or 0)
    parts = [replace(p, power_dbm=round((p.power_dbm or 0) + shift, 1)) for p in settings.parts]
    return Settings.of_segments(parts)


def under_ceiling(plan: Plan, asked: Settings, analyzer: Analyzer) -> Settings:
    """The sweep to begin with. The power that it has from a reused calibration may be too high."""
    if (ceiling_dbm := plan.max_power) is None:
        return asked
    model, span_dbm = analyzer.identity.model, analyzer.capabilities.power_range_dbm
    if span_dbm is None:
        raise InputError(
            f"The {model} cannot set its power in dBm, so a study can neither raise it nor keep it "
            "under `max_power`. Leave that out, and protect the DUT with an attenuator if need be."
        )
    if ceiling_dbm < span_dbm[0]:
        raise InputError(
            f"`max_power` is {ceiling_dbm:g} dBm, and the {model} gives no less than "
            f"{span_dbm[0]:g} dBm. Put an attenuator before the DUT, and add its loss to that."
        )
    peak = peak_dbm(asked)
    return asked if peak is None or peak <= ceiling_dbm else at_power(asked, ceiling_dbm // 1)


def power_steps(
    plan: Plan, start: Settings, stored: StoredCalibration | None, analyzer: Analyzer
) -> tuple[PowerStep, ...]:
    """In whole dB. Raw readings change with the attenuator's range, so no comparison spans two."""
    can, first = analyzer.capabilities, peak_dbm(start)
    if plan.max_power is None or can.power_range_dbm is None or first is None:
        return ()
    lowest, highest = can.power_range_dbm
    edges = sorted([min(lowest + _SPARE_DB, start.power_dbm or 0), *can.attenuator_steps_dbm])

    def bottoms(settings: Settings) -> list[float]:
        """Of each segment's range. A power below them all gets the highest, and so no headroom."""
        return [edges[bisect(edges, part.power_dbm or 0) - 1] for part in settings.parts]

    made = stored.origin.settings if stored else None
    if made and made.power_dbm is not None and {*bottoms(start)} - {*bottoms(made)}:
        raise InputError(
            f"The calibration was made at {peak_dbm(made):g} dBm, and does not hold in the "
            f"attenuator range of {first:g} dBm. Calibrate anew under `max_power`."
        )
    switched = plan.technique and plan.technique.needs_switch_terms
    tied = stored or (switched and plan.switch_terms not in ROUTES)
    top, steps = math.floor(min(plan.max_power, highest)), []
    for level in range(math.ceil(lowest), top + 1):
        ranges = bottoms(at := at_power(start, level))
        room = min((p.power_dbm or 0) - edge for p, edge in zip(at.parts, ranges, strict=True))
        on_step = level + 1 in (top + 1, *edges) or (level - math.floor(first)) % _STEP_DB == 0
        # Segments that come to lie in two ranges would switch the attenuator in every sweep.
        holds = ranges == bottoms(start) or not (tied or len({*ranges}) > 1)
        if on_step and holds and room >= _STEP_DB:
            steps.append(PowerStep(level, level - min(math.floor(room), _REFERENCE_DB)))
    return tuple(steps)


def choose_power(run: Run, stage: Stage) -> Procedure[bool]:
    """Check what is connected, and back off until it is linear. Only the first search also rises.

    Returns whether that has set earlier sweeps aside, as they were taken at another power.
    """
    steps, now = run.manifest.power_steps, peak_dbm(run.settings[0])
    assert now is not None
    place = max(bisect(steps, (now, math.inf)) - 1, 0)
    rising, settings = not run.power_chosen, run.manifest.settings[-1]
    new_dut = rising or (
        stage.role == "turned" and all(c.role != stage.role for c in run.linearity)
    )
    while True:
        check = yield from _check(run, stage, settings, steps[place])
        if new_dut or not check.linear:
            yield Notice(f"  {describe_check(check)}.", warning=False)
        if not (check.linear or place):
            raise CheckError(
                f"{describe_check(check)}, and no lower power can be checked with this analyzer "
                "and calibration. Add an attenuator, and see that nothing is moving."
            )
        if not check.linear:
            place, rising = place - 1, False
        elif rising and place + 1 < len(steps):
            place += 1
        elif new_dut and (finer := _finer(run.manifest, settings, check)):
            settings = finer
        else:
            break
    if run.power_chosen and check.power_dbm == now:
        return False
    lost = bool(run.sweeps)
    moved = [asdict(at_power(each, check.power_dbm)) for each in run.manifest.settings]
    yield Note("power", {"settings": moved})
    again = " What was measured at the higher power must be measured again." * lost
    yield Notice(f"The study goes on at {check.power_dbm:g} dBm.{again}", warning=lost)
    return lost


def _finer(manifest: Manifest, used: Settings, check: LinearityCheck) -> Settings | None:
    """A setting with less noise, if a lossy DUT or a short sweep has left the check too coarse."""
    enough = used.noise_bandwidth * (_FINE_DB / check.sensitivity[1]) ** 2
    least = manifest.settings[-1].noise_bandwidth / _SLOWEST
    ladder = ladder_of(manifest) or manifest.settings[::-1]
    offered = [each for each in ladder if least <= each.noise_bandwidth]
    best = next((each for each in offered if each.noise_bandwidth <= enough), offered[-1])
    return best if best.noise_bandwidth < used.noise_bandwidth else None


def _check(
    run: Run, stage: Stage, settings: Settings, step: PowerStep
) -> Procedure[LinearityCheck]:
    sweeps, study = [], run.manifest.plan.study
    # A level that passed narrowly must not fail by chance once there are readings to lose.
    tolerance_db = min(TOLERANCE_DB, (study and study.target_noise) or 1) * (1 + bool(run.sweeps))
    low, high = (at_power(settings, dbm) for dbm in reversed(step))
    try:
        for each in (low, high, high, low):
            yield from stop_if_asked()
            sweeps.append((yield LiveSweep(each, stage.parameters, "")).network)
    except OverloadError:
        check = LinearityCheck(stage.role, *step, overload=True)
    else:
        traces = {
            name: np.array([n.s[:, 0, 0] if n.nports == 1 else trace(n.s, name) for n in sweeps])
            for name in stage.parameters
        }
        found = compare(sweeps[0].f, traces, tolerance_db)
        check = LinearityCheck(stage.role, step.power_dbm, step.reference_dbm, False, *found)
    yield Settle()
    run.store_linearity(check, sweeps)
    return check
