"""The page: its header, the banner, and whichever screen this tab is on."""

from dataclasses import dataclass
from functools import partial

from nicegui import ui

from vnactl.files.manifest import describe_instrument
from vnactl.ui.desk import Desk, is_twin
from vnactl.ui.job import Job
from vnactl.ui.screens import connect, ending, guide, live, runs, setup, study
from vnactl.ui.screens.widgets import attempt, box, button, chip, text, watch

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

    def header_key() -> object:
        job = desk.job
        return tab.screen, desk.instrument, desk.dark, desk.busy, job and job.started

    watch(header_key, partial(_header, tab), "header")
    watch(lambda: desk.job and desk.job.failure, partial(_banner, desk))
    watch(partial(_screen_key, tab), partial(_screen, tab), "screen")


def _header(tab: Tab) -> None:
    desk, job = tab.desk, tab.desk.job
    text("vnactl", "brand")
    with ui.element("nav"):
        for screen in _SCREENS:
            running = "running" if job and job.active and job.screen == screen else ""
            chip(screen.title(), screen == tab.screen, partial(tab.go, screen), f"tab {running}")
    identity, address = None, ""
    if job and job.started:
        identity, address = job.started.run.manifest.instrument, job.address
    elif desk.instrument:
        identity, address = desk.instrument.analyzer.identity, desk.instrument.address
    with box("instrument"):
        if identity:
            text(identity.model, "model").props["title"] = describe_instrument(identity)
            text("simulated" if is_twin(address) else address, "tag" + " warn" * is_twin(address))
    name, following = _THEMES[desk.dark]
    button(f"◐ {name}", lambda: setattr(desk, "dark", following), "chip theme").props("title=Theme")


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
        runs.show(desk, tab.go)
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
            live.show(desk, job)
        case "studying":
            study.show(job)
        case _:
            ending.show(desk, job)
