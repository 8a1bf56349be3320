"""Connecting: from an address through lock, port, recording and adapter to a driver."""

import threading
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from .analyzer import Analyzer, InstrumentConnection, Purpose
from .detection import DRIVERS, identify
from .errors import InstrumentError, LinkLostError, SettingError
from .hp8753.hp_loader import HPLoader
from .links.address import Address, library_in_force, parse_address, through_simulator
from .links.exposure import is_exposed
from .links.link import Link
from .links.locking import exclusive
from .links.ports import Port, SerialPort, SocketPort
from .links.prologix import PrologixPort, is_ethernet
from .links.recording import Header, RecordingPort, read_recording
from .links.replay.exact import ExactReplay
from .links.replay.exchanges import adapter_version, exchanges
from .links.replay.player import Replay


def connect(
    address: str,
    *,
    driver: str | None = None,
    visa_library: str | None = None,
    ascii: bool = False,
    record: Path | None = None,
    on_fault: Callable[[str], None] | None = None,
    timeout_scale: float = 1.0,
    corrected: bool = False,
    max_power_dbm: float | None = None,
) -> Analyzer:
    """Open an instrument, detect its model and take it over until the analyzer is closed.

    `address` is a VISA resource, `HOST[:PORT]`, a serial port, `prologix:HOST_OR_PORT[,address=N]`
    or `replay:FILE[,exact]`. `driver` is one of DRIVERS. `ascii` transfers traces as text. `record`
    names a new file for every byte exchanged. `on_fault` hears of each fault that was retried, and
    of a front panel that could not be restored. `timeout_scale` multiplies the wait for replies.
    `corrected` leaves the analyzer's own calibration and sweep as they are, and reads through them.
    `max_power_dbm` is a ceiling on the source power, which holds after closing too.
    """
    how = (driver, visa_library, ascii, record, on_fault, timeout_scale)
    if corrected and max_power_dbm is not None:
        raise SettingError("An analyzer's own calibration fixes its power, so it takes no ceiling.")
    analyzer = open_analyzer(address, *how, "corrected" if corrected else "raw")
    analyzer.max_power_dbm = max_power_dbm
    return _taken_over(analyzer)


def connect_loader(
    address: str,
    *,
    driver: str | None = None,
    visa_library: str | None = None,
    record: Path | None = None,
    on_fault: Callable[[str], None] | None = None,
    timeout_scale: float = 1.0,
) -> HPLoader:
    """As `connect`, to give an HP a calibration. Any other family is refused, untouched."""
    how = (driver, visa_library, False, record, on_fault, timeout_scale)
    analyzer = _taken_over(open_analyzer(address, *how, "loading"))
    assert isinstance(analyzer, HPLoader)
    return analyzer


def _taken_over(analyzer: Analyzer) -> Analyzer:
    try:
        analyzer._take_over()
    except BaseException:
        analyzer.close()
        raise
    return analyzer


def parse_request(text: str, driver: str | None, visa_library: str | None) -> Address:
    if driver is not None and driver not in DRIVERS:
        raise SettingError(f"There is no driver {driver!r}. Choose from {', '.join(DRIVERS)}.")
    address = parse_address(text, visa_library)
    simulated = library_in_force(visa_library).endswith("@vnactl")
    return through_simulator(address) if simulated else address


def open_analyzer(
    text: str,
    driver: str | None,
    visa_library: str | None,
    ascii: bool,
    record: Path | None,
    on_fault: Callable[[str], None] | None,
    timeout_scale: float,
    purpose: Purpose = "raw",
) -> Analyzer:
    """An analyzer that is identified, and as yet untouched."""
    address = parse_request(text, driver, visa_library)
    if not 0 < timeout_scale < 1e6:
        raise SettingError(f"timeout_scale must be a positive factor, not {timeout_scale}.")
    report = on_fault or (lambda _: None)
    abort = threading.Event()
    with ExitStack() as resources:
        port: Port
        if address.link == "replay":
            port, how = _open_replay(address, report)
        else:
            resources.enter_context(exclusive(address, visa_library))
            port = _open_port(address, visa_library, abort, timeout_scale, report)
            exposed = is_exposed(address, serial_server=(driver or "").startswith("nanovna"))
            gpib = address.prologix_address
            how = Header(address.text, address.bus, gpib, driver, ascii, timeout_scale, exposed)
        resources.callback(lambda: port.close())  # whichever wrapper is outermost by then
        if record is not None:
            port = RecordingPort(port, Path(record), how, report)
        if how.prologix_address is not None:
            port = PrologixPort(port, how.prologix_address, how.timeout_scale, how.exposed)
        link = Link(port, how.timeout_scale)
        connection = InstrumentConnection(
            address.text, link, how.ascii, report, abort, ExitStack(), how.exposed, purpose
        )
        analyzer = identify(connection, how.bus, how.driver)
        connection.resources.push(resources.pop_all())
    return analyzer


def _open_replay(address: Address, report: Callable[[str], None]) -> tuple[Port, Header]:
    recording = read_recording(Path(address.target).expanduser())
    how = recording.header
    # One that never got past its adapter has no questions, and only its bytes to show.
    if address.exact or not exchanges(recording):
        return ExactReplay(recording), how
    exposed = not is_ethernet(adapter_version(recording)) if how.exposed is None else how.exposed
    return Replay(recording, report), replace(how, prologix_address=None, exposed=exposed)


def _open_port(
    address: Address,
    visa_library: str | None,
    abort: threading.Event,
    timeout_scale: float,
    report: Callable[[str], None],
) -> Port:
    try:
        if address.link == "socket":
            return SocketPort(address.target, address.port, abort)
        if address.link == "serial":
            return SerialPort(address.target, abort, timeout_scale, report)
        from .links.visa import VisaPort

        return VisaPort(address.target, visa_library, abort)
    except LinkLostError as error:
        raise InstrumentError(f"{error}.") from None
