"""What a study's advice saves in the twins' accounted time, and how often following it succeeds."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import numpy as np

import vnactl
import vnactl_sim
from benchmarks.timing import report
from vnactl.files.plan import load_plan
from vnactl.results.outcome import Outcome
from vnactl.rf.arrays import Real, rms
from vnactl.session.operator import Answer, Event, Prompt, Reading
from vnactl_drivers import Settings, connect
from vnactl_sim import Twin

EXAMPLE = {"start": "8.2GHz", "stop": "12.4GHz", "bandwidths": "10,100,1k,10k", "target": 0.001}
NOTCH = {"start": "250MHz", "stop": "750MHz"}
MODELS = ("hp8753", "hp8753e", "fieldfox", "nanovna", "nanovna-classic", "nanovna-v2")
DEVICES = ("attenuator", "filter", "line", "notch", "amplifier")
STUDIES, NOISE_STUDIES, FULL_STUDIES = 200, 60, 24
_SWEEPS = 5
_DB = 20 / np.log(10)

T = TypeVar("T")


class Hands(vnactl.Operator):
    """Plugs things into a twin, and notes its clock whenever a connection has been read."""

    def __init__(self, twin: Twin) -> None:
        self.twin = twin
        self.marks_s: list[float] = []

    def ask(self, prompt: Prompt) -> Answer:
        if prompt.stage:
            self.twin.plug(prompt.stage.thing.replace("device", "dut"))
        self.marks_s.append(self.twin.clock())
        return Answer.GO

    def tell(self, event: Event) -> None:
        if isinstance(event, Reading):
            self.marks_s.append(self.twin.clock())


@dataclass(frozen=True)
class Timed:
    outcome: Outcome
    all_s: float
    last_s: float
    """Of the last connection alone. Both count every command, and not only the sweeps."""


def timed(spec: str, plan: Path | None, folder: Path, **keys: object) -> Timed:
    """A study, or with `plan` a measurement of several sweeps."""
    out = Path(tempfile.mkdtemp(dir=folder))
    with vnactl_sim.start(spec) as twin:
        hands, address = Hands(twin), twin.address
        if plan:
            changes = {"instrument": address, "report": False, **keys}
            outcome = vnactl.run_plan(
                load_plan(plan).model_copy(update=changes), out, operator=hands
            )
        else:
            outcome = vnactl.study(address, out, operator=hands, report=False, **keys)
    marks_s = hands.marks_s
    return Timed(outcome, marks_s[-1] - marks_s[0], marks_s[-1] - marks_s[-2])


def _against_one_setting(work: str, spec: str, study: Timed, folder: Path, least: float) -> None:
    plan, summary = study.outcome.files["plan"], study.outcome.summary()
    first = study.outcome.manifest.settings[0]
    sweep = {"start": first.start_hz, "stop": first.stop_hz, "points": first.points}
    sweep |= {"ifbw": summary["recommended_ifbw_hz"], "averages": summary["recommended_averages"]}
    one = type(load_plan(plan).sweep).model_validate(sweep)
    ours_s = timed(spec, plan, folder, count=_SWEEPS).last_s / _SWEEPS
    theirs_s = timed(spec, plan, folder, count=_SWEEPS, sweep=one).last_s / _SWEEPS
    figure = f"{ours_s:.3g} s against {theirs_s:.3g} s, {theirs_s / ours_s:.1f}× faster"
    report(work, figure, f"{least:g}×" if least else "", theirs_s / ours_s >= least)


def ratios(folder: Path) -> None:
    spec = "fieldfox,dut=wr90-window"
    full, quick = (timed(spec, None, folder, quick=each, **EXAMPLE) for each in (False, True))
    _against_one_setting("A sweep: the pair against one bandwidth", spec, full, folder, 8)
    same = {each.outcome.summary()["recommended_measure_ifbw_hz"] for each in (full, quick)}
    ratio = full.all_s / quick.all_s
    figure = f"{quick.all_s:.0f} s against {full.all_s:.0f} s, {ratio:.1f}× faster"
    report("A study: quick against full", figure, "10×, as good", ratio >= 10 and len(same) == 1)
    # At 0.1 dB an 8753's one bandwidth takes less than six times as long as its fastest sweep.
    cases = [(model, 0.1, 0 if model.startswith("hp") else 5) for model in MODELS]
    for model, noise_db, least in (*cases, ("hp8753", 0.02, 5), ("hp8753e", 0.02, 5)):
        spec = f"{model},dut=notch"
        study = timed(spec, None, folder, target_noise=noise_db, repeats=4, **NOTCH)
        work = f"A sweep: segments on {model}, {noise_db} dB"
        _against_one_setting(work, spec, study, folder, least)


def uneven_grids() -> None:
    decades = [Settings(low, high, 67) for low, high in ((1e6, 9.9e6), (1e7, 99e6), (1e8, 9e8))]
    grids = (Settings(1e6, 9e8, 201), Settings.of_segments(decades))
    for model in MODELS:
        with vnactl_sim.start(model) as twin, connect(twin.address) as analyzer:
            times_s = []
            for grid in (*grids, replace(grids[0], spacing="log")):
                analyzer.configure(grid.throughout(None if model == "nanovna-v2" else 1000, 1))
                analyzer.sweep(["S11", "S21"])
                began_s = twin.clock()
                analyzer.sweep(["S11", "S21"])
                times_s.append(twin.clock() - began_s)
        figure = ", ".join(f"{each:.2f} s" for each in times_s)
        report(f"Linear, 3 segments and log on {model}", figure)


def draw(seed: int, devices: int) -> tuple[str, float, dict[str, object]]:
    """A twin, its noise at some bandwidth that it can reach, and a sweep."""
    rng = np.random.default_rng(seed)
    model = MODELS[seed % len(MODELS)]
    spec = f"{model},dut={rng.choice(DEVICES[:devices])}"
    with vnactl_sim.start(spec) as twin:
        if model == "nanovna-v2":
            noise = twin.noise_rms() / np.sqrt(rng.uniform(1, 8))
        else:
            noise = twin.noise_rms(10 ** rng.uniform(1.7, 3.3))
    return spec, noise, {**NOTCH, "points": int(rng.choice([21, 51, 101, 201]))}


def study_gap(seed: int, folder: Path, *, quick: bool = True) -> Timed:
    spec, noise, sweep = draw(seed, devices=4)
    return timed(f"{spec},seed={seed}", None, folder, quick=quick, target=2 * noise, **sweep)


def follow_gap(seed: int, folder: Path) -> float:
    """The gap of one sweep on a fresh calibration, over the target; infinite with no advice."""
    spec, noise, _ = draw(seed, devices=4)
    if not (plan := study_gap(seed, folder).outcome.files.get("plan")):
        return np.inf
    result = timed(f"{spec},seed={seed + 1000}", plan, folder).outcome.result
    assert result is not None
    return rms(result.s[:, 0, 1] - result.s[:, 1, 0]) / (2 * noise)


def follow_noise(seed: int, folder: Path) -> float:
    """The twin's own noise in dB at the plan's worst point, with its thru's, over the target."""
    spec, noise, sweep = draw(seed, devices=5)
    with vnactl_sim.start(spec) as twin:
        hz = np.linspace(250e6, 750e6, int(str(sweep["points"])))
        level = np.abs(twin.device(hz)[:, 1, 0])
        target_db = 1.5 * _DB * noise / 2**0.5 / min(level.min(), 1)
        study = timed(
            f"{spec},seed={seed}", None, folder, quick=True, target_noise=target_db, **sweep
        ).outcome.study
        if not (study and (pair := study.advice.pair) and pair.cal_settings):
            return np.inf

        def by_point(settings: Settings) -> Real:
            parts = settings.parts
            each = [twin.noise_rms(part.ifbw_hz, averages=part.averages) for part in parts]
            return np.repeat(each, [part.points for part in parts])

        relative = np.hypot(by_point(pair.trial.settings) / level, by_point(pair.cal_settings))
    return float(_DB * relative.max() / 2**0.5 / target_db)


def against_full(seed: int, folder: Path) -> tuple[float, float]:
    """How many times as fast the quick study is, and how many times as slow its answer."""
    quick, full = (study_gap(seed, folder, quick=each) for each in (True, False))
    quick_s, full_s = (each.outcome.summary()["recommended_sweep_s"] for each in (quick, full))
    assert isinstance(quick_s, float)
    assert isinstance(full_s, float)
    return full.all_s / quick.all_s, quick_s / full_s


def _each(work: Callable[[int, Path], T], count: int) -> list[T]:
    def one(seed: int) -> T:
        with tempfile.TemporaryDirectory() as name:
            return work(seed, Path(name))

    return list(map(one, range(count)))


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        ratios(Path(name))
    uneven_grids()
    for work, follow, count in (
        ("a gap", follow_gap, STUDIES),
        ("trace noise", follow_noise, NOISE_STUDIES),
    ):
        shares = _each(follow, count)
        met = sum(share <= 1 for share in shares)
        figure = f"{met} of {count} met it; median {np.median(shares):.2f} of the target"
        report(f"Following a quick study for {work}", figure, "95%", met >= 0.95 * count)
    saved, slower = np.transpose(_each(against_full, FULL_STUDIES))
    figure = f"median {np.median(saved):.0f}× faster, {saved.min():.1f}× to {saved.max():.0f}×"
    report(f"Quick against full in {FULL_STUDIES} of those", figure)
    figure = f"{np.sum(slower < 1.05)} as fast; at worst {slower.max():.1f}× as slow"
    report("Their answers", figure)
