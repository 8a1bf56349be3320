"""Downloads of what is on screen."""

from collections.abc import Callable

from nicegui import ui

from vnactl.ui import exports
from vnactl.ui.screens.controls import Controls
from vnactl.ui.screens.widgets import button, text
from vnactl.views.scene import Scene


def show(c: Controls) -> None:
    def download(make: Callable[[Scene], tuple[bytes, str]]) -> None:
        ui.download.content(*make(c.scene), media_type="application/octet-stream")

    text("Download what is shown:", "muted")
    button("Picture (PNG)", None, "chip").props("data-snapshot")
    button("Curves (CSV)", lambda: download(exports.curves_csv), "chip")
    button("Touchstone", lambda: download(exports.touchstone), "chip")
