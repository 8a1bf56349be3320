"""The calibration methods, one to a file. Nothing outside this folder branches on their names."""

from vnactl.correction.cal.methods.adapter import Adapter
from vnactl.correction.cal.methods.connection import CalSetup, Connection
from vnactl.correction.cal.methods.method import Method
from vnactl.correction.cal.methods.one_path import OnePath
from vnactl.correction.cal.methods.one_path_trl import OnePathTrl
from vnactl.correction.cal.methods.response import ResponseMethod
from vnactl.correction.cal.methods.short_load_open import ShortLoadOpen
from vnactl.correction.cal.methods.solt import Solt
from vnactl.correction.cal.methods.thru_response import ThruResponse
from vnactl.correction.cal.methods.trl import Trl
from vnactl.correction.cal.methods.unknown_thru import UnknownThru
from vnactl.correction.cal.standards import Standards
from vnactl.errors import InputError

__all__ = [
    "METHODS",
    "CalSetup",
    "Connection",
    "Method",
    "default_method",
    "infer_method",
    "method_named",
]

_PLAIN = ResponseMethod(), ShortLoadOpen(), OnePath(), Solt(), ThruResponse()
_SECOND_TIER = OnePathTrl()
METHODS: dict[str, Method] = {
    each.name: each for each in (*_PLAIN, UnknownThru(), Adapter(), Trl(_SECOND_TIER), _SECOND_TIER)
}
_ALIASES = {"sol": "slo", "osl": "slo", "solr": "unknown-thru"}


def method_named(name: str) -> Method:
    typed = str(name).lower()
    if (method := METHODS.get(_ALIASES.get(typed, typed))) is None:
        raise InputError(f"Unknown method {name!r}. Use one of {', '.join(METHODS | _ALIASES)}.")
    return method


def default_method(two_port: bool, device_ports: int = 2) -> Method:
    """The fullest that an ordinary kit allows. `two_port`: the analyzer can drive port 2."""
    return METHODS["slo" if device_ports == 1 else "solt" if two_port else "one-path"]


def infer_method(standards: Standards, *, turned: bool = False) -> Method:
    """The fullest method that these readings point to."""
    return next(each for each in reversed(METHODS.values()) if each.suits(standards, turned))
