"""The analyzer base class: checks, segments, averaging, retries and a clean close."""

import json
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import ClassVar, Literal, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import setting_checks, uneven
from .errors import (
    REPLAY_ADVICE,
    GlitchError,
    InstrumentError,
    NotTakenError,
    RefusedError,
    SettingError,
    SilenceError,
    SweepAbortedError,
    UnansweredError,
)
from .links.link import Link
from .links.ports import SweepMark
from .model import Capabilities, Identity, OwnCalibration, Parameter, Parameters, Settings, Sweep
from .segments import Segment

ATTEMPTS = 4
REFUSAL_ADVICE = "Its firmware lacks a command that the driver needs: update it, or report a bug."
_T = TypeVar("_T")

Traces = dict[Parameter, NDArray[np.complex128]]
Reading = tuple[NDArray[np.float64], Traces]
"""One segment's frequencies, and its traces."""
Purpose = Literal["raw", "corrected", "loading"]
"""To read raw sweeps, to read through the analyzer's own calibration, or to give it one."""


@dataclass(frozen=True)
class InstrumentConnection:
    """An open link, and what the caller asked of it."""

    name: str
    link: Link
    ascii: bool
    report: Callable[[str], None]
    abort: threading.Event
    """Set to make a read on another thread give up."""
    resources: ExitStack
    """Closes the link and frees the lock."""
    line_exposed: bool | None = False
    """None leaves it to the adapter, once that has said what it is."""
    purpose: Purpose = "raw"

    @property
    def exposed(self) -> bool:
        """Whether the link has no error check of its own, so that a byte can change unnoticed."""
        return self.link.port.exposed if self.line_exposed is None else self.line_exposed


class Analyzer(ABC):
    """A connected instrument, from `connect`. Any thread may use it; calls take turns."""

    identity: Identity
    capabilities: Capabilities
    own_calibration: OwnCalibration | None = None
    """What corrects its sweeps, if it was connected with `corrected`."""
    max_power_dbm: float | None = None
    """The ceiling on the source power that it was connected with."""

    _ADVICE: ClassVar[str]
    """What to check when a fault does not pass."""
    _AVERAGES_ON_HOST: ClassVar[bool] = False
    _MIN_STEP_HZ: ClassVar[int] = 1
    _transfer_modes: tuple[str, ...] = ("binary", "ASCII")

    def __init__(self, connection: InstrumentConnection) -> None:
        self._connection = connection
        self._link = connection.link
        self._ascii = connection.ascii
        self._settings: Settings | None = None
        self._pieces: list[uneven.Piece] = []
        self._span_hz = (0, 0)
        """Of the whole sweep, of which `_apply` sees only a piece."""
        self._fault: GlitchError | None = None
        """Why the two ends may be out of step, until they are back in it."""
        self._reconnected = False
        self._prepared = False
        self._closed = False
        self._turn = threading.RLock()
        self._closing = threading.RLock()
        self._sweeping = False
        self._aborting = threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def check(self, settings: Settings) -> None:
        """Raise SettingError, naming the nearest legal values, if it cannot do this. No I/O."""
        uneven.check_each(settings, self._check_part, self._MIN_STEP_HZ)

    def _check_part(self, settings: Settings) -> None:
        model = self.identity.model
        setting_checks.check_grid(settings, self.capabilities, model, self._MIN_STEP_HZ)
        self._check_bandwidth(settings.ifbw_hz)
        setting_checks.check_power(settings.power_dbm, self.capabilities, model)
        setting_checks.check_averages(settings.averages, self.capabilities, model)

    def resolve(self, settings: Settings) -> Settings:
        """Exactly what the instrument would be told, and must then read back. No I/O."""
        self.check(settings)
        return uneven.resolve_each(settings, self._resolve_part)

    def configure(self, settings: Settings) -> Settings:
        """Check and set, sending only what has changed. Returns the settings as read back."""
        settings = self.resolve(settings)
        pieces = self._cut(settings)
        with self._my_turn():
            self._settings, self._span_hz = None, (int(settings.start_hz), int(settings.stop_hz))
            self._retry("setting up the sweep", partial(self._set_up, *pieces[0]))
            self._settings, self._pieces = settings, pieces
        return settings

    def estimate_s(
        self, settings: Settings, parameters: Sequence[Parameter], setup_s: float = 0.0
    ) -> float:
        """How long `sweep` should take, plus `setup_s` for each piece of it. No I/O."""
        wanted = setting_checks.check_parameters(parameters, self.capabilities, self.identity.model)
        return sum(
            self._duration_s(segment.points, part, wanted) * self._passes(part) + setup_s
            for segment, part in self._cut(self.resolve(settings))
        )

    def sweep(self, parameters: Sequence[Parameter]) -> Sweep:
        """Trigger and read one fresh, whole sweep with the user calibration off."""
        wanted = setting_checks.check_parameters(parameters, self.capabilities, self.identity.model)
        with self._my_turn(), self._abortable():
            settings = self._settings
            if settings is None:
                raise SettingError("There are no settings to sweep with. Call configure() first.")
            self._link.port.begin_sweep(_mark(settings, wanted))
            frequency_hz = np.empty(settings.points)
            s = np.zeros((settings.points, 2, 2), np.complex128)
            for segment, part in self._pieces:
                s[segment.into], passes = 0, self._passes(part)
                for _ in range(passes):
                    measure = partial(self._measure, segment, part, wanted)
                    grid, traces = self._retry("sweeping", measure)
                    frequency_hz[segment.into] = grid[segment.take]
                    for name in wanted:
                        row, column = int(name[1]) - 1, int(name[2]) - 1
                        s[segment.into, row, column] += traces[name][segment.take] / passes
        if not (np.diff(frequency_hz) > 0).all():
            raise SettingError(
                f"The {self.identity.model} cannot tell these frequencies apart. Ask for fewer "
                "points, or a wider span."
            )
        return Sweep(frequency_hz, s, wanted, settings)

    def abort_sweep(self) -> None:
        """From another thread: make the `sweep` under way, if any, raise SweepAbortedError."""
        with self._aborting:
            if self._sweeping:
                self._connection.abort.set()

    def close(self) -> None:
        """Put the front panel back as it was found, and let go. Failure goes to `on_fault`."""
        with self._closing:
            if self._closed:
                return
            self._closed = True
            self._connection.abort.set()
            with self._turn, self._connection.resources:
                self._connection.abort.clear()
                self._put_back()

    def _take_over(self) -> None:
        """Note the front panel and find the capabilities. From here on `close` has work to do."""
        self._retry("reading its state", self._survey)

    def _resolve_part(self, settings: Settings) -> Settings:
        whole, ceiling = self._complete(settings), self.max_power_dbm
        if ceiling is not None:
            power_dbm = setting_checks.under_ceiling(settings, whole, ceiling, self.identity.model)
            setting_checks.check_power(power_dbm, self.capabilities, self.identity.model)
            whole = replace(whole, power_dbm=power_dbm)
        return replace(
            whole,
            start_hz=float(round(settings.start_hz)),
            stop_hz=float(round(settings.stop_hz)),
            points=int(settings.points),
            averages=int(settings.averages),
        )

    def _cut(self, settings: Settings) -> list[uneven.Piece]:
        return uneven.pieces(settings, self._plan)

    def _passes(self, settings: Settings) -> int:
        return settings.averages if self._AVERAGES_ON_HOST else 1

    def _ready(self) -> None:
        if not self._prepared:
            self._prepare()
            self._prepared = True

    def _set_up(self, segment: Segment, settings: Settings) -> None:
        self._ready()
        self._apply(segment, settings)

    def _measure(self, segment: Segment, settings: Settings, parameters: Parameters) -> Reading:
        self._set_up(segment, settings)
        return self._acquire(segment, settings, parameters)

    @contextmanager
    def _my_turn(self) -> Iterator[None]:
        with self._turn:
            if self._closed:
                raise InstrumentError(f"{self._connection.name} has been closed. Connect again.")
            yield

    @contextmanager
    def _abortable(self) -> Iterator[None]:
        """An aborted `_attempt` leaves its fault set, so the next call recovers first."""
        self._sweeping = True
        try:
            yield
        except InstrumentError:
            if self._connection.abort.is_set() and not self._closed:
                raise SweepAbortedError("The sweep was broken off.") from None
            raise
        finally:
            with self._aborting:
                self._sweeping = False
                if not self._closed:
                    self._connection.abort.clear()

    def _attempt(self, action: Callable[[], _T]) -> _T:
        """Run `action` from a known state. However it fails, the next one starts by recovering."""
        try:
            if self._fault:
                self._recover(self._fault)
            self._fault = GlitchError("An exchange was cut short")
            result = action()
        except GlitchError as fault:
            self._fault = fault
            raise
        self._fault, self._reconnected = None, False
        return result

    def _recover(self, fault: GlitchError) -> None:
        self._prepared = False
        self._link.port.begin_recovery()
        self._link.recover_from(fault)
        try:
            self._resynchronise()
        except SilenceError:
            # A connection that was dropped with no reset shows only as silence.
            if self._reconnected:
                raise
            self._link.reconnect()
            self._reconnected = True
            self._resynchronise()

    def _retry(self, doing: str, action: Callable[[], _T]) -> _T:
        name, faults = self._connection.name, list[GlitchError]()
        while True:
            try:
                return self._attempt(action)
            except UnansweredError as lack:  # no second try can mend that
                raise InstrumentError(f"{lack}. {REPLAY_ADVICE}") from None
            except GlitchError as fault:
                faults.append(fault)
            # The same refusal twice running is not a damaged command.
            refusals = [str(f) for f in faults[-2:] if isinstance(f, RefusedError | NotTakenError)]
            refused = len(refusals) == 2 and refusals[0] == refusals[1]
            if refused or len(faults) == ATTEMPTS:
                break
            self._connection.report(
                f"{name}, {doing}: {faults[-1]}. Trying again ({len(faults) + 1} of {ATTEMPTS})."
            )
        causes = ". Then: ".join(dict.fromkeys(map(str, (faults[0], faults[-1]))))
        if refused and isinstance(faults[-1], NotTakenError):
            raise SettingError(f"{name}: {faults[-1]}. Choose a value that this unit has.")
        advice = REFUSAL_ADVICE if refused else self._ADVICE
        raise InstrumentError(f"{name} failed {len(faults)} times {doing}. {causes}. {advice}")

    def _put_back(self) -> None:
        if not self._undo_commands():
            with suppress(InstrumentError):
                self._link.port.control("local")
            return
        problem: InstrumentError | None = InstrumentError("It was interrupted")
        try:
            for _ in range(2):
                try:
                    self._attempt(self._restore)
                except InstrumentError as error:
                    problem = error
                else:
                    problem = None
                    break
        finally:
            with suppress(InstrumentError):
                if problem:  # an instrument that is only busy will get to these
                    for command in self._undo_commands():
                        self._link.write(command)
                self._link.port.control("local")
            if problem:
                with suppress(Exception):  # a full disk must not hide the error being handled
                    self._connection.report(
                        f"Could not confirm that the front panel of {self._connection.name} was "
                        f"restored. {str(problem).rstrip('.')}. Check its settings and correction."
                    )

    def _check_bandwidth(self, ifbw_hz: float | None) -> None:
        setting_checks.check_bandwidth(ifbw_hz, self.capabilities, self.identity.model)

    @abstractmethod
    def _survey(self) -> None:
        """Set `identity` and `capabilities`, noting each setting before it is first changed."""

    @abstractmethod
    def _command_checks(self) -> dict[str, Callable[[], object]]:
        """For the doctor: a harmless use of each query that the driver needs, by its name."""

    @abstractmethod
    def _complete(self, settings: Settings) -> Settings:
        """Fill in the default bandwidth and power, and round both as the instrument does."""

    @abstractmethod
    def _plan(self, start_hz: int, stop_hz: int, points: int) -> list[Segment]: ...

    @abstractmethod
    def _duration_s(self, points: int, settings: Settings, parameters: Parameters) -> float:
        """How long `_acquire` should take."""

    @abstractmethod
    def _prepare(self) -> None:
        """Hold the sweep, turn the user's corrections off, and forget what was last applied."""

    @abstractmethod
    def _apply(self, segment: Segment, settings: Settings) -> None:
        """Send what has changed. Raise NotTakenError unless it reads back the same."""

    @abstractmethod
    def _acquire(self, segment: Segment, settings: Settings, parameters: Parameters) -> Reading: ...

    @abstractmethod
    def _resynchronise(self) -> None:
        """Ask a question with a known answer, and discard all that comes before that answer."""

    @abstractmethod
    def _undo_commands(self) -> list[bytes]:
        """What puts the front panel back; empty if nothing has been changed."""

    @abstractmethod
    def _restore(self) -> None:
        """Send `_undo_commands`, and confirm that they were taken."""


def _mark(settings: Settings, parameters: Parameters) -> SweepMark:
    mark: SweepMark = json.loads(json.dumps(asdict(settings), default=float))
    return mark | {"parameters": " ".join(parameters)}
