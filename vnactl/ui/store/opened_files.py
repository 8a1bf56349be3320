"""Overlays: opened files and memory traces."""

import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from skrf import Network

from vnactl.correction import networks, pairs
from vnactl.correction.measurement import Corrector
from vnactl.correction.networks import require_calibrated
from vnactl.errors import InputError
from vnactl.files.formats.any_sweep import read_sweep
from vnactl.files.formats.fieldfox_csv import Scalars
from vnactl.files.plan.step_keys import StepKeys
from vnactl.files.run import RunRecord
from vnactl.files.run.folder import is_run
from vnactl.files.toml import validate_model
from vnactl.ui.store.presets import unused
from vnactl.ui.store.run_index import worst_measurement
from vnactl.units import one_line
from vnactl.views.live.scene import NO_PHASE, Scene
from vnactl.views.live.selection import Overlay, View
from vnactl.views.live.tasks import first_task, for_ports, for_task
from vnactl.views.traces import Traces, is_reflection

COLOURS = tuple(f"overlay-{number}" for number in range(1, 9))


def _free_colour(view: View) -> str:
    used = {each.colour for each in view.overlays}
    if not (free := [each for each in COLOURS if each not in used]):
        raise InputError(
            f"There is room for {len(COLOURS)} files and memory traces. Close one first."
        )
    return free[0]


def _unused_label(view: View, name: str) -> str:
    return unused(one_line(name), [each.name for each in view.overlays])


def _result_in(run: Path) -> tuple[Path, str]:
    """With its name. Of several measurements it is the worst, as the run's verdict is."""
    if not (is_run(run) and (found := sorted(run.glob("result.s*p")))):
        raise InputError(f"{run} is a folder, and not that of a run with a result.")
    file, name = worst_measurement(run) or (found[0], found[0].name)
    return file, f"{run.name}/{name}"


def with_file(view: View, path: Path) -> View:
    """A run's folder stands for its result, with its limits."""
    name = f"{path.parent.name}/{path.name}" if is_run(path.parent) else path.name
    run, (path, name) = path, _result_in(path) if path.is_dir() else (path, name)
    limits = RunRecord(run).limits_at(None) if is_run(run) else ()
    data, colour, name = read_sweep(path), _free_colour(view), _unused_label(view, name)
    if isinstance(data, Scalars):
        if not data.level_db:
            raise InputError(f"{path} has only a phase. Save it as Touchstone, or with its dB.")
        data = data.network()
    opened = _overlay(name, colour, pairs.chosen_if_larger(data, (1, 2)))
    opened = replace(opened, path=str(path.absolute()), limits=limits)
    opened = at_ports(replace(opened, whole=data), "1,2") if data.nports > 2 else opened
    return replace(view, overlays=(*view.overlays, opened))


def _overlay(label: str, colour: str, network: Network) -> Overlay:
    networks.require_usable(network, f"file {label}")
    networks.reference_ohm(network, f"file {label}")
    return Overlay(label, Traces.of(network), colour, Corrector(None).correct(network))


def at_ports(overlay: Overlay, typed: str) -> Overlay:
    """What a two-port analyzer would read between two of a larger file's ports."""
    assert overlay.whole is not None
    part, pair = pairs.chosen(overlay.whole, typed), pairs.parse_pair(typed)
    opened = replace(overlay, file=_overlay(overlay.name, overlay.colour, part).file, pair=pair)
    return with_steps(opened, overlay.steps)


def with_steps(overlay: Overlay, keys: Mapping[str, object]) -> Overlay:
    assert overlay.file is not None
    if keys and not overlay.traces.has_phase:
        raise InputError(NO_PHASE)
    if keys:
        require_calibrated(overlay.file.raw, "file")
    file = overlay.file.with_steps(
        validate_model(keys, StepKeys, "Post-processing").steps(force=False)
    )
    return replace(overlay, file=file, traces=Traces.of(file.result), steps=keys)


def looking_at(view: View, file: Overlay) -> View:
    """The first file chooses the task, and so does one that the task cannot show."""
    ports = 1 + any(not is_reflection(name) for name in file.traces.s)
    if view.focus is None or ports == 1:
        view = for_ports(view, ports) if view.markers else for_task(view, first_task(ports))
    if not file.traces.has_phase:
        view = replace(view, kinds=view.kinds & {"db", "vswr"} or frozenset({"db"}))
    return replace(view, focus=file)


def with_memory(view: View, scene: Scene) -> View:
    label = _unused_label(view, f"Memory {time.strftime('%H:%M:%S')}")
    calibration = "" if scene.version == "raw" else scene.calibration
    memory = Overlay(label, scene.main, _free_colour(view), calibration=calibration)
    return replace(view, overlays=(*view.overlays, memory))
