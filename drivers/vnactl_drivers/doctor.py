"""Connection diagnostics: try all that the driver needs, and say how to mend what fails."""

import os
import re
import sys
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from .analyzer import REFUSAL_ADVICE, Analyzer
from .connection import open_analyzer, parse_request
from .errors import GlitchError, InstrumentError, RefusedError, SettingError, UnansweredError
from .hp8753.hp_models import DOUBLER_MIN_HZ
from .hp8753.hp_vna import HP8753
from .links.address import Address
from .model import Parameter, Settings, Sweep

_RETRIED = re.compile(r"\. (Trying|Tried) again")
_SEND_A_RECORDING = "Run this again with --record FILE, and send that file with a bug report."


@dataclass(frozen=True)
class Finding:
    """The outcome of one check. `remedy` is empty when there is nothing to mend."""

    name: str
    status: Literal["ok", "warn", "fail"]
    detail: str
    remedy: str = ""


def diagnose(
    address: str,
    *,
    driver: str | None = None,
    visa_library: str | None = None,
    ascii: bool = False,
    record: Path | None = None,
    on_fault: Callable[[str], None] | None = None,
    timeout_scale: float = 1.0,
) -> Iterator[Finding]:
    """Check an instrument, with the options of `connect`. Only a bad request raises.

    It makes a few sweeps at the default power, stores nothing, and restores the front panel.
    """
    parsed = parse_request(address, driver, visa_library)
    faults: list[str] = []

    def report(fault: str) -> None:
        faults.append(fault)
        if on_fault:
            on_fault(fault)

    for finding in _check_host(parsed, visa_library):
        yield finding
        if finding.status == "fail":
            return
    try:
        analyzer = open_analyzer(
            address, driver, visa_library, ascii, record, report, timeout_scale
        )
    except InstrumentError as error:
        yield _failure("identity", error)
        return
    with analyzer:
        who = analyzer.identity
        parts = (who.model, who.serial, who.firmware and f"firmware {who.firmware}")
        yield Finding("identity", "ok", f"{', '.join(filter(None, parts))} ({who.driver} driver)")
        if analyzer._connection.exposed:
            yield Finding("line", "ok", "it may have no error check, so the driver adds its own")
        try:
            if (yield from _check_commands(analyzer)):
                yield from _check_sweeps(analyzer)
        except (InstrumentError, SettingError) as error:
            yield _failure("set-up", error)
        passing = list(faults)
    retried = [fault for fault in passing if _RETRIED.search(fault)]
    yield from (Finding("notice", "warn", each) for each in passing if each not in retried)
    if retried:
        detail = f"{len(retried)} faults were retried. The first: {retried[0]}"
        yield Finding("link", "warn", detail, "Use a shorter cable and no hub; check the adapter.")
    if restoring := faults[len(passing) :]:
        yield Finding("front panel", "fail", restoring[-1], "Recall your state on the instrument.")
    else:
        yield Finding("front panel", "ok", "as it was found")


def _failure(name: str, error: Exception) -> Finding:
    """Every message ends with what to do next."""
    detail, stop, remedy = str(error).rpartition(". ")
    if not stop:
        return Finding(name, "fail", remedy, _SEND_A_RECORDING)
    return Finding(name, "fail", f"{detail}.", remedy)


def _check_host(address: Address, visa_library: str | None) -> Iterator[Finding]:
    if address.link == "visa":
        from .links.visa import resource_manager

        try:
            library = resource_manager(visa_library).visalib
        except (InstrumentError, SettingError) as error:
            yield _failure("back end", error)
            return
        yield Finding("back end", "ok", f"{type(library).__name__} ({library.library_path})")
    else:
        names = {"socket": "TCP socket", "serial": "pyserial", "replay": "a recording"}
        adapter = "" if address.prologix_address is None else ", to a Prologix or AR488 adapter"
        yield Finding("back end", "ok", names[address.link] + adapter)
    if address.link == "serial" and address.target.startswith("/"):
        yield _check_permissions(Path(address.target))


def _check_permissions(device: Path) -> Finding:
    if not os.access(device, os.F_OK):
        remedy = "Check the cable and the power; `vnactl list` shows the ports."
        return Finding("permissions", "fail", f"There is no {device}.", remedy)
    if os.access(device, os.R_OK | os.W_OK):
        return Finding("permissions", "ok", f"{device} can be read and written")
    group = "dialout"
    if sys.platform != "win32":
        with suppress(KeyError):
            group = device.group()
    remedy = f"Run `sudo usermod -aG {group} $USER`, and log in again."
    return Finding("permissions", "fail", f"You may not read and write {device}.", remedy)


def _check_commands(analyzer: Analyzer) -> Generator[Finding, None, bool]:
    passed = True
    for command, check in analyzer._command_checks().items():
        problem = None
        for _ in range(2):
            try:
                analyzer._attempt(check)
            except UnansweredError:
                yield Finding(f"command {command}", "warn", "The recording lacks it.")
                break
            except GlitchError as fault:
                problem = fault
            else:
                yield Finding(f"command {command}", "ok", "answered")
                if problem:
                    analyzer._connection.report(f"{problem}. Tried again.")
                break
        else:
            passed = False
            remedy = REFUSAL_ADVICE if isinstance(problem, RefusedError) else analyzer._ADVICE
            yield Finding(f"command {command}", "fail", f"{problem}.", remedy)
            analyzer._retry("finding it again", lambda: None)  # gives up on one that has gone
    return passed


def _check_sweeps(analyzer: Analyzer) -> Iterator[Finding]:
    analyzer._take_over()
    can = analyzer.capabilities
    settings = analyzer.configure(Settings(max(1e6, can.min_hz), 900e6, 101))
    facts = [f"{name} {value}" for name, value in analyzer.identity.details.items() if value]
    parameters: list[Parameter] = ["S11", "S21", "S12", "S22"]
    del parameters[1 if not can.transmission else 4 if can.two_port else 2 :]
    directions = {1: "reflection only", 2: "forward only", 4: "both directions"}[len(parameters)]
    yield Finding("set-up", "ok", "; ".join(["settings read back as sent", directions, *facts]))
    if isinstance(analyzer, HP8753) and analyzer.identity.model in ("8753B", "8753C"):
        yield from _check_range_switch(analyzer)

    modes = analyzer._transfer_modes[-1:] if analyzer._ascii else analyzer._transfer_modes
    sweeps: dict[str, tuple[Sweep, Sweep]] = {}
    for mode in modes:
        analyzer._ascii, analyzer._prepared = mode == "ASCII", False
        try:
            first = analyzer.sweep(parameters)
            start = time.perf_counter()
            sweeps[mode] = (first, analyzer.sweep(parameters))
            took_s = time.perf_counter() - start
        except InstrumentError as error:
            yield _failure(f"{mode} sweep", error)
            continue
        yield Finding(f"{mode} sweep", "ok", f"triggered and read {', '.join(parameters)}")
        if len(sweeps) == 1:
            yield _judge_timing(took_s, analyzer.estimate_s(settings, parameters))
    if len(sweeps) == 2:
        yield _compare(sweeps["binary"], sweeps["ASCII"])


def _check_range_switch(analyzer: HP8753) -> Iterator[Finding]:
    """An 85047A test set has a 3 GHz and a 6 GHz range, and the driver leaves that switch alone."""
    name, can = "frequency range", analyzer.capabilities
    switch = "choose FREQ RANGE 6 GHz in its SYSTEM menu, or send FREQRANG6GHZ"
    if can.min_hz == DOUBLER_MIN_HZ:
        detail = "It is in the 6 GHz range of an 85047A test set, which starts at 3 MHz."
        remedy = (
            "The doubler may need +20 dBm from the source: if traces are noisy, use --power 20."
        )
        yield Finding(name, "warn", detail, remedy)
    elif can.max_hz < 6e9 and analyzer.test_set == "2":
        detail = "Its test set seems to be an 85047A, in the 3 GHz range."
        yield Finding(name, "warn", detail, f"For 6 GHz, with option 006, {switch}.")
    elif can.max_hz < 6e9 and can.two_port:
        yield Finding(name, "ok", f"to 3 GHz; with an 85047A and option 006, {switch}")


def _judge_timing(took_s: float, expected_s: float) -> Finding:
    detail = f"a 101-point sweep took {took_s:.2f} s; {expected_s:.2f} s was expected"
    if took_s <= 3 * expected_s + 1:
        return Finding("timing", "ok", detail)
    remedy = "Turn off the second channel and on-screen averaging, and check the link's speed."
    return Finding("timing", "warn", detail, remedy)


def _compare(binary: tuple[Sweep, Sweep], text: tuple[Sweep, Sweep]) -> Finding:
    def distance(a: Sweep, b: Sweep) -> float:
        return float(np.sqrt(np.mean(np.abs(a.s - b.s) ** 2)))

    noise, difference = max(distance(*binary), distance(*text)), distance(binary[1], text[0])
    detail = f"they differ by {difference:.1e} rms, and repeated sweeps by {noise:.1e}"
    if difference <= 5 * noise + 1e-5:
        return Finding("binary against ASCII", "ok", detail)
    remedy = f"If nothing was moved meanwhile, use --ascii. {_SEND_A_RECORDING}"
    return Finding("binary against ASCII", "fail", detail, remedy)
