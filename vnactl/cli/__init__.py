"""The command line. Commands import what they need when they run, so that --help is quick."""

import signal
import sys

import typer

from vnactl.cli import (
    assemble_command,
    circuit_command,
    demo,
    export_command,
    file_commands,
    process_command,
    reciprocity_command,
    run_commands,
    show_command,
    study_command,
    tools,
)
from vnactl.cli.groups import with_groups

app = typer.Typer(
    name="vnactl",
    help="Calibrate HP 8753, FieldFox and NanoVNA network analyzers, correct their sweeps, and "
    "find the IF bandwidth to use. Try 'vnactl demo', which needs no instrument.",
    epilog="Exit status: 0 done, 1 a check failed, 2 bad input, 3 instrument fault, 4 a limit is "
    "too close to call, 130 interrupted.",
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

for _command in (
    demo.demo,
    tools.list_,
    tools.doctor,
    run_commands.sweep,
    run_commands.calibrate,
    run_commands.measure,
    study_command.study,
    file_commands.verify,
    run_commands.run,
    run_commands.resume,
    run_commands.report,
    show_command.show,
    file_commands.correct,
    process_command.process,
    assemble_command.assemble,
    circuit_command.circuit,
    reciprocity_command.reciprocity,
    export_command.export,
    file_commands.predict,
    tools.ui,
    tools.sim,
):
    app.command(_command.__name__.removesuffix("_"))(with_groups(_command))


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"vnactl {version('vnactl')}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Show the version."
    ),
) -> None:
    pass


def main() -> None:
    # Being terminated, or losing the terminal, must restore the front panel as Ctrl-C does.
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and (name == "SIGINT" or signal.getsignal(number) is not signal.SIG_IGN):
            signal.signal(number, signal.default_int_handler)
    # A legacy Windows code page has no χ or Ω, and that is no reason to fail.
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="replace")
    app()
