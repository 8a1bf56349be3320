"""The simulated HP models: their limits, and the commands that not all of them have."""

from dataclasses import dataclass, replace

from ..spec import Spec

_BANDWIDTHS = (10, 30, 100, 300, 1000, 3000)
_POINTS = (3, 11, 26, 51, 101, 201, 401, 801, 1601)

_EVERY_MODEL = frozenset({"EXTT", "TIMDTRAN", "SLOPO", "CSWI", "ALTAB", "PWMC"})
_RF = _EVERY_MODEL | {"HARM", "FREQOFFS", "INSM"}
_ATTENUATOR = frozenset({"PORTP", "PWRR", "TSTP"})
_FAST_RECALL = frozenset({"TAKE4", "RAWOFFS", "SM8"})


@dataclass(frozen=True)
class HPVariant:
    firmware: str
    low_hz: float
    high_hz: float
    power_dbm: tuple[float, float]
    features: frozenset[str]
    bandwidths_hz: tuple[int, ...] = _BANDWIDTHS
    points: tuple[int, ...] = _POINTS
    two_port: bool = False
    lists_options: bool = False
    step_hz: int = 1
    ramps: bool = False
    """Whether a linear sweep can be a ramp, during which the source never settles."""


_D = HPVariant("6.14", 30e3, 3e9, (-85, 10), _RF | _ATTENUATOR, (*_BANDWIDTHS, 3700), two_port=True)
_D = replace(_D, lists_options=True)
_E = replace(
    _D,
    firmware="7.48",
    features=_D.features | _FAST_RECALL,
    bandwidths_hz=(*_BANDWIDTHS, 3700, 6000),
    points=(*_POINTS, 21),
)
_ES = replace(_E, firmware="7.74")
_20C = HPVariant("1.04", 50e6, 20.05e9, (-65, 10), _EVERY_MODEL, two_port=True, ramps=True)
_20C = replace(_20C, points=(3, 11, 21, 51, 101, 201, 401, 801, 1601), step_hz=100_000)
_20ES = replace(
    _ES,
    low_hz=50e6,
    high_hz=20.05e9,
    power_dbm=(-70, 5),
    features=_ES.features - {"HARM"} | {"STEPSWP", "EXTRCHAN"},
    ramps=True,
)
_20D = replace(_20ES, firmware="7.48", bandwidths_hz=_D.bandwidths_hz)
_20ET = replace(
    _20ES, power_dbm=(-10, 10), features=_20ES.features - _ATTENUATOR - {"TAKE4"}, two_port=False
)
MODELS = {
    "8753C": HPVariant("4.13", 300e3, 3e9, (-5, 20), _RF | {"ATTP", "FREQRANG"}),
    "8752C": HPVariant("5.48", 300e3, 1.3e9, (-20, 5), _EVERY_MODEL - {"CSWI"}),
    "8753ET": replace(_ES, low_hz=300e3, power_dbm=(-20, 5), features=_RF, two_port=False),
    "8753D": _D,
    "8753E": _E,
    "8753ES": _ES,
    "8720B": replace(_20C, firmware="1.01", low_hz=130e6, high_hz=20e9),
    "8719C": replace(_20C, high_hz=13.51e9),
    "8720C": _20C,
    "8722C": replace(_20C, high_hz=40e9, power_dbm=(-60, -5)),
    "8719D": replace(_20D, high_hz=13.51e9),
    "8720D": _20D,
    "8722D": replace(_20D, firmware="7.74", high_hz=40.05e9, power_dbm=(-75, -5)),
    "8719ES": replace(_20ES, high_hz=13.51e9),
    "8720ES": _20ES,
    "8722ES": replace(_20ES, high_hz=40.05e9, power_dbm=(-75, -5)),
    "8719ET": replace(_20ET, high_hz=13.51e9),
    "8720ET": replace(_20ET, firmware="7.70"),
    "8722ET": replace(_20ET, high_hz=40.05e9, power_dbm=(-15, 0)),
}


def model_of(spec: Spec) -> HPVariant:
    """The model, with the options that the spec gives it."""
    model = MODELS[spec.words["model"]]
    if spec.flag("opt006") and not model.ramps:
        model = replace(model, high_hz=6e9)
    if spec.model == "hp8753e" and "FREQRANG" in model.features:  # an 85046A, or an 85047A
        high_hz = model.high_hz if spec.words["tess"] == "2" else 3e9
        model = replace(model, two_port=True, high_hz=high_hz)
    if spec.words.get("opt001") == "1":
        model = replace(model, step_hz=1)
    if spec.words["states"] == "absent":
        model = replace(model, features=frozenset())
    return model
