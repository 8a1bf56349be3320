"""The run manifest: its plan, its instrument and its settings as read back."""

import re
from datetime import datetime
from typing import Annotated, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict

from vnactl.files.plan import Plan
from vnactl.files.plan.calibration_keys import MethodName
from vnactl.files.plan.series_keys import IF_GIVEN
from vnactl_drivers import Identity, OwnCalibration, Settings

FORMAT = 3
"""Format 1 has only linear sweeps, with the standards read at each of the settings.

Format 3 has calibration checks, adaptive sweeps, tests that were struck out, or a lot in which only
some units were reversed. A run is raised to it only when it comes to have those.
"""
MAY_BE_SIMULATED = re.compile(r"^$|^replay:|127\.0\.0\.1|localhost|/dev/pts/|/dev/ttys\d", re.I)


class _Stored(BaseModel):
    model_config = ConfigDict(frozen=True)


class Origin(_Stored):
    """The origin of a reused calibration. Files carry no instrument or settings."""

    source: str
    method: MethodName
    port: int = 1
    instrument: Identity | None = None
    address: str = ""
    settings: Settings | None = None
    created: datetime | None = None
    cal_settings: Settings | None = None
    own: OwnCalibration | None = None
    """If it is the analyzer's. Then `method` says only which parameters are swept."""


class Choice(NamedTuple):
    ifbw_hz: float | None
    averages: int


class PowerStep(NamedTuple):
    power_dbm: float
    reference_dbm: float
    """The lower power against which its linearity is checked."""


class Manifest(_Stored):
    format: Literal[1, 2, 3] = 2
    vnactl: str
    created: datetime
    plan: Plan
    """With every default filled in, so that later releases carry on in the same way."""
    instrument: Identity | None
    """None for a study of saved files."""
    two_port: bool = False
    settings: tuple[Settings, ...]
    """As read back. A study has several, from the least noisy to the most."""
    reused: Origin | None = None
    cal_settings: Settings | None = None
    """Those of the standards, where they are not the DUT's."""
    choices: tuple[Choice, ...] = ()
    """The legal settings that a study with a target may try, from the fastest."""
    power_steps: Annotated[tuple[PowerStep, ...], IF_GIVEN] = ()
    """The powers that a study with `max_power` may try, ascending. The journal has its choice."""

    @property
    def own_calibration(self) -> OwnCalibration | None:
        """The analyzer's, if that corrected the sweeps."""
        return self.reused.own if self.reused else None


def describe_instrument(identity: Identity, address: str = "") -> str:
    serial = f", serial {identity.serial}" if identity.serial else ""
    firmware = f", firmware {identity.firmware}" if identity.firmware else ""
    return f"{identity.model}{serial}{firmware}{' (simulated)' if is_twin(address) else ''}"


def instrument_key(identity: Identity) -> str:
    """Equal for one physical unit, as far as the unit lets that be told."""
    return f"{identity.driver}/{identity.model}/{identity.serial}"


def changes_since(then: Identity, now: Identity, *, partly: bool = False) -> list[str]:
    """A warning, if the unit is not as it was calibrated. `partly`: `now` lacks some details."""
    old, new = ({"firmware": each.firmware, **each.details} for each in (then, now))
    new = old | new if partly else new
    changes = [f"{k} was '{v}', is '{new.get(k)}'" for k, v in old.items() if new.get(k) != v]
    text = f"The instrument has changed since the calibration: {'; '.join(changes)}."
    return [text] if changes else []


def is_twin(address: str) -> bool:
    return address.strip().lower().startswith("sim:")


def other_unit(then: Identity, then_address: str, now: Identity, now_address: str) -> str | None:
    """How two instruments differ, or None if they may be one.

    A simulator gives the same identity as a real unit that has no serial number, so the addresses
    count too. One that a simulator was started apart on could be either.
    """
    addresses = (then_address, now_address)
    real = any(not is_twin(each) and not MAY_BE_SIMULATED.search(each) for each in addresses)
    if instrument_key(then) == instrument_key(now) and not (real and any(map(is_twin, addresses))):
        return None
    was, now_is = map(describe_instrument, (then, now), addresses)
    return f"another instrument: {was}. This one is {now_is}"
