"""A port through PyVISA: GPIB, VXI-11 and USB, and anything at all when a library is named."""

import math
import re
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, cast

import pyvisa
from pyvisa.constants import RENLineOperation, ResourceAttribute, SerialTermination, StatusCode
from pyvisa.resources import MessageBasedResource

from ..errors import InstrumentError, LinkLostError, SettingError
from .ports import CONNECT_S, POLL_S, WRITE_S, Control, Port, Want, check_abort, write_limit_s

_LONG_WAIT_S = 10.0
_SLICE_S = 1.0
_USB488_REQUEST, _USB488_GO_TO_LOCAL = 0xA1, 161


def resource_manager(library: str | None) -> pyvisa.ResourceManager:
    """PyVISA shares one manager per library across the process, so it is never closed here."""
    path, _, backend = (library or "").rpartition("@")
    if backend == "sim" and path and not Path(path).is_file():
        raise SettingError(f"There is no pyvisa-sim file {path!r}. Check the VISA library's path.")
    try:
        with warnings.catch_warnings(action="ignore"):  # about optional back ends that are absent
            return pyvisa.ResourceManager(library or "")
    except Exception as error:  # back ends raise anything, down to a bare Exception
        kind = SettingError if library else InstrumentError
        raise kind(
            f"Cannot load the VISA library {library or '(default)'}: {_brief(error)}. Name an "
            "installed one, or @py for PyVISA-py."
        ) from None


class VisaPort(Port):
    def __init__(self, resource: str, library: str | None, abort: threading.Event) -> None:
        self._name, self._abort = resource, abort
        self._manager = resource_manager(library)
        self._serial = resource.startswith("ASRL")
        self._stream = self._serial or resource.endswith("SOCKET")
        # A timeout covers a whole read, so slow buses are read in small pieces.
        self._chunk = 1 << 16 if resource.startswith("TCPIP") and "," not in resource else 2048
        # An instrument with a network port of its own takes a second session; a bus does not.
        self._own_lan = bool(re.fullmatch(r"(?i)TCPIP.*::(inst|hislip)[^:]*::INSTR", resource))
        self._abandoned = False
        self._open()

    def _open(self) -> None:
        try:
            resource = self._manager.open_resource(self._name, open_timeout=int(CONNECT_S * 1000))
            if not resource.session:  # pyvisa-sim's way of saying so
                raise LookupError("no such resource")
        except Exception as error:
            raise LinkLostError(
                f"Cannot open {self._name}: {_brief(error)}. Check the address with `vnactl list`; "
                "a GPIB card needs its maker's VISA library, or linux-gpib"
            ) from None
        self._resource, self._abandoned = cast(MessageBasedResource, resource), False
        with suppress(Exception):  # not every back end has these, and all work without them
            if self._serial:
                resource.set_visa_attribute(ResourceAttribute.asrl_baud_rate, 115200)
            elif self._stream:
                resource.set_visa_attribute(ResourceAttribute.tcpip_nodelay, True)

    def write(self, data: bytes) -> None:
        if self._abandoned:
            self._open()
        with _as_link_lost():
            self._resource.timeout = write_limit_s(data) * 1000
            self._resource.write_raw(data)

    def read(self, want: Want, timeout_s: float) -> bytes:
        # On a bus nothing comes unasked, and asking would queue an error.
        if timeout_s <= 0 or (want == 0 and not self._stream):
            return b""
        if self._abandoned:
            self._open()
        if self._own_lan and timeout_s > _LONG_WAIT_S:
            return self._read_aside(timeout_s)
        # A VISA read cannot be interrupted, and loses what it has when it times out. So on a bus
        # a sweep is waited out in slices, one byte at stake.
        if timeout_s > _LONG_WAIT_S:
            slices = range(math.ceil(timeout_s / _SLICE_S))
            reads = (self._read(self._resource, 1, _SLICE_S) for _ in slices)
            return next(filter(None, reads), b"")
        return self._read(self._resource, (want or 1) if self._stream else self._chunk, timeout_s)

    def _read_aside(self, timeout_s: float) -> bytes:
        """One read, since one that times out may lose a pending reply over VXI-11.

        It runs on a thread of its own. If the wait is broken off, that thread keeps the session
        until its read ends, and the port goes on with a new one.
        """
        resource, outcome = self._resource, Future[bytes]()

        def work() -> None:
            try:
                outcome.set_result(self._read(resource, self._chunk, timeout_s))
            except Exception as error:
                outcome.set_exception(error)

        try:
            threading.Thread(target=work, name="vnactl-visa", daemon=True).start()
            while not wait([outcome], POLL_S).done:
                check_abort(self._abort)
        except BaseException:
            self._abandoned = True
            outcome.add_done_callback(lambda _: _close(resource))
            raise
        return outcome.result()

    def _read(self, resource: MessageBasedResource, want: Want, timeout_s: float) -> bytes:
        """Messages end on EOI. Streams have none, and end on a count or on a given byte."""
        check_abort(self._abort)
        by_end = isinstance(want, bytes)
        with _as_link_lost():
            resource.timeout = max(timeout_s * 1000, 1)
            resource.set_visa_attribute(ResourceAttribute.termchar_enabled, by_end)
            if isinstance(want, bytes):
                resource.set_visa_attribute(ResourceAttribute.termchar, want[0])
            if self._serial:
                end = SerialTermination.termination_char if by_end else SerialTermination.none
                resource.set_visa_attribute(ResourceAttribute.asrl_end_in, end)
            count = self._chunk if isinstance(want, bytes) else min(want, self._chunk)
            try:
                with resource.ignore_warning(StatusCode.success_max_count_read):
                    return bytes(resource.visalib.read(resource.session, count)[0])
            except pyvisa.VisaIOError as error:
                if error.error_code != StatusCode.error_timeout:
                    raise
        return b""

    def control(self, action: Control) -> None:
        if action == "reopen" and not self._serial:
            self.close()
            self._open()
        elif not self._stream:
            if self._abandoned:
                self._open()
            # Neither is needed: pyvisa-sim has neither, and a FieldFox on USB fails the clear.
            with suppress(Exception):
                self._resource.timeout = WRITE_S * 1000
                if action == "clear":
                    self._resource.clear()
                else:
                    _go_to_local(self._resource)

    def close(self) -> None:
        if not self._abandoned:
            _close(self._resource)


def _go_to_local(resource: MessageBasedResource) -> None:
    """PyVISA-py's own is missing on VXI-11 and USB, and on GPIB is one that linux-gpib refuses."""
    session: Any = getattr(resource.visalib, "sessions", {}).get(resource.session)
    interface: Any = getattr(session, "interface", None)
    if hasattr(interface, "ibloc"):
        interface.ibloc()
    elif hasattr(interface, "device_local"):
        interface.device_local(session.link, 0, 0, int(WRITE_S * 1000))
    elif hasattr(interface, "usb_dev"):
        number = interface.usb_intf.bInterfaceNumber
        interface.usb_dev.ctrl_transfer(_USB488_REQUEST, _USB488_GO_TO_LOCAL, 0, number, 1)
    else:
        resource.visalib.gpib_control_ren(resource.session, RENLineOperation.address_gtl)


def _close(resource: MessageBasedResource) -> None:
    with suppress(Exception):
        resource.close()


@contextmanager
def _as_link_lost() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise LinkLostError(f"VISA failed ({_brief(error)})") from None


def _brief(error: Exception) -> str:
    return (str(error).strip().splitlines() or [type(error).__name__])[0][:200].rstrip(".")
