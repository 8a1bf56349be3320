"""Downloads of the live view's traces."""

import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from vnactl.errors import InputError
from vnactl.files.formats.tables import Column, write_csv
from vnactl.files.formats.touchstone import write_network
from vnactl.results.judging.assessment import assess
from vnactl.rf.arrays import Real
from vnactl.views.live.scene import Scene
from vnactl.views.live.scene_charts import charts_of
from vnactl.views.shapes import Graph, Panel


def _written(suffix: str, write: Callable[[Path], None], *, raw: bool) -> tuple[bytes, str]:
    name = f"{time.strftime('%Y%m%d-%H%M%S')}{'-uncalibrated' * raw}{suffix}"
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, name))
        return path.read_bytes(), name


def touchstone(scene: Scene) -> tuple[bytes, str]:
    """The result as a save would give it, or the raw sweep if nothing else is drawn."""
    if not scene.main.has_phase:
        raise InputError("This file has no phase, which a Touchstone file needs.")
    raw, shown = scene.version == "raw", scene.assessment
    if raw and not shown.provenance.is_raw:
        shown = assess(scene.main.network, hold=shown.hold)
    shown.complete_header(result := shown.measurement.result.copy())
    return _written(f".s{result.nports}p", lambda path: write_network(path, result), raw=raw)


def _curves(panel: Panel) -> Iterator[tuple[str, Real, str, Real]]:
    """The name and the values of each one's x, and of its y."""
    if isinstance(panel, Graph):
        axis = panel.x_axis
        x_name = f"{axis.label.lower()}_{axis.unit}" if axis else "frequency_hz"
        for curve in panel.curves:
            yield x_name, curve.x, f"{curve.label}: {panel.title}", curve.y
        return
    for locus in panel.loci:
        hz = panel.frequency_hz if locus.frequency_hz is None else locus.frequency_hz
        yield "frequency_hz", hz, f"{locus.label}: real", locus.z.real
        yield "frequency_hz", hz, f"{locus.label}: imaginary", locus.z.imag


def curves_csv(scene: Scene) -> tuple[bytes, str]:
    """Each x axis, the live trace's first, and after it the curves that are drawn against it."""
    groups: list[tuple[str, Real, dict[str, Real]]] = [
        ("frequency_hz", scene.main.frequency_hz, {})
    ]
    for panel in charts_of(scene).values():
        for x_name, x, name, y in _curves(panel):
            same = (own for at, values, own in groups if at == x_name and np.array_equal(values, x))
            if (own := next(same, None)) is None:
                groups.append((x_name, x, own := {}))
            own[name] = y
    groups = [group for group in groups if group[2]] or groups
    rows, columns = max(len(x) for _, x, _ in groups), dict[str, Column]()
    for x_name, x, curves in groups:
        for name, values in {x_name: x, **curves}.items():
            while name in columns:
                name += "'"
            columns[name] = np.pad(values.astype(float), (0, rows - len(x)), constant_values=np.nan)
    return _written(".csv", lambda path: write_csv(path, columns), raw=scene.version == "raw")
