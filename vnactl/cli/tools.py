"""The commands that find, check and serve instruments."""

from pathlib import Path
from typing import Annotated

import typer

from vnactl.cli import options as o
from vnactl.cli.output import CommandOutput, ending, note
from vnactl.errors import FAILED, INSTRUMENT_FAULT, InputError


def list_(end: CommandOutput, visa_library: o.VisaLibrary = None) -> None:
    """List the instruments attached to this machine."""
    from dataclasses import asdict

    from vnactl_drivers import find_instruments
    from vnactl_sim import MODELS

    found = find_instruments(visa_library)
    twins = [f"sim:{model}" for model in MODELS]
    lines = [f"{each.address}  {each.description}" for each in found] or [
        "No NanoVNA, Prologix adapter, or GPIB or USB instrument was found."
    ]
    lines.append("The network is not searched: give a FieldFox's host name, or prologix:HOST.")
    lines.append(f"Simulated: {', '.join(twins)}")
    end.done(lines, {"instruments": list(map(asdict, found)), "twins": twins})


def doctor(end: CommandOutput, *, instrument: o.Instrument, link: o.LinkOptions) -> None:
    """Check an instrument and its link, and say what to fix.

    It makes a few sweeps at the default power, stores nothing, and restores the front panel.
    """
    from dataclasses import asdict

    from vnactl.session.bench import reach
    from vnactl_drivers import diagnose

    findings = []
    with reach(instrument) as (address, _):
        for finding in diagnose(address, **vars(link)):
            findings.append(finding)
            end.say(f"{finding.status:4}  {finding.name}: {finding.detail}")
            if finding.remedy:
                end.say(f"      {finding.remedy}")
    failed = sum(finding.status == "fail" for finding in findings)
    verdict = f"{failed} of {len(findings)} checks failed." if failed else "All is well."
    summary = {"ok": not failed, "findings": list(map(asdict, findings))}
    end.done([verdict], summary, INSTRUMENT_FAULT if failed else 0)


def sim(
    end: CommandOutput,
    spec: Annotated[
        str,
        typer.Argument(
            metavar="MODEL[,option=value...]",
            help="hp8753, hp8753e, fieldfox, nanovna, nanovna-classic or nanovna-v2, with options "
            "such as dut=antenna, seed=, noise=, skew=, realtime=1 and fault=.",
        ),
    ],
    command: Annotated[
        list[str] | None,
        typer.Argument(metavar="-- COMMAND", help="A program to run: -- python script.py."),
    ] = None,
    vxi11: Annotated[bool, o.flag("--vxi11", "Serve VXI-11, and not a raw socket.")] = False,
    strict: Annotated[
        bool, o.flag("--strict", "Fail if a command of COMMAND's is refused.")
    ] = False,
) -> None:
    """Serve a simulated instrument, or run a script against one.

    With COMMAND, every PyVISA resource that it opens is the simulator, and the exit status is its
    own. Without, the first line of output is the address, and a line on standard input that says
    short, open, load, thru, dut or reversed (the DUT) connects that.
    """
    import time
    from json import dumps

    from vnactl.session.bench import requests_checked, start_twin
    from vnactl.terminal.keyboard import read_line
    from vnactl_sim import SimError, launcher

    if strict and not command:
        raise InputError("--strict needs a program: vnactl sim MODEL --strict -- python FILE.")
    with start_twin(spec + ",link=vxi11" * vxi11) as twin:
        if command:
            with requests_checked():
                status = launcher.run(twin, command, output_to_stderr=end.as_json)
            if refused := list(dict.fromkeys(twin.refused())):
                end.warn(f"The simulator refused: {'; '.join(refused)}")
            if twin.problem:
                end.warn(f"A sweep had no data. {twin.problem}")
            if not twin.commands():
                end.warn("The simulator received nothing: the program did not reach it.")
            end.done((), {"refused": refused}, status or FAILED * (strict and bool(refused)))
        print(dumps({"address": twin.address}) if end.as_json else twin.address, flush=True)
        note("Type short, open, load, thru, dut or reversed to connect it. Ctrl-C stops.")
        while (line := read_line()) is not None:
            if word := line.strip().lower():
                try:
                    twin.plug(word)
                    note(f"Plugged in: {word}")
                except SimError as error:
                    note(str(error))
        while True:
            time.sleep(3600)


def ui(
    *,
    instrument: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[INSTRUMENT] [FILE...]", help=f"{o.INSTRUMENT_HELP} Files and runs are shown."
        ),
    ] = None,
    runs: Annotated[Path, o.option("DIR", "The folder of runs.")] = Path("runs"),
    host: Annotated[str, o.option("ADDRESS", "Where to listen.")] = "127.0.0.1",
    port: Annotated[int, o.option("N", "The TCP port (0: any that is free).")] = 0,
    no_browser: Annotated[bool, o.flag("--no-browser", "Only print the address.")] = False,
    link: o.LinkOptions,
) -> None:
    """Open the bench view in a browser."""
    with ending():
        from importlib.util import find_spec

        if not (find_spec("nicegui") and find_spec("plotly")):
            raise InputError(
                "The bench view needs the extra 'ui'. Install vnactl again with [ui] after the "
                'name of its wheel, or in its checkout run: pip install ".[ui]"'
            )
        from vnactl.files.plan import ConnectionTable
        from vnactl.ui.server import serve, sort_arguments

        connection = ConnectionTable(
            driver=link.driver, visa_library=link.visa_library, ascii=link.ascii
        )
        address, files = sort_arguments(instrument or ())
        serve(
            address, connection, runs, host, port,
            record=link.record, browse=not no_browser, files=files,
        )  # fmt: skip
