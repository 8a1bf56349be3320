"""What a study gains by choosing the power, and how often it sees compression that is not there."""

import tempfile
import warnings
from pathlib import Path

import numpy as np

from benchmarks.advice import NOTCH, timed
from benchmarks.timing import report

MODELS = ("hp8753", "hp8753e", "fieldfox")
LINEAR = ("attenuator", "filter", "line", "notch", "isolator", "antenna")
BENCHES = ("", ",drift=2", ",jitter=3", ",noise=10", ",warmup=1,wander=1")
STUDIES = 150


def gains(folder: Path) -> None:
    cases = [("fieldfox", -30, -15), ("fieldfox", -15, 0), ("hp8753e", -15, 0), ("hp8753", 0, 15)]
    for model, power, ceiling in cases:
        keys = {"target_noise": 0.2, "quick": True, "power": power, **NOTCH}
        fixed, free = (
            timed(f"{model},dut=notch", None, folder, max_power=each, **keys)
            for each in (None, ceiling)
        )
        slow_s, fast_s = (
            float(str(each.outcome.summary()["recommended_sweep_s"])) for each in (fixed, free)
        )
        figure = f"{fast_s:.3g} s against {slow_s:.3g} s, {slow_s / fast_s:.1f}× faster"
        figure += f"; the study {free.all_s:.0f} s against {fixed.all_s:.0f} s"
        report(f"A notch on {model}, from {power} to {ceiling} dBm", figure)


def false_alarms(folder: Path) -> None:
    checks = []
    for seed in range(STUDIES):
        rng = np.random.default_rng(seed)
        spec = f"{MODELS[seed % 3]},dut={rng.choice(LINEAR)}{rng.choice(BENCHES)},seed={seed}"
        keys = {"points": int(rng.choice([11, 51, 201])), "bandwidths": "300,3k", "repeats": 2}
        study = timed(spec, None, folder, max_power=10, target_noise=9, **keys, **NOTCH)
        assert study.outcome.study is not None
        checks += study.outcome.study.linearity
    alarms = sum(not each.linear for each in checks)
    figure = f"{alarms} in {len(checks)} checks of {STUDIES} studies"
    report("False alarms of compression", figure, "1% of studies", alarms <= STUDIES / 100)


def main() -> None:
    with tempfile.TemporaryDirectory() as name, warnings.catch_warnings(action="ignore"):
        gains(Path(name))
        false_alarms(Path(name))
