"""What a study's advice saves in the twins' accounted time, and how often following it succeeds."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import vnactl
import vnactl_sim
from benchmarks.timing import report
from vnactl.files.plan import load_plan
from vnactl.results.outcome import Outcome
from vnactl.rf.arrays import rms
from vnactl.session.operator import Answer, Event, Prompt, Reading
from vnactl_sim import Twin

EXAMPLE = {"start": "8.2GHz", "stop": "12.4GHz", "bandwidths": "10,100,1k,10k", "target": 0.001}
NOTCH = {"start": "250MHz", "stop": "750MHz"}
MODELS = ("hp8753", "hp8753e", "fieldfox", "nanovna", "nanovna-classic", "nanovna-v2")
DEVICES = ("attenuator", "filter", "line", "notch", "amplifier")
STUDIES, NOISE_STUDIES = 200, 24
_SWEEPS = 5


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
    for model, noise_db, least in (
        ("fieldfox", 0.1, 5),
        ("hp8753e", 0.1, 0),
        ("hp8753e", 0.02, 5),
        ("nanovna", 0.1, 0),
        ("nanovna", 0.03, 5),
    ):
        spec = f"{model},dut=notch"
        study = timed(spec, None, folder, target_noise=noise_db, repeats=4, **NOTCH)
        work = f"A sweep: segments on {model}, {noise_db} dB"
        _against_one_setting(work, spec, study, folder, least)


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


def follow_gap(seed: int, folder: Path) -> tuple[float, Timed]:
    """The gap of one sweep on a fresh calibration, over the target; infinite with no advice."""
    spec, noise, sweep = draw(seed, devices=4)
    study = timed(f"{spec},seed={seed}", None, folder, quick=True, target=2 * noise, **sweep)
    if not (plan := study.outcome.files.get("plan")):
        return np.inf, study
    result = timed(f"{spec},seed={seed + 1000}", plan, folder).outcome.result
    assert result is not None
    return rms(result.s[:, 0, 1] - result.s[:, 1, 0]) / (2 * noise), study


def follow_noise(seed: int, folder: Path) -> float:
    """The twin's own noise in dB at the worst point of the plan, over the target."""
    spec, noise, sweep = draw(seed, devices=5)
    with vnactl_sim.start(spec) as twin:
        hz = np.linspace(250e6, 750e6, int(str(sweep["points"])))
        level = np.abs(twin.device(hz)[:, 1, 0])
        target_db = 1.5 * 8.686 * noise / 2**0.5 / min(level.min(), 1)
        study = timed(
            f"{spec},seed={seed}", None, folder, quick=True, target_noise=target_db, **sweep
        )
        if not (study.outcome.study and (pair := study.outcome.study.advice.pair)):
            return np.inf
        parts = pair.trial.settings.parts
        each = [twin.noise_rms(part.ifbw_hz, averages=part.averages) for part in parts]
    by_point = np.repeat(each, [part.points for part in parts])
    return float(np.max(8.686 * by_point / 2**0.5 / level) / target_db)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        ratios(folder := Path(name))
        gaps = [follow_gap(seed, folder)[0] for seed in range(STUDIES)]
        noises = [follow_noise(seed, folder) for seed in range(NOISE_STUDIES)]
    for work, shares in (("a gap", gaps), ("trace noise", noises)):
        met = sum(share <= 1 for share in shares)
        figure = f"{met} of {len(shares)} met it; median {np.median(shares):.2f} of the target"
        report(f"Following a quick study for {work}", figure, "95%", met >= 0.95 * len(shares))
