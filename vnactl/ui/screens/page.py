"""The page: its header, the banner, and whichever screen this tab is on."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from nicegui import ui

from vnactl.files.run.manifest import describe_instrument, is_twin
from vnactl.ui.screens import (
    connect,
    guide,
    live_screen,
    run_browser,
    run_end,
    setup,
    study_progress,
)
from vnactl.ui.screens.inputs import attempt, button, chip
from vnactl.ui.screens.widgets import box, follow, spinner, text, watch
from vnactl.ui.state.app import AppState
from vnactl.ui.state.operator import GuidedJob
from vnactl.ui.store.uploads import MAX_BYTES, TOO_LARGE
from vnactl_drivers import Identity

_SCREENS = ("connect", "calibrate", "measure", "study", "runs")
_FORMS = {"calibrate": "calibrate", "study": "study", "guided": "measure"}
"""The command that each screen with a form starts."""
_THEMES = {None: ("Auto", True), True: ("Dark", False), False: ("Light", None)}
_HEAD = f"""<link rel="stylesheet" href="/assets/bench.css">
<link rel="stylesheet" href="/assets/live.css">
<link rel="stylesheet" href="/assets/forms.css">
<meta name="upload-limit" content="{MAX_BYTES}" data-refusal="{TOO_LARGE}">
<script type="module" src="/assets/drop.js"></script>
<script type="module" src="/assets/print.js"></script>
<script defer src="/plotly.min.js"></script>
<script type="module" src="/assets/keys.js"></script>
<script type="module" src="/assets/live.js"></script>"""


@dataclass
class Tab:
    """A browser tab. It may look at any screen, until the application summons it to one."""

    app: AppState
    screen_request: tuple[int, str]
    chosen: str
    menu: live_screen.Menu = field(default_factory=live_screen.Menu)

    @property
    def screen(self) -> str:
        if self.screen_request != self.app.screen_request:
            self.screen_request = self.app.screen_request
            self.chosen = self.screen_request[1]
        return self.chosen

    def go(self, screen: str) -> None:
        app = self.app
        if (job := app.job) and job.outcome and job.screen == screen == "calibrate" != self.screen:
            app.dismiss()
        self.screen_request, self.chosen = app.screen_request, screen


def page(app: AppState) -> None:
    ui.add_head_html(_HEAD)
    ui.dark_mode(None).bind_value_from(app, "dark")
    tab = Tab(app, app.screen_request, app.screen_request[1])

    _header(tab)
    watch(partial(_failures, app), partial(_banner, app))
    watch(partial(_screen_key, tab), partial(_screen, tab), "screen")


def _tab_of(screen: str) -> str:
    return "measure" if screen == "guided" else screen


def _header(tab: Tab) -> None:
    app = tab.app

    def link(screen: str) -> None:
        def is_running() -> bool:
            return bool((job := app.job) and job.active and _tab_of(job.screen) == screen)

        go = partial(tab.go, screen)
        element = chip(screen.title(), lambda: _tab_of(tab.screen) == screen, go, "tab")
        follow(element, is_running, lambda now: element.props(f"data-running={now}"))

    def theme() -> None:
        name, following = _THEMES[app.dark]
        button(f"◐ {name}", lambda: setattr(app, "dark", following), "chip", tip="Theme")

    with box("header"):
        text("vnactl", "brand")
        with ui.element("nav"):
            for screen in _SCREENS:
                link(screen)
        watch(partial(_in_use, app), partial(_instrument, app), "instrument")
        watch(lambda: app.dark, theme)


def _in_use(app: AppState) -> tuple[Identity | None, str]:
    if (job := app.job) and job.started:
        return job.started.run.manifest.instrument, job.address
    here = app.instrument
    return (here.analyzer.identity, here.address) if here else (None, "")


def _instrument(app: AppState) -> None:
    identity, address = _in_use(app)
    if identity:
        text(identity.model).props["title"] = describe_instrument(identity)
        text("simulated" if is_twin(address) else address, "tag" + " warn" * is_twin(address))


def _failures(app: AppState) -> object:
    return app.job and app.job.failure, app.operator and app.operator.failure, app.connecting


def _banner(app: AppState) -> None:
    if (job := app.job) and job.failure and job.failure.lost:
        title = "The instrument was lost" if job.started else "Could not connect"
        said = job.failure.text + (" What was saved is safe." if job.started else "")
        _reconnect(title, said, job.address, partial(app.retry, job), app.dismiss)
    elif app.operator and (failure := app.operator.failure) and app.instrument and not app.busy:
        title = "The instrument was lost" if failure.lost else "The sweeps have stopped"
        said = failure.text + " What was saved is safe." * bool(app.live_runs.lots)
        if app.max_power_dbm is not None:
            said += f" The study's `max_power`, {app.max_power_dbm:g} dBm, holds until you give up."
        _reconnect(title, said, app.instrument.address, app.connect, app.disconnect)


def _reconnect(
    title: str, said: str, address: str, retry: Callable[[str], None], give_up: Callable[[], None]
) -> None:
    with box("banner").props("role=alert"):
        with box("grow"):
            text(title, "title")
            text(said)
        typed = ui.input("Address", value=address).props("outlined dense stack-label")
        typed.on("keydown.enter", lambda: attempt(retry, typed.value or ""))
        button("Reconnect", lambda: retry(typed.value or ""), "primary")
        button("Give up", give_up)


def _phase(job: GuidedJob) -> str:
    if not job.active:
        return "ended"
    if job.started is None:
        return "opening"
    if job.plan.study and job.sweeping and job.sweeping[0].stage is job.started.stages[-1]:
        return "studying"
    return "guiding"


def _screen_key(tab: Tab) -> object:
    app, job, screen = tab.app, tab.app.job, tab.screen
    if screen in ("connect", "runs"):
        writing = screen == "runs" and frozenset(app.report_writer.pending)
        return screen, app.busy, app.connect_problem, app.instrument, writing
    if screen == "measure" and app.view.focus:
        return screen, "file", app.instrument
    if job and job.screen == screen:
        return screen, job, _phase(job)
    return screen, app.instrument, app.operator, app.busy, app.connect_problem


def _screen(tab: Tab) -> None:
    app, job, screen = tab.app, tab.app.job, tab.screen
    if screen == "runs":
        run_browser.show(app)
    elif screen == "measure" and app.view.focus:
        live_screen.show(app, tab.menu, tab.go)
    elif job and job.screen == screen:
        _job(tab, job)
    elif job and job.active:
        with box("middle"):
            text("The instrument is busy with a guided run.", "headline")
            button("Go there", partial(tab.go, job.screen), "primary big")
    elif screen == "connect" or app.instrument is None or app.connecting:
        connect.show(app)
    elif screen == "measure":
        live_screen.show(app, tab.menu, tab.go)
    else:
        setup.show(app, app.instrument, _FORMS[screen])


def _job(tab: Tab, job: GuidedJob) -> None:
    match _phase(job):
        case "opening":
            spinner("Setting up the instrument…")
        case "guiding":
            guide.show(job)
        case "studying":
            study_progress.show(job)
        case _:
            run_end.show(tab.app, job)
