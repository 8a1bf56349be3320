"""The page: its header, the banner, and whichever screen this tab is on."""

from dataclasses import dataclass
from functools import partial

from nicegui import ui

from vnactl.files.manifest import describe_instrument, is_twin
from vnactl.ui.desk import Desk
from vnactl.ui.job import Job
from vnactl.ui.screens import (
    connect,
    ending,
    guide,
    live_controls,
    run_browser,
    setup,
    study_progress,
)
from vnactl.ui.screens.widgets import attempt, box, button, chip, follow, text, watch
from vnactl_drivers import Identity

_SCREENS = ("connect", "calibrate", "measure", "study", "runs")
_THEMES = {None: ("Auto", True), True: ("Dark", False), False: ("Light", None)}
_HEAD = """<link rel="stylesheet" href="/assets/bench.css">
<script defer src="/plotly.min.js"></script>
<script type="module" src="/assets/keys.js"></script>
<script type="module" src="/assets/live.js"></script>"""


@dataclass
class Tab:
    """A browser tab. It may look at any screen, until the desk summons it to one."""

    desk: Desk
    summons: tuple[int, str]
    chosen: str

    @property
    def screen(self) -> str:
        if self.summons != self.desk.summons:
            self.summons = self.desk.summons
            self.chosen = self.summons[1]
        return self.chosen

    def go(self, screen: str) -> None:
        self.summons, self.chosen = self.desk.summons, screen


def page(desk: Desk) -> None:
    ui.add_head_html(_HEAD)
    ui.dark_mode(None).bind_value_from(desk, "dark")
    tab = Tab(desk, desk.summons, desk.summons[1])

    _header(tab)
    watch(lambda: desk.job and desk.job.failure, partial(_banner, desk))
    watch(partial(_screen_key, tab), partial(_screen, tab), "screen")


def _header(tab: Tab) -> None:
    desk = tab.desk

    def link(screen: str) -> None:
        element = chip(screen.title(), lambda: tab.screen == screen, partial(tab.go, screen), "tab")
        follow(
            element,
            lambda: bool((job := desk.job) and job.active and job.screen == screen),
            lambda now: element.classes("running") if now else element.classes(remove="running"),
        )

    def theme() -> None:
        name, following = _THEMES[desk.dark]
        button(f"◐ {name}", lambda: setattr(desk, "dark", following), "chip").props("title=Theme")

    with box("header"):
        text("vnactl", "brand")
        with ui.element("nav"):
            for screen in _SCREENS:
                link(screen)
        watch(partial(_in_use, desk), partial(_instrument, desk), "instrument")
        watch(lambda: desk.dark, theme)


def _in_use(desk: Desk) -> tuple[Identity | None, str]:
    if (job := desk.job) and job.started:
        return job.started.run.manifest.instrument, job.address
    here = desk.instrument
    return (here.analyzer.identity, here.address) if here else (None, "")


def _instrument(desk: Desk) -> None:
    identity, address = _in_use(desk)
    if identity:
        text(identity.model).props["title"] = describe_instrument(identity)
        text("simulated" if is_twin(address) else address, "tag" + " warn" * is_twin(address))


def _banner(desk: Desk) -> None:
    if not ((job := desk.job) and job.failure and job.failure.lost):
        return
    with box("banner").props("role=alert"):
        with box("grow"):
            text("The instrument was lost" if job.started else "Could not connect", "title")
            text(job.failure.text + (" What was saved is safe." if job.started else ""))
        address = ui.input("Address", value=job.address).props("outlined dense stack-label")
        address.on("keydown.enter", attempt(lambda: desk.retry(job, address.value or "")))
        button("Reconnect", lambda: desk.retry(job, address.value or ""), "primary")
        button("Give up", desk.dismiss)


def _phase(job: Job) -> str:
    if job.outcome or (job.failure and not (job.failure.lost and job.live)):
        return "ended"
    if job.started is None:
        return "opening"
    if job.live:
        return "turning" if job.question else "live"
    if job.plan.study and job.sweeping and job.sweeping[0].stage is job.started.stages[-1]:
        return "studying"
    return "guiding"


def _screen_key(tab: Tab) -> object:
    desk, job = tab.desk, tab.desk.job
    if tab.screen in ("connect", "runs"):
        return tab.screen, desk.busy, desk.connect_problem
    if job and job.screen == tab.screen:
        return tab.screen, job, _phase(job)
    return tab.screen, desk.instrument, desk.busy


def _screen(tab: Tab) -> None:
    desk, job, screen = tab.desk, tab.desk.job, tab.screen
    if screen == "runs":
        run_browser.show(desk, tab.go)
    elif job and job.screen == screen:
        _job(desk, job)
    elif job and job.active:
        with box("middle"):
            text(f"The instrument is busy on the {job.screen.title()} screen.", "headline")
            button("Go there", partial(tab.go, job.screen), "primary big")
    elif screen == "connect" or desk.instrument is None or desk.connecting:
        connect.show(desk)
    else:
        setup.show(desk, desk.instrument, screen)


def _job(desk: Desk, job: Job) -> None:
    match _phase(job):
        case "opening":
            with box("middle"):
                ui.spinner(size="4em")
                text("Setting up the instrument…", "headline")
        case "guiding" | "turning":
            guide.show(job)
        case "live":
            live_controls.show(desk, job)
        case "studying":
            study_progress.show(job)
        case _:
            ending.show(desk, job)
