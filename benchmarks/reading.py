"""Reading a long Touchstone file beside scikit-rf, and refusing one that is too long."""

import tempfile
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
from skrf import Network

import vnactl
from benchmarks.timing import medians_s, report, report_ratio

POINTS = 100_001


def _files(folder: Path) -> dict[str, Path]:
    """One two-port, as four writers lay it out."""
    s = 0.3 * np.random.default_rng(0).normal(size=(POINTS, 2, 4)).view(complex)
    network = Network(f=np.linspace(1e6, 6e9, POINTS), s=s, name="long")
    vnactl.write_network(folder / "ours.s2p", network)
    network.write_touchstone(folder / "ri")
    network.write_touchstone(folder / "db", form="db")
    table = np.column_stack([network.f, s.reshape(POINTS, 4).view(float)])
    np.savetxt(
        folder / "columns.s2p", table, "% .8E", "\t", "\r\n", "# HZ S RI R 50", comments="! a\r\n"
    )
    return {
        "as vnactl writes it": folder / "ours.s2p",
        "as scikit-rf writes it": folder / "ri.s2p",
        "the same in dB": folder / "db.s2p",
        "in fixed columns, with CRLF": folder / "columns.s2p",
    }


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for layout, path in _files(Path(folder)).items():
            ours, theirs = partial(vnactl.read_network, path), partial(Network, str(path))
            assert np.array_equal(ours().s, theirs().s)
            work = f"{POINTS:,} points, {layout}"
            report_ratio(work, *medians_s(ours, theirs, rounds=5), 1.3)
        rows = "".join(f"{hz} 0.1234567 -0.1234567\n" for hz in range(10**6, 5 * 10**6))
        (path := Path(folder, "long.s1p")).write_text(f"# Hz S RI R 50\n{rows}")
        start = time.perf_counter()
        with suppress(vnactl.InputError):
            vnactl.read_network(path)
        took_s = time.perf_counter() - start
        report("Refusing 4 million points", f"{took_s:.2f} s", "2 s", took_s < 2)
