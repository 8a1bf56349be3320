"""Every method, by every route to its switch terms, in coax, in waveguide and with two kits."""

from dataclasses import replace

import numpy as np
import pytest

import vnactl
from vnactl import InputError
from vnactl.cli.groups import calibration_options
from vnactl.correction.cal.methods import METHODS, infer_method
from vnactl.correction.cal.standards import by_role
from vnactl.correction.provenance import provenance_of
from vnactl.rf.arrays import INDEX

STEP = 1e-7
CASES = [
    *(name for name, method in METHODS.items() if not method.corrects),
    *(f"{name} {route}" for name in ("trl", "unknown-thru") for route in ("devices", "file")),
    *(f"{name} WR90" for name in ("slo", "one-path", "solt", "trl", "unknown-thru", "adapter")),
    *(f"{name} kit2" for name in ("solt", "unknown-thru", "adapter")),
]
COMPLETE = [case for case in CASES if METHODS[case.split()[0]].complete]
"""A response calibration has no uncertainty."""


@pytest.fixture(params=CASES, scope="class")
def bench(request, make_bench):
    name, _, variant = request.param.partition(" ")
    if variant == "WR90":
        return make_bench(name, vnactl.load_kit("WR90"), hz=np.linspace(8.2e9, 12.4e9, 21))
    bench = make_bench(name, route=variant if variant in ("devices", "file") else "solt")
    if variant == "kit2":
        bench.kit = replace(bench.kit, second=vnactl.load_kit("85032F-female"))
    return bench


@pytest.fixture(scope="class")
def standards(bench):
    return by_role(bench.standards())


@pytest.fixture(scope="class")
def calibration(bench, standards):
    return bench.solve(standards)


class TestEveryMethod:
    def test_the_device_comes_back_and_names_the_method(self, bench, calibration):
        result, ports = bench.measure(calibration), bench.method.ports
        np.testing.assert_allclose(result.s, bench.device[:, :ports, :ports], atol=1e-10)
        assert f"vnactl corrections: {bench.method.name}" in result.comments
        has_no_ohms = bench.kit.guide or "reflect" in bench.method.required
        assert bool(provenance_of(result).normalized_to) == bool(has_no_ohms)

    def test_each_driven_port_serves_a_one_port_as_it_does_a_two_port(self, bench, calibration):
        how, device = bench.method, bench.device * [[1, 1e-7], [1e-7, 1]]
        for port in (1, 2)[: (how.ports == 2 and how.complete) + how.drives_both_ports]:
            raw = bench.read(device, [name := f"S{port}{port}"], in_fixture=True)
            one = (part := calibration.one_port(port)).apply(raw)
            np.testing.assert_allclose(one.s[:, 0, 0], device[:, port - 1, port - 1], atol=1e-10)
            assert provenance_of(one).normalized_to == calibration.normalized_to
            both = calibration.apply(bench.read(device, how.parameters(), in_fixture=True))
            found = vnactl.estimate_uncertainty(part, one, device_noise=1e-3)
            whole = vnactl.estimate_uncertainty(calibration, both, device_noise=1e-3)
            np.testing.assert_allclose(found.band("S11", "re"), whole.band(name, "re"), atol=1e-5)

    def test_a_sound_calibration_has_no_finding(self, calibration):
        assert vnactl.check_calibration(calibration, [calibration]) == []

    def test_its_readings_point_to_it(self, bench, standards):
        assert infer_method(standards) is bench.method

    def test_a_missing_standard_is_named(self, bench, standards):
        for name in bench.method.needs(bench.kit):
            rest = {role: each for role, each in standards.items() if role != name}
            with pytest.raises(InputError, match=f"needs: {name}|in the kit.s order"):
                bench.solve(rest or {"load": standards[name]})

    def test_scikit_rf_applies_the_exported_terms_alike(self, bench, calibration):
        sweeps = bench.sweeps()
        theirs = calibration.to_skrf().apply_cal(tuple(sweeps) if len(sweeps) > 1 else sweeps[0])
        np.testing.assert_allclose(theirs.s, calibration.apply(*sweeps).s, atol=1e-10)

    def test_the_weights_of_the_readings_are_the_derivatives(self, bench, standards, calibration):
        """All readings move at once, each its own way, so no wrong weight can hide."""
        sweeps = bench.sweeps()
        result = calibration.apply(*sweeps)
        if not bench.method.complete:
            with pytest.raises(InputError, match="cannot be estimated"):
                vnactl.estimate_uncertainty(calibration, result)
            return
        found = bench.method.sensitivities(calibration, result.s, both_ways=True)
        moved = {role: each.copy() for role, each in standards.items()}
        steps = {key: bench.draw(STEP)[:, 0, 0] for key in found.nominal if key.kind == "reading"}
        for (_, role, parameter), step in steps.items():
            row, column = INDEX[parameter]
            if role == "device":
                turned = column and len(sweeps) > 1
                network, row, column = (
                    (sweeps[1], 1 - row, 0) if turned else (sweeps[0], row, column)
                )
            elif column and f"{role}2" in moved:
                network, row, column = moved[f"{role}2"], 0, 0
            else:
                network = moved[role]
            network.s[:, row, column] += step
        change = bench.solve(moved).apply(*sweeps).s - result.s
        for parameter, weights in found.weights.items():
            expected = sum(weights.get(key, 0) * step for key, step in steps.items())
            np.testing.assert_allclose(change[:, *INDEX[parameter]], expected, atol=1e-3 * STEP)

    @pytest.mark.parametrize("bench", COMPLETE, indirect=True, scope="class")
    def test_the_intervals_hold_on_another_grid_and_without_the_turn(self, bench, calibration):
        sweeps, name = bench.sweeps()[:1], "S21" if bench.method.ports == 2 else "S11"
        whole = vnactl.estimate_uncertainty(calibration, calibration.apply(*sweeps))
        with pytest.warns(vnactl.VnactlWarning, match="interpolated"):
            result = calibration.apply(sweeps[0][::5])
        part = vnactl.estimate_uncertainty(calibration, result)
        np.testing.assert_allclose(
            part.band(name, "re"),
            np.array(whole.band(name, "re"))[:, ::5],
            atol=0.02 if bench.route == "file" else 1e-9,
        )

    @pytest.mark.parametrize("bench", COMPLETE, indirect=True, scope="class")
    def test_the_weights_of_the_kit_are_the_derivatives(self, bench, calibration):
        """Now what is connected differs from the kit, and the result is off by as much."""
        found = bench.method.sensitivities(
            calibration, bench.measure(calibration).s, both_ways=True
        )
        steps = {key: bench.draw(STEP)[:, 0, 0] for key in found.nominal if key.kind == "kit"}

        def imperfect(connection):
            def really(s):
                if connection.behind_adapter:
                    return behind_adapter(s, connection)
                if len(connection.ports) == 1:
                    return s + own_step(connection)[:, None, None] * np.eye(2)
                s11, s21, s22 = (
                    steps.get(("kit", connection.stem, p), 0) for p in ("S11", "S21", "S22")
                )
                return s + vnactl.rf.arrays.two_port(s11 + 0 * s[:, 0, 0], s21, s21, s22)

            return really

        def own_step(connection):
            if connection.thing == "reflect":
                second = connection.role != "reflect"
                return steps["kit", "reflect" + "2" * second, "S11"]
            far = bench.kit.second and (connection.ports == (2,) or connection.behind_adapter)
            return steps["kit", connection.thing + "2" * bool(far), "S11"]

        def behind_adapter(s, connection):
            adapter = bench.method.standard(bench.kit, bench.card()[-1], bench.hz)
            own = bench.kit.at(2)
            rho = getattr(own, connection.thing).response(bench.hz, 50) + own_step(connection)
            s[:, 0, 0] = (bench.network(adapter) ** bench.network(rho)).s[:, 0, 0]
            return s

        wrong = bench.standards(**{each.role: imperfect(each) for each in bench.card()})
        if bench.route == "file":
            given = [each.copy() for each in bench.switch]
            for term, parameter in zip(given, ("S21", "S12"), strict=True):
                term.s[:, 0, 0] -= steps["kit", "switch_terms", parameter]
            wrong["switch_terms"] = given
        ports = bench.method.ports
        error = bench.device[:, :ports, :ports] - bench.measure(bench.solve(wrong)).s
        for parameter, weights in found.weights.items():
            expected = sum(weights.get(key, 0) * step for key, step in steps.items())
            np.testing.assert_allclose(error[:, *INDEX[parameter]], expected, atol=1e-3 * STEP)


def test_the_command_line_offers_every_method():
    assert tuple(METHODS) == calibration_options.METHODS
