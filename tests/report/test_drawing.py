"""Axes, and the layout of panels."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.backends.backend_agg import FigureCanvasAgg

from vnactl.report import draw, images, scales
from vnactl.views import extent
from vnactl.views.shapes import Axis, Curve, Graph, Locus, Plane

HZ = np.linspace(1e9, 2e9, 4)


def graph(values, scale="linear", hz=HZ, **more):
    return Graph("Title", "Unit", [Curve("curve", hz, np.array(values, float))], scale, **more)


@pytest.mark.parametrize(("value", "scale"), [(0, "log"), (-300, "db"), (np.inf, "linear")])
def test_a_panel_with_nothing_to_show_says_so(value, scale):
    (axes,) = draw.figure_of(graph([value] * 4, scale)).axes
    assert not axes.lines
    assert len(axes.texts) == 1


@given(st.floats(-12, 6), st.floats(0, 10))
def test_log_labels_read_as_their_ticks(exponent, decades):
    ticks = scales.log_ticks(*extent.log_range(10**exponent, 10 ** (exponent + decades)))
    assert 2 <= len(ticks) <= 9
    for tick, label in zip(ticks, scales.log_labels(ticks), strict=True):
        if not label.isascii():
            step, _, power = label.rpartition("10")
            power = power.translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789"))
            label = f"{step.rstrip('×') or 1}e{power}"
        assert float(label) == pytest.approx(tick, rel=1e-9, abs=0)


def test_small_and_close_figures_get_short_labels():
    assert scales.linear_labels([-2e-5, 0.0, 2e-5]) == (["−20", "0", "20"], " ×10⁻⁶")
    assert scales.linear_labels([49.995, 50.0, 50.005]) == (["49.995", "50.000", "50.005"], "")
    assert scales.frequency_axis(10e9, 10.00001e9) == (10e9, 1e3, "Frequency − 10 GHz (kHz)")


def test_phase_is_not_joined_across_a_wrap():
    hz = np.linspace(1e9, 2e9, 101)
    phase = np.angle(np.exp(-2j * np.pi * hz * 3.1e-9), deg=True)
    (line,) = draw.figure_of(graph(phase, "phase", hz)).axes[0].lines
    assert np.isnan(line.get_ydata()).sum() == 3


MANY = [Curve(f"{n} kHz × 100", HZ, HZ * 1e-14 * n) for n in range(1, 13)]


@pytest.mark.parametrize(
    "panel",
    [
        graph([-0.0009, 0, 0.0003, 0.0001], hz=np.linspace(26.4e9, 26.4e9 + 30, 4)),
        graph([-1e5, 0, 3, 4], hz=np.linspace(1.005e9, 1.015e9, 4)),
        graph(
            [4e-11, 1e-10, 1e-9, 2e-9],
            "log",
            hz=np.geomspace(100, 6e3, 4),
            x_axis=Axis("B", log=True),
        ),
        Graph("A study of many settings", "χ, rms", MANY, "log"),
        Plane("Plane", HZ, [Locus("port 1", 0.0012 * np.exp(1j * HZ))]),
        Plane("Smith", HZ + 12345, [Locus("S11", HZ * 0j, regions=np.zeros((1, 3), complex))], 75),
    ],
)
def test_labels_stay_apart_and_inside_the_picture(panel):
    figure = draw.figure_of(panel)
    renderer, (axes,) = FigureCanvasAgg(figure).get_renderer(), figure.axes
    parts = [*figure.texts, *figure.legends, *axes.texts]
    if axes.axison:
        parts += [axes.xaxis.label, axes.yaxis.label]
        parts += [*axes.get_xticklabels(), *axes.get_yticklabels()]
    boxes = [part.get_window_extent(renderer) for part in parts]
    assert all(figure.bbox.count_contains(box.corners()) == 4 for box in boxes)
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert not figure.legends[0].get_window_extent(renderer).overlaps(axes.bbox)


def test_a_long_title_is_cut_to_fit_and_keeps_its_end():
    figure = images.heading("W" * 500 + ": Impedance", "", 5.0)
    title = figure.texts[0]
    assert title.get_text().endswith(": Impedance")
    assert title.get_window_extent().x1 < figure.bbox.x1


def test_a_title_is_never_read_as_a_formula():
    plain, dollars = (images.heading(text, "", 5.0).texts[0] for text in (r"\alpha", r"$\alpha$"))
    assert dollars.get_window_extent().width > plain.get_window_extent().width
