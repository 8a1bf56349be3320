"""Files and remembered sweeps as overlays."""

import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from skrf import Network

from vnactl.correction import networks
from vnactl.correction.measurement import Corrector
from vnactl.errors import InputError
from vnactl.files.plan_keys.step_keys import StepKeys
from vnactl.files.run import is_run
from vnactl.files.toml import validate_model
from vnactl.files.touchstone import read_network
from vnactl.results.provenance import is_raw, port_of
from vnactl.units import one_line
from vnactl.views.scene import Scene
from vnactl.views.selection import Overlay, View
from vnactl.views.tasks import first_task, for_ports, for_task
from vnactl.views.traces import Traces, is_reflection

COLOURS = tuple(f"overlay-{number}" for number in range(1, 9))


def _free_colour(view: View) -> str:
    used = {each.colour for each in view.overlays}
    if not (free := [each for each in COLOURS if each not in used]):
        raise InputError(f"There is room for {len(COLOURS)} files and memories. Close one first.")
    return free[0]


def _result_in(run: Path) -> Path:
    if not (is_run(run) and (found := sorted(run.glob("result.s*p")))):
        raise InputError(f"{run} is a folder, and not that of a run with a result.")
    return found[0]


def with_file(view: View, path: Path) -> View:
    """A run's folder stands for its result."""
    path = _result_in(path) if path.is_dir() else path
    network, colour = read_network(path), _free_colour(view)
    name = f"{path.parent.name}/{path.name}" if is_run(path.parent) else path.name
    label = one_line(name) + " (uncalibrated)" * is_raw(network)
    if network.nports > 2:
        opened = at_ports(_overlay(label, colour, _pair(network, (1, 2))), network, (1, 2))
    else:
        opened = _overlay(label, colour, network)
    return replace(view, overlays=(*view.overlays, opened))


def _overlay(label: str, colour: str, network: Network) -> Overlay:
    networks.require_usable(network, f"file {label}")
    networks.reference_ohm(network, f"file {label}")
    port = port_of(network)
    return Overlay(label, Traces.of(network, port), colour, Corrector(None).correct(network), port)


def _pair(whole: Network, pair: tuple[int, int]) -> Network:
    """What a two-port analyzer would read, with the other ports matched."""
    kept = [port - 1 for port in pair]
    part = whole.subnetwork(kept)
    part.comments = whole.comments
    return part


def at_ports(overlay: Overlay, whole: Network, pair: tuple[int, int]) -> Overlay:
    if pair[0] == pair[1] or not all(1 <= port <= whole.nports for port in pair):
        raise InputError(f"Give two different ports from 1 to {whole.nports}, such as 1,3.")
    name = overlay.label.removesuffix(" ports {},{}".format(*overlay.pair))
    label = "{} ports {},{}".format(name, *pair)
    return replace(_overlay(label, overlay.colour, _pair(whole, pair)), whole=whole, pair=pair)


def with_steps(overlay: Overlay, keys: Mapping[str, object]) -> Overlay:
    assert overlay.file is not None
    if keys and is_raw(overlay.file.raw):
        raise InputError("This file is a raw sweep. Steps come after a calibration.")
    steps = validate_model(keys, StepKeys, "The steps").steps(force=False)
    file = overlay.file.with_steps(steps)
    return replace(overlay, file=file, traces=Traces.of(file.result, overlay.port), steps=keys)


def looking_at(view: View, file: Overlay) -> View:
    """The first file chooses the task, and so does one that the task cannot show."""
    ports = 1 + any(not is_reflection(name) for name in file.traces.s)
    if view.focus is None or ports == 1:
        view = for_ports(view, ports) if view.markers else for_task(view, first_task(ports))
    return replace(view, focus=file)


def with_memory(view: View, scene: Scene) -> View:
    label = f"Memory {time.strftime('%H:%M:%S')}" + " (uncalibrated)" * (scene.version == "raw")
    calibration = "" if scene.version == "raw" else scene.calibration
    memory = Overlay(label, scene.main, _free_colour(view), calibration=calibration)
    return replace(view, overlays=(*view.overlays, memory))
