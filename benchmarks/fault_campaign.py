"""Seeded random link faults on every twin, in both transfer modes.

    python benchmarks/fault_campaign.py [--runs N] [--seed N] [--links exposed|checked] [--jobs N]

A run connects, makes three sweeps of different devices and closes, with faults at any point. On an
exposed link they include changed bytes, both ways. Each sweep is compared with one from a twin that
has no faults. The exit status is 1 if a run gave wrong data, hung, crashed, or left the front panel
changed without saying so.

A second table damages one trace in every run, keeping its length. That shows what the checks of an
exposed link are worth, and what would pass if a link that is taken to be checked were not.
"""

import argparse
import random
import sys
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import cache, partial

import numpy as np

import vnactl_sim
from vnactl_drivers import Analyzer, InstrumentError, Parameter, Settings, Sweep, connect

BOTH = (False, True)
_LINKS = {
    "checked": {
        "hp8753": BOTH,
        "hp8753e": BOTH,
        "fieldfox": BOTH,
        "nanovna,exposed=0": BOTH,
        "nanovna-classic,exposed=0": (True,),
        "nanovna-v2,exposed=0": (False,),
    },
    # On a socket, as behind a serial server, a run can go on after a disconnect.
    "exposed": {
        "hp8753,adapter=ar488,exposed=1": BOTH,
        "hp8753e,adapter=ar488,link=usb,exposed=1": BOTH,
        "nanovna,exposed=1": (False,),
        "nanovna,link=tcp,exposed=1": BOTH,
        "nanovna-classic,link=tcp,exposed=1": (True,),
        "nanovna-classic,firmware=OLD,link=tcp,exposed=1": (True,),
        "nanovna-v2,link=tcp,exposed=1": (False,),
    },
}
CASES = {
    kind: [(twin, text) for twin, modes in twins.items() for text in modes]
    for kind, twins in _LINKS.items()
}
FAILURES = ("wrong data", "hung", "crashed", "panel changed unreported")
OUTCOMES = ("right", "right after retry", "clear error", *FAILURES)

TIMEOUT_SCALE = 0.04
HANG_S = 120
_PLANS = 50
"""Runs share this many sequences of sweeps, so that each is measured without faults only once."""

Run = Callable[[str, bool, int], Counter[str]]


def sweeps(twin: vnactl_sim.Twin, analyzer: Analyzer, plan: int) -> Iterator[Sweep]:
    chance = random.Random(plan)
    points, averages = chance.choice([11, 101, 150, 420]), chance.choice([1, 1, 2])
    parameters: list[Parameter] = ["S11", "S21"]
    if analyzer.capabilities.two_port:
        parameters += ["S12", "S22"]
    for device in chance.sample(["short", "open", "thru", "dut"], 3):
        ifbw_hz = chance.choice([100, 1000]) if analyzer.capabilities.bandwidths_hz else None
        analyzer.configure(Settings(1e6, 1e6 + 2e6 * (points - 1), points, ifbw_hz, None, averages))
        twin.plug(device)
        yield analyzer.sweep(parameters)


@cache
def reference(model: str, text: bool, plan: int) -> list[Sweep]:
    with (
        vnactl_sim.start(f"{model},noise=0,fault=user-cal") as twin,
        connect(twin.address, ascii=text) as analyzer,
    ):
        return list(sweeps(twin, analyzer, plan))


def equal(a: Sweep, b: Sweep) -> bool:
    same_grid = a.settings == b.settings and np.array_equal(a.frequency_hz, b.frequency_hz)
    return same_grid and np.allclose(a.s, b.s, rtol=0, atol=1e-6)


def random_faults(model: str, text: bool, seed: int) -> Counter[str]:
    """The outcome of one run, with the sweeps that it gave and the faults that struck it."""
    expected = reference(model, text, seed // 2 % _PLANS)
    chance = random.Random(-seed)
    rate, late_s = chance.choice([0.005, 0.02, 0.05]), chance.choice([0.02, 0.1, 0.25])
    spec = f"{model},noise=0,seed={seed},rate={rate},late={late_s},fault=user-cal"
    # Many runs end while connecting, so half are spared until then, and all of those get to sweep.
    spec += "+random" * (seed % 2)
    reports, right = list[str](), list[bool]()
    with vnactl_sim.start(spec) as twin:
        panel = twin.panel()
        try:
            with connect(
                twin.address, ascii=text, on_fault=reports.append, timeout_scale=TIMEOUT_SCALE
            ) as analyzer:
                twin.inject("random")
                right.extend(map(equal, sweeps(twin, analyzer, seed // 2 % _PLANS), expected))
            retried = any(" again" in report for report in reports)
            outcome = "right after retry" if retried else "right"
        except InstrumentError:
            outcome = "clear error"
        # Going to local is not acknowledged, and the LOCAL key does the same.
        changed = {key: now for key, now in twin.panel().items() if now != panel[key]}
        changed.pop("remote", None)
        if changed and not any("front panel" in report for report in reports):
            outcome = "panel changed unreported"
            print(f"Left as {changed} after {twin.commands()[-12:]}", file=sys.stderr)
        struck = twin.struck()
    return Counter(
        {
            outcome if all(right) else "wrong data": 1,
            "sweeps": len(right),
            "faults": sum(struck.values()),
            "changed bytes": struck.get("changed-byte", 0) + struck.get("changed-command", 0),
        }
    )


def change_a_byte(data: bytearray, chance: random.Random) -> None:
    data[chance.randrange(len(data))] ^= chance.randrange(1, 256)


def lose_one_and_gain_one(data: bytearray, chance: random.Random) -> None:
    del data[chance.randrange(len(data))]
    data.insert(chance.randrange(len(data) + 1), chance.randrange(256))


Damage = Callable[[bytearray, random.Random], None]


def same_length_damage(damage: Damage, model: str, text: bool, seed: int) -> Counter[str]:
    """Spoils a read inside the link, so that it is certain to be a trace that is hit."""
    chance = random.Random(seed)
    with (
        vnactl_sim.start(f"{model},noise=0,seed={seed}") as twin,
        connect(twin.address, ascii=text, timeout_scale=0.25) as analyzer,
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
        assert "read" not in vars(port), "no trace was damaged"
        return Counter(["right" if right else "wrong data"])


def guarded(run: Run, model: str, text: bool, seed: int) -> Counter[str]:
    result = [Counter(["hung"])]

    def work() -> None:
        try:
            result[0] = run(model, text, seed)
        except Exception as error:
            print(repr(error), file=sys.stderr)
            result[0] = Counter(["crashed"])

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    thread.join(HANG_S)
    if run is random_faults:
        for failure in set(FAILURES) & set(result[0]):
            print(f"{failure}: {model}, ASCII {text}, seed {seed}", file=sys.stderr, flush=True)
    return result[0]


def campaign(run: Run, model: str, text: bool, seeds: range) -> Counter[str]:
    """The sum of all runs' counts. Runs overlap, because they mostly wait."""
    with ThreadPoolExecutor(6) as pool:
        return sum(pool.map(partial(guarded, run, model, text), seeds), Counter(runs=len(seeds)))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description="Seeded random link faults on every twin.")
    parser.add_argument("--runs", type=int, default=100, help="for each twin and transfer mode")
    parser.add_argument("--seed", type=int, default=1, help="of the first run")
    parser.add_argument("--links", choices=CASES, help="one kind only")
    parser.add_argument("--jobs", type=int, default=2, help="processes")
    options = parser.parse_args()
    seeds = range(options.seed, options.seed + options.runs)
    cases = CASES[options.links] if options.links else CASES["checked"] + CASES["exposed"]
    names = [(model, "ASCII" if text else "binary") for model, text in cases]

    with ProcessPoolExecutor(options.jobs) as pool:

        def table(run: Run, seeds: range) -> Iterator[Counter[str]]:
            jobs = [pool.submit(campaign, run, model, text, seeds) for model, text in cases]
            return (job.result() for job in jobs)

        columns, total = ("runs", "sweeps", "faults", "changed bytes", *OUTCOMES), Counter[str]()
        row("twin", "transfer", *columns)
        for name, counts in zip(names, table(random_faults, seeds), strict=True):
            row(*name, *(counts[column] for column in columns))
            total += counts
        row("all", "", *(total[column] for column in columns))

        print(f"\nWrong sweeps in {len(seeds[:100])}, after damage that keeps the length:")
        row("twin", "transfer", "one byte changed", "one lost and one gained")
        damages = (change_a_byte, lose_one_and_gain_one)
        tables = [table(partial(same_length_damage, damage), seeds[:100]) for damage in damages]
        for (model, transfer), *damaged in zip(names, *tables, strict=True):
            row(model, transfer, *(counts["wrong data"] for counts in damaged))
            if "exposed=1" in model:
                total = sum(damaged, total)
    return int(any(total[failure] for failure in FAILURES))


if __name__ == "__main__":
    sys.exit(main())
