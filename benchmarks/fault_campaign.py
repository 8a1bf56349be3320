"""Seeded random link faults on every twin, in both transfer modes.

    python benchmarks/fault_campaign.py [--runs N] [--seed N]

A run connects, makes three sweeps of different devices and closes, with faults at any point. Each
sweep is compared with one from a twin that has no faults. The exit status is 1 if a run gave wrong
data, hung, crashed, or left the front panel changed without saying so.

A second table measures what a protocol with no checksum cannot always show: damage to one trace
that keeps its length.
"""

import argparse
import random
import sys
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

import vnactl_sim
from vnactl_drivers import Analyzer, InstrumentError, Parameter, Settings, Sweep, connect

CASES = [
    (model, text)
    for model in vnactl_sim.MODELS
    for text in {"nanovna-classic": [True], "nanovna-v2": [False]}.get(model, [False, True])
]
FAILURES = ("wrong data", "hung", "crashed", "panel changed unreported")
OUTCOMES = ("right", "right after retry", "clear error", *FAILURES)

TIMEOUT_SCALE = 0.03
HANG_S = 60


def sweeps(twin: vnactl_sim.Twin, analyzer: Analyzer, seed: int) -> Iterator[Sweep]:
    chance = random.Random(seed)
    points, averages = chance.choice([11, 101, 150, 420]), chance.choice([1, 1, 2])
    parameters: list[Parameter] = ["S11", "S21"]
    if analyzer.capabilities.two_port:
        parameters += ["S12", "S22"]
    for device in chance.sample(["short", "open", "thru", "dut"], 3):
        ifbw_hz = chance.choice([100, 1000]) if analyzer.capabilities.bandwidths_hz else None
        analyzer.configure(Settings(1e6, 1e6 + 2e6 * (points - 1), points, ifbw_hz, None, averages))
        twin.plug(device)
        yield analyzer.sweep(parameters)


def reference(model: str, text: bool, seed: int) -> list[Sweep]:
    with (
        vnactl_sim.start(f"{model},noise=0,seed={seed},fault=user-cal") as twin,
        connect(twin.address, ascii=text) as analyzer,
    ):
        return list(sweeps(twin, analyzer, seed))


def equal(a: Sweep, b: Sweep) -> bool:
    same_grid = a.settings == b.settings and np.array_equal(a.frequency_hz, b.frequency_hz)
    return same_grid and np.allclose(a.s, b.s, rtol=0, atol=1e-6)


def random_faults(model: str, text: bool, seed: int) -> tuple[str, int]:
    """The outcome of one run, and how many faults struck it."""
    expected = reference(model, text, seed)
    chance = random.Random(-seed)
    rate, late_s = chance.choice([0.005, 0.02, 0.05]), chance.choice([0.02, 0.1, 0.25])
    spec = f"{model},noise=0,seed={seed},rate={rate},late={late_s},fault=user-cal+random"
    reports: list[str] = []
    with vnactl_sim.start(spec) as twin:
        panel = twin.panel()
        try:
            with connect(
                twin.address, ascii=text, on_fault=reports.append, timeout_scale=TIMEOUT_SCALE
            ) as analyzer:
                if not all(map(equal, sweeps(twin, analyzer, seed), expected)):
                    return "wrong data", sum(twin.struck().values())
            outcome = "right after retry" if reports else "right"
        except InstrumentError:
            outcome = "clear error"
        if twin.panel() != panel and not any("front panel" in report for report in reports):
            # Only going to local can be lost unseen, and only when no driver has taken over.
            untouched = twin.panel() | {"remote": False} == panel | {"remote": False}
            if outcome != "clear error" or not untouched:
                outcome = "panel changed unreported"
        return outcome, sum(twin.struck().values())


def change_a_byte(data: bytearray, chance: random.Random) -> None:
    data[chance.randrange(len(data))] ^= chance.randrange(1, 256)


def lose_one_and_gain_one(data: bytearray, chance: random.Random) -> None:
    del data[chance.randrange(len(data))]
    data.insert(chance.randrange(len(data) + 1), chance.randrange(256))


Damage = Callable[[bytearray, random.Random], None]


def same_length_damage(damage: Damage, model: str, text: bool, seed: int) -> tuple[str, int]:
    """The twins' faults avoid what nothing could detect, so this spoils a read inside the link."""
    chance = random.Random(seed)
    with (
        vnactl_sim.start(f"{model},noise=0,seed={seed}") as twin,
        connect(twin.address, ascii=text) as analyzer,
    ):
        analyzer.configure(Settings(1e6, 101e6, 101))
        twin.plug("dut")
        expected = analyzer.sweep(["S11", "S21"])
        port = analyzer._link.port
        read = port.read

        def spoil_once(want: int | bytes, timeout_s: float) -> bytes:
            data = bytearray(read(want, timeout_s))
            if len(data) > 400:
                damage(data, chance)
                vars(port).pop("read")
            return bytes(data)

        vars(port)["read"] = spoil_once
        right = equal(analyzer.sweep(["S11", "S21"]), expected)
        return "right" if right else "wrong data", 1


def guarded(run: Callable[[], tuple[str, int]]) -> tuple[str, int]:
    result = [("hung", 0)]

    def work() -> None:
        try:
            result[0] = run()
        except Exception as error:
            print(f"{run}: {error!r}", file=sys.stderr)
            result[0] = ("crashed", 0)

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    thread.join(HANG_S)
    return result[0]


def campaign(
    run: Callable[[str, bool, int], tuple[str, int]], model: str, text: bool, seeds: range
) -> Counter[str]:
    """Counts of each outcome, and of `faults`. Runs overlap, because they mostly wait."""
    counts: Counter[str] = Counter()
    with ThreadPoolExecutor(4) as pool:
        for outcome, faults in pool.map(guarded, (partial(run, model, text, s) for s in seeds)):
            counts.update({"runs": 1, outcome: 1, "faults": faults})
    return counts


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description="Seeded random link faults on every twin.")
    parser.add_argument("--runs", type=int, default=100, help="for each twin and transfer mode")
    parser.add_argument("--seed", type=int, default=1, help="of the first run")
    options = parser.parse_args()
    seeds = range(options.seed, options.seed + options.runs)

    columns, total = ("runs", "faults", *OUTCOMES), Counter[str]()
    row("twin", "transfer", *columns)
    for model, text in CASES:
        counts = campaign(random_faults, model, text, seeds)
        row(model, "ASCII" if text else "binary", *(counts[column] for column in columns))
        total += counts
    row("all", "", *(total[column] for column in columns))

    print(f"\nWrong sweeps in {options.runs}, after damage that keeps the length:")
    row("twin", "transfer", "one byte changed", "one lost and one gained")
    for model, text in CASES:
        wrong = [
            campaign(partial(same_length_damage, damage), model, text, seeds)["wrong data"]
            for damage in (change_a_byte, lose_one_and_gain_one)
        ]
        row(model, "ASCII" if text else "binary", *wrong)
    return int(any(total[failure] for failure in FAILURES))


if __name__ == "__main__":
    sys.exit(main())
