"""One description serves every front end."""

import base64
import json

import numpy as np

from vnactl.cli.output import study_table
from vnactl.report import draw
from vnactl.results.judging.assessment import assess
from vnactl.ui.render.chart_json import figures
from vnactl.views.live.scene import Scene
from vnactl.views.live.scene_charts import KINDS, charts_of
from vnactl.views.live.selection import Marker, View
from vnactl.views.study_tables import main_table


def test_matplotlib_draws_each_live_chart_with_its_markers(run):
    view = View(("S11", "S21"), frozenset({"S11"}), frozenset(KINDS), markers=(Marker("S11"),))
    panels = charts_of(Scene(assess(run("measure", "sim:hp8753e,skew=1").measurement), view))
    drawn = {kind: draw.PanelPlot(panel) for kind, panel in panels.items()}
    assert all(len(plot.artists) > 2 and np.ptp(plot.image()) for plot in drawn.values())
    assert "Distance (m)" in [text.words for text in drawn["time"].texts]
    assert "1" in [text.words for text in drawn["db"].texts]


def test_the_page_and_the_terminal_show_the_reports_study(run, charts, html):
    outcome = run("study", "sim:fieldfox,dut=line", target=0.001, bandwidths="100,10k", repeats=3)
    totals = [row["gap_total"] for row in outcome.study.table()]
    (figure,) = json.loads(json.dumps(figures({"study": charts(outcome)["study"].panels[0]})))
    line = next(line for line in figure["lines"] if line["name"] == "total")
    assert np.frombuffer(base64.b64decode(line["y"])).tolist() == totals
    assert figure["ticks"] == {"100 Hz": 100, "1 kHz": 1000, "10 kHz": 10_000}
    assert [pin["x"] for pin in figure["pins"]] == [1000]
    cell = f"{totals[0]:.2e}"
    assert main_table(outcome.study).brief()[1][2] == cell
    assert f">{cell} <small>" in html(outcome)
    (first,) = (line for line in study_table(outcome.study) if cell in line)
    assert first.endswith("calibrate")
