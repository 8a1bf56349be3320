from ..views.conftest import _no_warnings, charts, html, one_port_file, run  # noqa: F401
