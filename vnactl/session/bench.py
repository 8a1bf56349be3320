"""An open instrument, with the simulator behind it if there is one."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import vnactl_drivers
import vnactl_sim
from vnactl.correction import networks
from vnactl.correction.uncertainty.by_instrument import INSTRUMENT, corrected_by
from vnactl.errors import InputError
from vnactl.files.formats.touchstone import read_network
from vnactl.files.plan import ConnectionTable
from vnactl.files.plan.sweep_settings import receiver_fields, segment_lines
from vnactl.files.run import now
from vnactl.files.run.manifest import describe_instrument, is_twin
from vnactl.rf.arrays import Parameter, trace
from vnactl.session.actions import RawSweep
from vnactl_drivers import Analyzer, InstrumentError, SettingError, Settings
from vnactl_sim import SimError, Twin


@dataclass(frozen=True, eq=False)
class Bench:
    address: str
    analyzer: Analyzer
    twin: Twin | None

    def sweep(
        self, settings: Settings, parameters: Sequence[Parameter], name: str = ""
    ) -> RawSweep:
        """One raw sweep, with a header that says how it was taken."""
        # A simulator takes no real time unless it is asked to, but it keeps account of it.
        clock = self.twin.clock if self.twin else time.perf_counter
        asked = clock()
        if (actual := self.analyzer.configure(settings)) != settings:
            raise InstrumentError(f"The instrument now sets {actual}, where it had {settings}.")
        start = clock()
        sweep = self.analyzer.sweep(parameters)
        duration_s = clock() - start
        fields = {
            "Device": name or None,
            "Instrument": describe_instrument(self.analyzer.identity, self.address),
            "Time": now().isoformat(timespec="milliseconds"),
            **receiver_fields(settings),
            "Sweep time": f"{duration_s:.6g} s",
            "Expected time": f"{self.analyzer.estimate_s(settings, parameters):.4g} s",
            **self.analyzer.identity.details,
        }
        one_port = len(parameters) == 1
        if one_port:
            fields["Parameter"] = parameters[0]
        own = self.analyzer.own_calibration
        network = networks.build(
            sweep.frequency_hz,
            trace(sweep.s, parameters[0]) if one_port else sweep.s,
            own.z0_ohm if own else 50.0,
            corrections=[INSTRUMENT] if own else [],
            measured=None if one_port else parameters,
            notes=[f"{key}: {value}" for key, value in fields.items() if value]
            + segment_lines(settings)
            + ([corrected_by(own.describe())] if own else []),
        )
        return RawSweep(network, duration_s, setup_s=start - asked)


@contextmanager
def requests_checked() -> Iterator[None]:
    """A request that a driver or a simulator refuses is bad input, like any other."""
    try:
        yield
    except (SettingError, SimError) as error:
        raise InputError(str(error)) from error


def start_twin(spec: str) -> Twin:
    with requests_checked():
        return vnactl_sim.start(spec, read_file=read_network)


@contextmanager
def reach(instrument: str) -> Iterator[tuple[str, Twin | None]]:
    """The address to connect to. For `sim:`, that of a simulator that ends with this context."""
    with ExitStack() as stack, requests_checked():
        twin = None
        if is_twin(instrument):
            twin = stack.enter_context(start_twin(instrument))
        yield twin.address if twin else instrument, twin


@contextmanager
def open_bench(
    instrument: str,
    connection: ConnectionTable,
    on_fault: Callable[[str], None],
    record: Path | None = None,
    *,
    corrected: bool = False,
    max_power_dbm: float | None = None,
) -> Iterator[Bench]:
    """`corrected` leaves the analyzer's own calibration on."""
    with reach(instrument) as (address, twin):
        how = {**connection.model_dump(), "record": record, "corrected": corrected}
        how["max_power_dbm"] = max_power_dbm
        try:
            analyzer = vnactl_drivers.connect(address, on_fault=on_fault, **how)
        except SettingError as error:
            if not (twin and corrected and twin.panel().get("correction") is False):
                raise
            raise InputError(
                f"{error} A simulator starts with one if it has the option cal=full."
            ) from error
        with analyzer:
            yield Bench(instrument, analyzer, twin)
