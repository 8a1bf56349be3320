"""A study in real time, from its first sweep to its last, beside the twin's own account."""

import tempfile
import time
from pathlib import Path

import vnactl
from benchmarks.remote import RemoteTwin, remote_twin
from benchmarks.timing import report
from vnactl.session.operator import Answer, Event, Prompt, Reading, Sweeping

# Chosen so that the quickest sweep of each, which is a reflection standard's, takes about 0.3 s.
STUDIES = {
    "hp8753": {"points": 401, "bandwidths": "1k,3k"},
    "hp8753e": {"points": 401, "bandwidths": "1k,3k"},
    "fieldfox": {"points": 601, "bandwidths": "10k,30k"},
    "hp8753e,adapter=ar488,link=usb": {"points": 201, "bandwidths": "1k,3k"},
    "nanovna,exposed=0": {"points": 301, "bandwidths": "2k,4k"},
    "nanovna,exposed=1": {"points": 301, "bandwidths": "2k,4k"},
    "nanovna-classic": {"points": 51, "bandwidths": "300,1k"},
    "nanovna-v2": {"points": 31, "averages": "1,2"},
}


class Hands(vnactl.Operator):
    """Plugs things into a remote twin, and notes both clocks at the first sweep and the last."""

    def __init__(self, twin: RemoteTwin) -> None:
        self._twin = twin
        self.marks: list[tuple[float, float]] = []

    def ask(self, prompt: Prompt) -> Answer:
        if prompt.stage:
            self._twin.plug(prompt.stage.thing.replace("device", "dut"))
        return Answer.GO

    def tell(self, event: Event) -> None:
        if isinstance(event, Reading) or (isinstance(event, Sweeping) and not self.marks):
            self.marks.append((time.perf_counter(), self._twin.plug()))


def main() -> None:
    for model, keys in STUDIES.items():
        with tempfile.TemporaryDirectory() as folder, remote_twin(f"{model},realtime=1") as twin:
            hands = Hands(twin)
            vnactl.study(
                twin.address, Path(folder, "run"), operator=hands, start=1e8, stop=9e8,
                repeats=4, report=False, **keys,
            )  # fmt: skip
        wall_s, twin_s = (
            last - first for first, last in zip(hands.marks[0], hands.marks[-1], strict=True)
        )
        figure = f"{wall_s:.2f} s against {twin_s:.2f} s, {wall_s / twin_s - 1:+.1%}"
        report(f"Study on {model}", figure, "3%", wall_s < 1.03 * twin_s)
