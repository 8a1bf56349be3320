"""One-port correction by one port's error terms of a two-port calibration."""

from dataclasses import replace

import numpy as np

from vnactl.correction.cal.error_model import ErrorModel
from vnactl.correction.cal.methods.method import Method
from vnactl.correction.cal.methods.short_load_open import ShortLoadOpen
from vnactl.correction.cal.standards import reflection_parameter
from vnactl.rf.arrays import Complex
from vnactl.rf.kit import Kit
from vnactl.rf.uncertainty.sensitivity import Sensitivity

_ROUNDING = 1e-6


class OnePortOf(ShortLoadOpen):
    """One port of `whole`. Its results are those of a two-port DUT that passes nothing."""

    def __init__(self, whole: ErrorModel, how: Method) -> None:
        self._whole, self._how = whole, how

    def normalized_to(self, kit: Kit) -> str | None:
        return self._how.normalized_to(kit)

    def sensitivities(self, model: ErrorModel, s: Complex, *, both_ways: bool) -> Sensitivity:
        both = np.zeros((len(s), 2, 2), np.complex128)
        both[:, model.port - 1, model.port - 1] = s[:, 0, 0]
        whole = self._whole.interpolated(model.frequency_hz)
        found = self._how.sensitivities(whole, both, both_ways=self._how.drives_both_ports)
        every = found.weights[reflection_parameter(model.port)]
        own = {key: weight for key, weight in every.items() if np.abs(weight).max() > _ROUNDING}
        nominal = {key: found.nominal[key] for key in own}
        return replace(found, nominal=nominal, weights={"S11": own})
