"""What every page needs for its forms, and to take files that are dropped on it."""

from nicegui import ui

from vnactl.ui.desk import Desk
from vnactl.ui.uploads import MAX_BYTES, TOO_LARGE

_HEAD = f"""<link rel="stylesheet" href="/assets/forms.css">
<meta name="upload-limit" content="{MAX_BYTES}" data-refusal="{TOO_LARGE}">
<script type="module" src="/assets/drop.js"></script>"""


def add(_desk: Desk) -> None:
    ui.add_head_html(_HEAD)
