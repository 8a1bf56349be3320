"""Every method, on synthetic error boxes that scikit-rf cascades."""

import re
from pathlib import Path

import numpy as np
import pytest
import skrf

import vnactl
from vnactl import Calibration, InputError
from vnactl.cli.groups import calibration_options
from vnactl.correction.methods import METHODS, infer_method
from vnactl.rf.arrays import FLUSH_THRU

HZ = np.linspace(1e9, 3e9, 21)


def network(s):
    return skrf.Network(f=HZ, s=s)


class Bench:
    """An error box on each side, and what a method's connections read through them."""

    def __init__(self, method, kit):
        self.method, self.kit, self.rng = method, kit, np.random.default_rng(1)
        self.left, self.right = (network(0.8 * FLUSH_THRU + self.draw(0.03)) for _ in "12")
        self.device = 0.5 * FLUSH_THRU + self.draw(0.1)
        if method.ports == 1:
            self.device *= np.eye(2)
        if not method.complete:
            self.left.s *= FLUSH_THRU

    def draw(self, size):
        return size * self.rng.normal(size=(len(HZ), 2, 4)).view(complex)

    def read(self, s, parameters):
        raw = skrf.network.connect(
            skrf.network.connect(self.left, 1, network(s), 0), 1, self.right, 0
        )
        if len(parameters) == 1:
            return getattr(raw, parameters[0].lower())
        return raw if len(parameters) == 4 else network(raw.s * [1, 0])

    def standards(self):
        return {
            each.role: self.read(self.method.standard(self.kit, each.thing, HZ), each.parameters)
            for each in self.method.connections()
        }

    def measure(self, calibration):
        sides = [self.device, self.device[:, ::-1, ::-1]][: 1 + self.method.turns_device]
        return calibration.apply(*(self.read(s, self.method.parameters()) for s in sides))


@pytest.fixture(params=METHODS)
def bench(request):
    return Bench(METHODS[request.param], vnactl.load_kit("85033E"))


@pytest.fixture
def calibration(bench):
    return Calibration.solve(bench.method.name, bench.standards(), bench.kit)


class TestEveryMethod:
    def test_the_device_comes_back_and_names_the_method(self, bench, calibration):
        result, ports = bench.measure(calibration), bench.method.ports
        np.testing.assert_allclose(result.s, bench.device[:, :ports, :ports], atol=1e-10)
        assert f"vnactl corrections: {bench.method.name}" in result.comments

    def test_a_sound_calibration_raises_no_alarm(self, calibration):
        assert vnactl.check_calibration(calibration, [calibration]) == []

    def test_its_readings_point_to_it(self, bench):
        assert infer_method(bench.standards()) is bench.method

    def test_a_missing_standard_is_named(self, bench):
        for name in bench.method.required:
            rest = {role: each for role, each in bench.standards().items() if role != name}
            with pytest.raises(InputError, match=f"needs: {name}"):
                Calibration.solve(bench.method.name, rest, bench.kit)

    def test_the_weights_of_the_readings_are_the_derivatives(self, bench, calibration):
        result, step = bench.measure(calibration), 1e-7
        if not bench.method.complete:
            with pytest.raises(InputError, match="cannot be estimated"):
                vnactl.estimate_uncertainty(calibration, result)
            return
        weights = bench.method.weights(calibration, result.s, both_ways=True).weights["S11"]
        for name in bench.method.required:
            standards = bench.standards()
            standards[name].s[:, 0, 0] += step
            moved = bench.measure(Calibration.solve(bench.method.name, standards, bench.kit))
            slope = (moved.s - result.s)[:, 0, 0] / step
            np.testing.assert_allclose(weights["reading", name, "S11"], slope, atol=1e-5)


def test_the_command_line_offers_every_method():
    assert tuple(METHODS) == calibration_options.METHODS


def test_nothing_outside_their_folder_compares_a_methods_name():
    names = "|".join(METHODS)
    comparison = re.compile(rf'(==|!=|\bin \(|\bcase) *"({names})"')
    for path in Path(vnactl.__file__).parent.rglob("*.py"):
        assert path.parent.name == "methods" or not comparison.search(path.read_text("utf-8")), path
