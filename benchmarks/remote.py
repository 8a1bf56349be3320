"""A twin in a process of its own, so that its work is not timed as ours."""

import multiprocessing
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from multiprocessing.connection import Connection

import vnactl_sim


def _serve(spec: str, pipe: Connection) -> None:
    with vnactl_sim.start(spec) as twin:
        pipe.send(twin.address)
        while (thing := pipe.recv()) is not None:
            if thing:
                twin.plug(thing)
            pipe.send(twin.clock())


@dataclass(frozen=True)
class RemoteTwin:
    address: str
    pipe: Connection

    def plug(self, thing: str = "") -> float:
        """Plug something in, or nothing new. Returns the twin's clock."""
        self.pipe.send(thing)
        return float(self.pipe.recv())


@contextmanager
def remote_twin(spec: str) -> Iterator[RemoteTwin]:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(spec, theirs), daemon=True)
    process.start()
    try:
        yield RemoteTwin(ours.recv(), ours)
    finally:
        ours.send(None)
        process.join()
