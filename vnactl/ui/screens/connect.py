"""The Connect screen: a found instrument, a typed address, or a simulator."""

import asyncio

from nicegui import ui

from vnactl.ui.render.wording import REFUSALS, plain
from vnactl.ui.screens.inputs import button, field, open_files_button, pick
from vnactl.ui.screens.widgets import box, pairs, problem, spinner, text
from vnactl.ui.state.app import AppState
from vnactl_drivers import find_instruments
from vnactl_sim import DEVICES, MODELS

_SIMULATORS = {
    "hp8753": ("HP 8753C", "T/R test set"),
    "hp8753e": ("HP 8753E", "two ports"),
    "fieldfox": ("FieldFox N9928A", "two ports"),
    "nanovna": ("NanoVNA-H4", "T/R"),
    "nanovna-classic": ("NanoVNA", "T/R, the original"),
    "nanovna-v2": ("NanoVNA V2", "T/R"),
}
_ADDRESSES = {
    "NanoVNA": "/dev/ttyACM0 or COM3",
    "FieldFox": "its host name or IP address",
    "HP 8753 by VISA": "GPIB0::16::INSTR",
    "HP 8753 by Prologix": "prologix:HOST_OR_PORT,address=16",
}


def show(app: AppState) -> None:
    if app.connecting:
        spinner(f"Connecting to {app.connecting}…")
        return
    with box("sheet"):
        with box("line wrap"):
            text("Connect an analyzer", "headline grow")
            if here := app.instrument:
                tip = "Finish what was saved, and free its front panel"
                button(f"Disconnect the {here.analyzer.identity.model}", app.disconnect, tip=tip)
            open_files_button()
        if app.connect_problem:
            problem(app.connect_problem)
        with box("columns"):
            _found(app)
            _typed(app)
        _simulators(app)


def _tile(app: AppState, title: str, detail: str, address: str, *, simulated: bool = False) -> None:
    def connect() -> None:
        app.connect(f"{address},dut={app.form.simulated_dut},realtime=1" if simulated else address)

    with button(title, connect, "tile"):
        text(detail, "muted")


def _found(app: AppState) -> None:
    async def search() -> None:
        try:
            found = await asyncio.to_thread(find_instruments, app.connection.visa_library)
            nothing = "No NanoVNA, Prologix adapter, or GPIB or USB instrument was found."
        except REFUSALS as error:
            found, nothing = [], plain(error)
        if results.is_deleted:
            return
        results.clear()
        with results:
            for each in found:
                _tile(app, each.description, each.address, each.address)
            if not found:
                text(f"{nothing} The network is not searched.", "muted")

    with box("card"):
        text("On this computer", "title")
        with box("stack grow") as results:
            text("Looking…", "muted")
        button("Look again", None, "start").on("click", search, [])
    ui.timer(0, search, once=True)


def _typed(app: AppState) -> None:
    def connect() -> None:
        app.connect(app.form.address)

    with box("card"):
        text("By address", "title")
        with box("line"):
            field("Address", app.form, "address", enter=connect).classes("grow")
            button("Connect", connect, "primary")
        pairs(_ADDRESSES)


def _simulators(app: AppState) -> None:
    with box("card"):
        with box("line"):
            with box("grow"):
                text("A simulator", "title")
                text("For practice. It plugs in whatever you are asked to connect.", "muted")
            devices = {name: name for name in DEVICES}
            pick("Simulated DUT", devices, app.form, "simulated_dut").classes("wide")
        with box("tiles"):
            for model in MODELS:
                _tile(app, *_SIMULATORS.get(model, (model, "")), f"sim:{model}", simulated=True)
