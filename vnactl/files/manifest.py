"""What a run is: its plan, its instrument and its settings as read back."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict

from vnactl.files.plan import Plan
from vnactl.standards import Method
from vnactl_drivers import Identity, Settings

FORMAT = 1


class _Stored(BaseModel):
    model_config = ConfigDict(frozen=True)


class Origin(_Stored):
    """Where a reused calibration came from. Files carry no instrument or settings."""

    source: str
    method: Method
    port: int = 1
    instrument: Identity | None = None
    settings: Settings | None = None
    created: datetime | None = None


class Manifest(_Stored):
    format: Literal[1] = 1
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


def describe_instrument(identity: Identity) -> str:
    serial = f", serial {identity.serial}" if identity.serial else ""
    firmware = f", firmware {identity.firmware}" if identity.firmware else ""
    return f"{identity.model}{serial}{firmware}"


def instrument_key(identity: Identity) -> str:
    """Equal for one physical unit, as far as the unit lets that be told."""
    return f"{identity.driver}/{identity.model}/{identity.serial}"
