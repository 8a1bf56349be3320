"""The web application: the page, the latest picture, downloads and assets."""

import asyncio
import math
import time
from collections.abc import Iterator, Sequence
from importlib.resources import files
from pathlib import Path
from typing import IO
from urllib.parse import quote

from fastapi import FastAPI
from nicegui import app as gui
from nicegui import binding, ui
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import (
    FileResponse,
    JSONResponse,
    PlainTextResponse,
    Response,
    StreamingResponse,
)
from starlette.staticfiles import StaticFiles

from vnactl.errors import InputError
from vnactl.files.run.folder import is_run
from vnactl.ui.render.picture import PictureRenderer
from vnactl.ui.render.wording import plain
from vnactl.ui.screens.page import page
from vnactl.ui.state.app import AppState
from vnactl.ui.store import run_index, uploads

_ASSETS = Path(__file__).parents[1] / "assets"
_HOLD_S = 1.0
"""How long a request for the next picture is held, if there is none."""
_FORM_BYTES = 2**16
"""Room for what a browser puts round the files that it sends."""
_SHOWN = {".html": "text/html", ".png": "image/png", ".svg": "image/svg+xml"}
_FILE_HEADERS = {
    # A run may have come from someone else, so its pages run no script and fetch nothing.
    # The print dialog counts as a modal.
    "content-security-policy": "sandbox allow-same-origin allow-downloads allow-modals; "
    "default-src 'none'; img-src 'self' data:; style-src 'unsafe-inline'; font-src data:",
    "cache-control": "no-store",
}


def _take(app: AppState, sent: Sequence[tuple[str, IO[bytes]]]) -> uploads.Upload:
    drop = uploads.receive(app.runs, sent)
    app.form.kits_saved += len(drop.kits)
    if len(drop.kits) == 1:
        app.form.kit_saved(drop.kits[0])
    for path in drop.networks:
        try:
            app.open_files([path])
        except InputError as error:
            drop.refuse(path, error)
    drop.tidy()
    return drop


def make_app(app: AppState) -> FastAPI:
    api = FastAPI(openapi_url=None)
    painter = PictureRenderer(app)

    @api.get("/picture")
    async def picture(after: str = "") -> Response:
        """A page asks when it is ready to draw, so nothing queues up for a slow one."""
        deadline = time.monotonic() + _HOLD_S
        while painter.version() == after:
            if app.closed or time.monotonic() > deadline:
                return Response(status_code=204)
            await asyncio.sleep(0.01)
        body = await asyncio.to_thread(painter.latest)
        return Response(body, media_type="application/json", headers={"cache-control": "no-store"})

    @api.get("/files/{name:path}")
    def download(name: str) -> Response:
        path = run_index.inside(app.runs, name)
        if path is None or not path.is_file():
            return PlainTextResponse("The runs folder has no such file.", 404)
        if kind := _SHOWN.get(path.suffix.lower()):
            return FileResponse(path, headers=_FILE_HEADERS, media_type=kind)
        return FileResponse(path, 200, _FILE_HEADERS, "application/octet-stream", None, path.name)

    @api.get("/zip/{name}")
    def download_run(name: str) -> Response:
        path = run_index.inside(app.runs, name)
        if path is None or not is_run(path):
            return PlainTextResponse("The runs folder has no such run.", 404)

        def chunks() -> Iterator[bytes]:
            with run_index.zipped(path) as archive:
                yield from iter(lambda: archive.read(1 << 16), b"")

        named = {"content-disposition": f"attachment; filename*=utf-8''{quote(path.name)}.zip"}
        return StreamingResponse(chunks(), 200, _FILE_HEADERS | named, "application/zip")

    @api.post("/upload")
    async def upload(request: Request) -> Response:
        length = request.headers.get("content-length", "")
        # The server reads no more than this states, so the limit holds whatever is sent.
        if "transfer-encoding" in request.headers or not length.isdecimal():
            return JSONResponse({"problems": ["An upload must state its length."]}, 411)
        if int(length) > uploads.MAX_BYTES + _FORM_BYTES:
            return JSONResponse({"problems": [uploads.TOO_LARGE]}, 413)
        try:
            async with request.form(max_files=uploads.MAX_FILES, max_fields=0) as form:
                sent = (each for each in form.getlist("file") if isinstance(each, UploadFile))
                named = [(each.filename or "", each.file) for each in sent]
                drop = await asyncio.to_thread(_take, app, named)
        except (HTTPException, ClientDisconnect, ValueError, OSError) as error:
            known = isinstance(error, InputError | OSError)
            words = plain(error) if known else f"Drop files only, {uploads.MAX_FILES} at most."
            return JSONResponse({"problems": [words]}, 400)
        answer = {"said": drop.said, "problems": drop.problems}
        return JSONResponse(answer, 422 if drop.problems else 200)

    @api.get("/plotly.min.js")
    def plotly() -> Response:
        path = str(files("plotly") / "package_data" / "plotly.min.js")
        return FileResponse(path, 200, {"cache-control": "max-age=86400"}, "text/javascript")

    api.mount("/assets", StaticFiles(directory=_ASSETS))
    ui.page("/", response_timeout=30)(lambda: page(app))
    gui.timer(0.5, lambda: app.job and asyncio.to_thread(app.job.read_study))
    # It takes any pause of a busy machine for a fault of ours, and would say so in the terminal.
    binding.MAX_PROPAGATION_TIME = math.inf
    ui.run_with(
        api,
        title="vnactl",
        favicon=_ASSETS / "icon.svg",
        dark=None,
        language="en-US",
        reconnect_timeout=10,
        message_history_length=100,
        gzip_middleware_factory=None,
        tailwind=False,
        show_welcome_message=False,
    )
    return api
