"""Axes, and the layout of panels."""

import io
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.transforms import Bbox
from PIL import Image

from vnactl.report import canvas, draw, images, scales
from vnactl.rf.uncertainty.region import Interval
from vnactl.views import extent
from vnactl.views.shapes import Axis, Band, Curve, Graph, Locus, Plane

HZ = np.linspace(1e9, 2e9, 4)


def graph(values, scale="linear", hz=HZ, **more):
    return Graph("Title", "Unit", [Curve("curve", hz, np.array(values, float))], scale, **more)


@pytest.mark.parametrize(("value", "scale"), [(0, "log"), (-300, "db"), (np.inf, "linear")])
def test_a_panel_with_nothing_to_show_says_so(value, scale):
    plot = draw.PanelPlot(panel := graph([value] * 4, scale))
    assert not plot.legend
    assert extent.why_blank(panel) in [text.words for text in plot.texts]


@given(st.floats(-12, 6), st.floats(0, 10))
def test_log_labels_read_as_their_ticks(exponent, decades):
    ticks, labels, _ = scales.log_axis(extent.log_range(10**exponent, 10 ** (exponent + decades)))
    assert 2 <= len(ticks) <= 9
    for tick, label in zip(ticks, labels, strict=True):
        if not label.isascii():
            step, _, power = label.rpartition("10")
            power = power.translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789"))
            label = f"{step.rstrip('×') or 1}e{power}"
        assert float(label) == pytest.approx(tick, rel=1e-9, abs=0)


def test_small_and_close_figures_get_short_labels():
    assert scales.linear_labels([-2e-5, 0.0, 2e-5]) == (["−20", "0", "20"], " ×10⁻⁶")
    assert scales.linear_labels([49.995, 50.0, 50.005]) == (["49.995", "50.000", "50.005"], "")
    _, label, ticks = scales.frequency_axis(10e9, 10.00001e9)
    assert (label, ticks.labels[1], ticks.values[1]) == (
        "Frequency − 10 GHz (kHz)",
        "2",
        10e9 + 2e3,
    )


def test_phase_is_not_joined_across_a_wrap():
    hz = np.linspace(1e9, 2e9, 101)
    phase = np.angle(np.exp(-2j * np.pi * hz * 3.1e-9), deg=True)
    _grid, _frame, line, _key = draw.PanelPlot(graph(phase, "phase", hz)).artists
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
    plot = draw.PanelPlot(panel)
    boxes = [text.outline.get_extents() for text in plot.texts]
    whole = Bbox.from_bounds(0, 0, plot.width_in, plot.height_in)
    assert all(whole.count_contains(box.corners()) == 4 for box in boxes)
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


@pytest.mark.parametrize(
    ("scale", "values"), [("linear", [0, 1, 3, 4]), ("log", [1, 10, 1e3, 1e4])]
)
def test_the_pixels_of_a_point_lie_by_its_labels_and_a_band_stays_in_the_frame(scale, values):
    band = Band("", HZ, Interval(np.full(4, -np.inf), np.full(4, np.inf)), "#00ff00", 1)
    curve = Curve("", np.array([1.4e9]), np.array(values[2:3]), "#ff0000")
    ends = Curve("", HZ, np.array(values, float), "#0000ff")
    plot = draw.PanelPlot(Graph("", "", [curve, ends], scale, [band]))
    pixels = np.asarray(Image.open(io.BytesIO(images.png(plot.image()))).convert("RGB"), int)
    middles = {t.words: t.outline.get_extents().corners().mean(0) for t in plot.texts}

    def inches(colour):
        return np.argwhere(abs(pixels - colour).max(axis=2) < 20)[:, ::-1] / canvas.DPI

    wanted = middles["1400"][0], middles[f"{values[2]:g}"][1]
    assert inches((255, 0, 0)).mean(0) == pytest.approx(wanted, abs=0.015)
    assert np.ptp(inches((0, 255, 0)), axis=0) == pytest.approx((3.92, 2.4), abs=0.03)
    assert pixels[0, 0].tolist() == [255, 255, 255]


def test_a_long_title_is_cut_to_fit_and_keeps_its_end():
    (title,) = images.heading("W" * 500 + ": Impedance", "", 5.0).texts
    assert title.words.endswith(": Impedance")
    assert title.outline.get_extents().x1 < 5


def test_a_title_is_never_read_as_a_formula():
    assert canvas.text_width(r"$\alpha$", 9) > canvas.text_width(r"\alpha", 9)
