"""A Session: the host's cost of one sweep, its memory over many, and the time to finish them."""

import os
import subprocess
import tempfile
import time
from pathlib import Path

import vnactl
import vnactl_sim
from benchmarks import advice
from benchmarks.remote import remote_twin
from benchmarks.study import Hands
from benchmarks.timing import medians_s, report, report_ratio

SWEEPS = 10_000


def _resident_mb() -> float:
    """Now, and not at its peak, which earlier work would hide a rise behind."""
    return int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(os.getpid())])) * 1024 / 1e6


def one_sweep(folder: Path) -> None:
    """Each side has a simulator of its own, since a Session keeps its connection."""
    with remote_twin("fieldfox,dut=filter") as twin, remote_twin("fieldfox,dut=filter") as other:
        hands, runs = Hands(other), (folder / f"single-{n}" for n in range(1000))
        for work, limit in (("One sweep", ()), ("With a limit", "S21<1dB")):
            keys = {"cal": folder / "cal", "limit": limit, "report": False}
            with vnactl.Session(twin.address, next(runs), operator=hands, **keys) as session:
                ours_s, theirs_s = medians_s(
                    lambda: (sweep := session.measure({"n": 1}), sweep.result, sweep.verdict),
                    lambda k=keys: vnactl.measure(other.address, next(runs), operator=hands, **k),
                    rounds=15,
                    burst=5,
                )
            report_ratio(f"{work}, 201 points, beside measure()", ours_s, theirs_s, 5)


def settings_sent(folder: Path) -> None:
    with vnactl_sim.start("fieldfox") as twin:
        keys = {"cal": folder / "cal", "report": False, "operator": advice.Hands(twin)}
        with vnactl.Session(twin.address, folder / "sent", **keys) as session:
            session.measure()
            before = len(twin.commands())
            session.measure()
            sent = twin.commands()[before:]
    settings = [each for each in sent if " " in each.strip() and "?" not in each]
    figure = f"{len(sent)} commands, of which settings: {settings or 'none'}"
    report("A sweep like the one before", figure, "none", not settings)


def many_sweeps(folder: Path) -> None:
    finish_s = []
    with remote_twin("fieldfox,dut=attenuator") as twin:
        for count in (SWEEPS // 10, SWEEPS):
            keys = {"cal": folder / "cal", "operator": Hands(twin)}
            session = vnactl.Session(twin.address, folder / str(count), **keys)
            for number in range(count):
                session.measure({"n": number})
                if number == count // 10:
                    early_mb = _resident_mb()
            late_mb, start = _resident_mb(), time.process_time()
            session.close()
            finish_s.append(time.process_time() - start)
    figure = f"{early_mb:.0f} MB and {late_mb:.0f} MB"
    report(
        f"Memory after {SWEEPS // 10} and {SWEEPS} sweeps", figure, "+10%", late_mb < 1.1 * early_mb
    )
    few_s, many_s = finish_s
    figure = f"{few_s:.0f} s and {many_s:.0f} s, {many_s / few_s:.1f}× the time"
    report("Finishing them, report included: processor time", figure, "12×", many_s <= 12 * few_s)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        with remote_twin("fieldfox") as twin:
            keys = {"start": 1e6, "stop": 6e9, "report": False}
            vnactl.calibrate(twin.address, Path(name, "cal"), operator=Hands(twin), **keys)
        for part in (one_sweep, settings_sent, many_sweeps):
            part(Path(name))
