"""A study of sweeps that were saved earlier, made into a run like any other."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from skrf import Network

from vnactl.correction import networks, pairs
from vnactl.correction.cal.standards import require_same_sweep
from vnactl.correction.measurement import Corrector
from vnactl.correction.provenance import provenance_of
from vnactl.errors import CheckError, InputError
from vnactl.files.formats.touchstone import Span, read_cropped
from vnactl.files.plan import Plan
from vnactl.files.plan.sweep_settings import describe_receiver, segments_in
from vnactl.files.quantities import parse_frequency, parse_power_dbm
from vnactl.files.run import DEVICE_ROLES, Run, Take
from vnactl.files.run.folder import require_free
from vnactl.files.text import MAX_REPEATS
from vnactl.results.stored_calibrations import StoredCalibration
from vnactl.results.study.reader import require_studiable, stated, stated_s
from vnactl.rf.grid import is_even, is_log
from vnactl.rf.kit import IDEAL
from vnactl.rf.readings import is_another_device
from vnactl.session.prepare import PlanInputs, new_manifest
from vnactl.session.prepare.settings import quietest_first
from vnactl_drivers import Settings


@dataclass(frozen=True)
class SavedSweep:
    path: Path
    ifbw_hz: float | None = None
    """None to take it from the file's header, if that has it."""
    turned: Path | None = None
    """The raw sweep of the reversed DUT, for a one-path calibration."""


@dataclass(frozen=True)
class _Survey:
    """A file's summary, kept until it is read again, since the sweeps may not all fit in memory."""

    sweep: SavedSweep
    time: float
    duration_s: float | None


def settings_in_header(network: Network, ifbw_hz: float | None = None) -> Settings:
    hz = network.f
    if not (parts := segments_in(list(provenance_of(network).notes))):
        ifbw_hz = ifbw_hz or stated(network, "IF bandwidth", parse_frequency)
        averages = max(1, stated(network, "Averages", int) or 1)
        power_dbm = stated(network, "Power", parse_power_dbm)
        parts = [Settings(float(hz[0]), float(hz[-1]), len(hz), ifbw_hz, power_dbm, averages)]
    kept = []
    for part in parts:  # of which the span to be studied may leave only some
        if len(own := hz[(hz >= part.start_hz - 1) & (hz <= part.stop_hz + 1)]):
            part = replace(part, start_hz=float(own[0]), stop_hz=float(own[-1]), points=len(own))
            part = replace(part, spacing="log") if not is_even(own) and is_log(own) else part
            kept.append(replace(part, ifbw_hz=ifbw_hz or part.ifbw_hz))
    if sum(part.points for part in kept) != len(hz):
        raise InputError(f"The segments in the header of {network.name} are not those of its data.")
    return Settings.of_segments(kept)


def _survey(
    sweeps: Sequence[SavedSweep],
    load: Callable[[Path], Network],
    corrector: Corrector,
    plan: Plan,
) -> dict[Settings, list[_Survey]]:
    """The sweeps by their settings, once it is clear that they are repeats of one DUT."""
    first, force = load(sweeps[0].path), plan.force
    needs_gap = not (plan.study and plan.study.target_noise)
    groups: dict[Settings, list[_Survey]] = {}
    latest: dict[Settings, Network] = {}
    seen: dict[int, Path] = {}

    def checked(path: Path) -> Network:
        network = load(path)
        require_same_sweep(network, "sweep", first, "first sweep")
        if networks.measured_of(network) != networks.measured_of(first):
            raise InputError(f"{path} and {sweeps[0].path} hold different parameters.")
        if (numbers := hash(network.s.tobytes())) in seen:
            raise InputError(
                f"{path} holds the very same numbers as {seen[numbers]}. A copy or a stale sweep "
                "would understate the noise: leave one out."
            )
        seen[numbers] = path
        return network

    for sweep in sweeps:
        network = checked(sweep.path)
        settings = settings_in_header(network, sweep.ifbw_hz)
        turned = checked(sweep.turned) if sweep.turned else None
        if turned is not None and settings_in_header(turned, sweep.ifbw_hz) != settings:
            raise InputError(
                f"{sweep.path} and its reversed sweep {sweep.turned} differ in bandwidth or "
                "averaging. Give the reversed sweeps in the same order as the forward ones."
            )
        calibrated = corrector.calibrate(network, turned)
        require_studiable(calibrated, force=force or not needs_gap)
        if settings in latest and not force and is_another_device(calibrated.s, latest[settings].s):
            raise CheckError(
                f"{sweep.path} is too far from {groups[settings][-1].sweep.path} to be a repeat of "
                "it. Leave out standards and other DUTs, and give sweeps of the reversed DUT "
                "with `reverse`. `force` studies them anyway."
            )
        latest[settings] = calibrated
        time = stated(network, "Time", lambda text: datetime.fromisoformat(text).timestamp())
        duration_s = stated_s(network, "Sweep time")
        groups.setdefault(settings, []).append(_Survey(sweep, time or 0.0, duration_s))
    return groups


@contextmanager
def imported(
    plan: Plan,
    sweeps: Sequence[SavedSweep],
    stored: StoredCalibration | None,
    out: Path,
    span_hz: Span = (None, None),
    pair: pairs.PairLike = None,
) -> Iterator[Run]:
    """The finished run, still locked. Every file is checked before the run is made."""
    require_free(out)
    if len(sweeps) > MAX_REPEATS:
        raise InputError(f"{len(sweeps)} files are too many. The limit is {MAX_REPEATS}.")

    def load(path: Path) -> Network:
        network = read_cropped(path, span_hz, pair)
        networks.require_usable(network, "sweep")
        return network

    if stored:
        stored.calibration.technique.require_reflection("A study")
    corrector = Corrector(stored.calibration if stored else None)
    groups = _survey(sweeps, load, corrector, plan)
    _require_repeats(groups)

    order = quietest_first(groups)
    origin = stored.origin if stored else None
    method, port = (origin.method, origin.port) if origin else (None, 1)
    turn = sweeps[0].turned is not None
    plan = plan.model_copy(update={"method": method, "port": port, "turn": turn})
    inputs = PlanInputs(plan, stored.kit if stored else IDEAL, stored, None)
    with Run.create(out, new_manifest(plan, order, None, origin), inputs.furnish) as run:
        if (used := corrector.on_grid) and used.interpolated_from:
            run.log("notice", text=used.interpolation_warning())
        for setting, settings in enumerate(order):
            for repeat, survey in enumerate(sorted(groups[settings], key=lambda each: each.time)):
                paths = (survey.sweep.path, survey.sweep.turned)
                for role, path in zip(DEVICE_ROLES, paths, strict=True):
                    if path:
                        run.store(Take(role, setting, repeat), load(path), survey.duration_s)
        run.log("finish")
        yield run


def _require_repeats(groups: dict[Settings, list[_Survey]]) -> None:
    unknown = [surveys for settings, surveys in groups.items() if settings.ifbw_hz is None]
    if unknown and len(unknown) < len(groups):
        raise InputError(
            f"The bandwidth of {unknown[0][0].sweep.path} is not known, though that of other files "
            "is. Give it as BANDWIDTH=FILES, such as 1kHz=sweeps/."
        )
    for settings, surveys in groups.items():
        if len(surveys) < 2:
            raise InputError(
                f"{surveys[0].sweep.path} is the only sweep with "
                f"{describe_receiver(settings)}, and one repeat cannot "
                "tell noise from systematic error. Give at least 2 files for each setting."
            )
