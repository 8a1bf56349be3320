"""Whole reports and plots, as they reach the disk."""

import base64
import csv
import io
from concurrent.futures import ThreadPoolExecutor
from html.parser import HTMLParser

import matplotlib
import numpy as np
import pytest
from PIL import Image

from vnactl.errors import InputError
from vnactl.report import plot_measurement, plot_prediction, write_report
from vnactl.results.prediction import prediction_for

NAME = r"=A1<b> $\nonsense{$ Фильтр 天线"


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.text = set(), [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.text.append(data)


@pytest.fixture(scope="module")
def study(run):
    outcome = run("study", "sim:fieldfox", name=NAME, method="slo", bandwidths="1k,10k", repeats=2)
    return outcome, write_report(outcome)


def test_the_page_needs_no_other_file(study):
    outcome, files = study
    text = files["report"].read_text(encoding="utf-8")
    page = Page(text)
    assert "script" not in page.tags
    assert all(link.startswith("data:") for link in page.links)
    pictures = [link.partition(",")[2] for link in page.links if "image/png" in link]
    assert len(pictures) == text.count("<img") > 0
    for picture in pictures:
        assert np.ptp(Image.open(io.BytesIO(base64.b64decode(picture))).convert("L")) > 200
    assert outcome.path.parent.name not in text


def test_every_figure_has_its_table(study):
    path = study[0].path
    figures = {file.stem for file in path.glob("figures/*.png")}
    noise = {"trace-noise", "noise-by-frequency"}
    assert figures == {"study", "study-by-frequency", *noise, "error-terms"}
    assert figures == {file.stem for file in path.glob("tables/*.csv")}


def test_a_name_stays_text(study):
    outcome, files = study
    page = Page(files["report"].read_text(encoding="utf-8"))
    assert "b" not in page.tags
    assert NAME in page.text
    with Image.open(files["plot"]) as plot:
        assert plot.info["Title"] == NAME
    table = (outcome.path / "tables" / "study.csv").read_text(encoding="utf-8-sig")
    assert {row["name"] for row in csv.DictReader(table.splitlines())} == {f"'{NAME}"}


def test_writing_again_in_a_thread_replaces_the_files_and_changes_no_setting(run):
    outcome, settings = run("sweep", "sim:hp8753e"), matplotlib.rcParams.copy()
    files = write_report(outcome)
    first = {file: file.read_bytes() for file in outcome.path.rglob("*") if file.is_file()}
    for file in files.values():
        file.write_text("damaged")
    with ThreadPoolExecutor() as pool:
        assert pool.submit(write_report, outcome).result() == files
    assert {file: file.read_bytes() for file in outcome.path.rglob("*") if file.is_file()} == first
    assert dict.items(matplotlib.rcParams) == dict.items(settings)


@pytest.mark.parametrize("keys", [{"method": "slo"}, {"reciprocity": "mean", "points": 2}])
def test_a_measurement_is_plotted_as_png_only(run, tmp_path, keys):
    measurement = run("measure", "sim:fieldfox", **keys).measurement
    with pytest.raises(InputError, match=r"must be a \.png file"):
        plot_measurement(tmp_path / "plot.pdf", measurement)
    plot_measurement(tmp_path / "plot.PNG", measurement)
    assert [file.name for file in tmp_path.iterdir()] == ["plot.PNG"]
    with Image.open(tmp_path / "plot.PNG") as plot:
        assert plot.format == "PNG"


def test_an_ideal_test_set_can_be_plotted_without_a_calibration(run, tmp_path):
    plan = run("calibrate", "sim:hp8753e", method="slo", test_set={}).manifest.plan
    plot_prediction(tmp_path / "model.png", prediction_for(plan, None))
    with Image.open(tmp_path / "model.png") as plot:
        assert plot.info["Title"] == "Predicted error terms"
