"""Solving and applying calibrations beside scikit-rf, and the cost of one live frame."""

import numpy as np
from skrf import Network
from skrf.calibration import SOLT, OnePort

import vnactl
from benchmarks.remote import remote_twin
from benchmarks.timing import medians_s, report, report_ratio
from vnactl.correction import networks
from vnactl.rf.arrays import PARAMETERS
from vnactl_drivers import Settings, connect, parsing

IDEALS = {
    "short": [[-1, 0], [0, -1]],
    "open": [[1, 0], [0, 1]],
    "load": [[0, 0], [0, 0]],
    "thru": [[0, 1], [1, 0]],
}


def raw_set(points: int) -> tuple[dict[str, Network], Network]:
    """The standards and the device, as a twin reads them."""
    read = {}
    with remote_twin("fieldfox") as twin, connect(twin.address) as analyzer:
        analyzer.configure(Settings(1e6, 6e9, points))
        for thing in (*IDEALS, "dut"):
            twin.plug(thing)
            sweep = analyzer.sweep(PARAMETERS)
            read[thing] = Network(f=sweep.frequency_hz, s=sweep.s)
    return read, read.pop("dut")


def _compare(method: str, peer: type, read: dict[str, Network], dut: Network, target: int) -> None:
    ports = dut.nports
    ideals = [
        Network(f=dut.f, s=np.tile(np.array(IDEALS[name])[:ports, :ports], (len(dut.f), 1, 1)))
        for name in read
    ]

    def ours() -> Network:
        return vnactl.Calibration.solve(method, read).apply(dut)

    def theirs() -> Network:
        return peer(measured=list(read.values()), ideals=ideals).apply_cal(dut)

    assert abs(ours().s - theirs().s).max() < 1e-9
    work = f"{method.upper()} solve and apply, {len(dut.f)} points"
    report_ratio(work, *medians_s(ours, theirs, burst=15), target)
    report_ratio("  the same, one call after each of the peer's", *medians_s(ours, theirs), target)


def _live_frame() -> None:
    read, dut = raw_set(1601)
    calibration = vnactl.Calibration.solve("solt", read)
    blocks = [trace.astype("<c8").tobytes() for trace in dut.s.reshape(-1, 4).T]

    def frame(method: str) -> Network:
        traces = [parsing.trace(parsing.floats(block, "<f4")) for block in blocks]
        s = np.stack(traces, axis=1).reshape(-1, 2, 2)
        corrected = calibration.apply(networks.build(dut.f, s, measured=PARAMETERS))
        return vnactl.make_reciprocal(corrected, method)

    for method in ("mean", "exact"):
        (took_s,) = medians_s(lambda method=method: frame(method), rounds=201)
        work = f"Live frame, 1601 points, {method} with diagnosis"
        report(work, f"{1e3 * took_s:.2f} ms", "2 ms", took_s < 2e-3)


def main() -> None:
    read, dut = raw_set(10_001)
    one_port = {name: read[name].s11 for name in ("short", "open", "load")}
    _compare("slo", OnePort, one_port, dut.s11, 250)
    _compare("solt", SOLT, read, dut, 150)
    _live_frame()
