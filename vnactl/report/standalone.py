"""Plots and reports of work on files, which has no run folder."""

from collections.abc import Sequence
from os import PathLike

from skrf import Network

from vnactl.correction import networks
from vnactl.files import atomic
from vnactl.report import images
from vnactl.views.shapes import Section


def plot_sections(
    path: str | PathLike[str], sections: Sequence[Section], title: str, result: Network
) -> None:
    """Every panel on one sheet."""
    panels = [panel for section in sections for chart in section.charts for panel in chart.panels]
    subtitle = ", ".join(networks.corrections_of(result))
    atomic.write_bytes(path, images.sheet(list(map(images.picture_of, panels)), title, subtitle))
