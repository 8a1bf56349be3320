"""The rig of the operator campaign: simulators, and a server whose thread moves step by step."""

import os
import tempfile
import threading
from collections import Counter, defaultdict, deque
from contextlib import ExitStack, contextmanager
from functools import lru_cache, partial
from pathlib import Path
from queue import Empty, SimpleQueue
from types import SimpleNamespace
from unittest.mock import patch

import vnactl
import vnactl_sim
from benchmarks.advice import Hands
from vnactl.files import run as run_files
from vnactl.jobs.measure import conclude
from vnactl.results import stored_calibrations
from vnactl.session import runs as guided_runs
from vnactl.session.bench import Bench, open_bench
from vnactl.session.live.runs import LiveRuns
from vnactl.ui.state import connection, live_operator, operator, report_writer
from vnactl_drivers import InstrumentError
from vnactl_drivers.links import link

MODELS = ("nanovna-v2,link=tcp", "fieldfox")
SWEEPS = {
    "calibrated": (400e6, 440e6, 5),
    "inside": (405e6, 435e6, 4),
    "outside": (380e6, 440e6, 4),
}
REUSED = 6
"""So many sweeps of each DUT and setting are read from the simulator, and then taken in turn."""


class Killed(BaseException):
    """The server's process dies."""


class Lockstep:
    """Runs a thread from one of its waits to the next."""

    def __init__(self, work):
        self._go, self._back = threading.Semaphore(0), threading.Semaphore(0)
        self.where, self._ending, self.error = "idle", None, None
        threading.Thread(target=self._run, args=(work,), daemon=True).start()

    def _run(self, work):
        try:
            self._go.acquire()
            work()
        except (Killed, KeyboardInterrupt):
            pass
        except BaseException as error:
            self.error = error
        self.where = "ended"
        self._back.release()

    def wait(self, where):
        if not self._ending:
            self.where = where
            self._back.release()
            self._go.acquire()
        if self._ending:
            raise self._ending

    def advance(self, ending=None):
        if self.where != "ended":
            self._ending = ending
            self._go.release()
            assert self._back.acquire(timeout=120), "the instrument's thread hangs"
        if error := self.error:
            self.error = None
            raise error


class WaitingQueue(SimpleQueue):
    def get(self, timeout=None):
        if self.empty():
            RIG.machine.thread.wait("idle")
        if self.empty():
            raise Empty
        return super().get()


def _parsed_once(read):
    """Most of a sequence's time would go on parsing the same standards again."""
    cached = lru_cache(200)(lambda _name, _data: read(now.path))
    now = SimpleNamespace()

    def by_content(path):
        now.path = path
        return cached(path.name, path.read_bytes())

    return by_content


RIG = SimpleNamespace(machine=None, twins={}, folder=None, tally=Counter())


@contextmanager
def rig():
    """The simulators, a calibration of each, and the hooks at which the server's thread waits."""
    sweep, wants = Bench.sweep, live_operator.LiveOperator.wants_sweep
    pending, adopt, benches = operator.PendingPrompt, LiveRuns.adopt, {}

    def swept(bench, *given):
        return RIG.machine.sweeping(partial(sweep, bench), given)

    def adopted(runs, run, *given, **more):
        recorder = RIG.machine.screens[run.path] = adopt(runs, run, *given, **more)
        return recorder

    @contextmanager
    def kept_open(address, table, on_fault, *_, **__):
        """A link is opened anew only once it has been lost."""
        RIG.on_fault = on_fault
        if address not in benches:
            held = stack.enter_context(ExitStack())
            opened = open_bench(address, table, lambda text: RIG.on_fault(text))
            benches[address] = held.enter_context(opened), held
        try:
            yield benches[address][0]
        except InstrumentError:
            benches.pop(address)[1].close()
            raise

    def wants_sweep(self):
        if not (wanted := wants(self)):
            RIG.machine.thread.wait("hold")
        return wanted

    with ExitStack() as stack:
        RIG.folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        RIG.tally, RIG.sweeps = Counter(), defaultdict(lambda: deque(maxlen=REUSED))
        stack.enter_context(patch.dict(os.environ, VNACTL_STATE_DIR=str(RIG.folder / "state")))
        for number, model in enumerate(MODELS):
            twin = stack.enter_context(vnactl_sim.start(f"{model},dut=isolator"))
            keys = dict(zip(("start", "stop", "points"), SWEEPS["calibrated"], strict=True))
            out = RIG.folder / f"cal{number}"
            vnactl.calibrate(twin.address, out, operator=Hands(twin), report=False, **keys)
            RIG.twins[model] = twin, out
        for owner, name, value in (
            (Bench, "sweep", swept),
            (LiveRuns, "adopt", adopted),
            (connection, "open_bench", kept_open),
            (guided_runs, "open_bench", kept_open),
            (live_operator.LiveOperator, "wants_sweep", wants_sweep),
            (live_operator, "_SHORTEST_S", 0),
            (operator, "_DEAD_TIME_S", 0),
            (operator, "PendingPrompt", lambda prompt: pending(prompt, WaitingQueue())),
            (report_writer, "conclude", partial(conclude, with_report=False)),
            (os, "fsync", lambda _: None),
            (link, "_QUIET_S", 0.01),
            (stored_calibrations, "read_network", _parsed_once(stored_calibrations.read_network)),
            (run_files, "read_network", _parsed_once(run_files.read_network)),
            (run_files, "load_kit", _parsed_once(run_files.load_kit)),
        ):
            stack.enter_context(patch.object(owner, name, value))
        yield RIG.tally
