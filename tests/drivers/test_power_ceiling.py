"""A ceiling on the source power, as the simulators' ports give it after each command."""

import math
from collections import deque

import pytest

from vnactl_drivers import OverloadError, SettingError, Settings, connect

SWEEP = {"start_hz": 1e8, "stop_hz": 9e8, "points": 11}


def port_dbm(panel):
    """The most that either port can give, or -inf while the source is off."""
    if "power_mode" in panel:
        return {"HIGH": 3, "LOW": -45}.get(panel["power_mode"], panel["power_dbm"])
    if panel["switches"]["POWT"]:
        return -math.inf
    return max(panel["power_dbm"], panel["port2_dbm"]) + 6 * panel["switches"].get("SLOPO", 0)


def watched(twin):
    """Each command, and the level as it arrives."""
    levels = []

    class Log(deque):
        def append(self, command):
            levels.append((command, port_dbm(twin._instrument.panel())))

    twin._bench.commands = Log()
    return levels


@pytest.mark.parametrize(
    ("spec", "first"),
    [
        ("hp8753e", "POWTON"),
        ("hp8753", "POWTON"),
        ("hp8753e,fault=uncoupled-ports+manual-range+power-slope", "POWTON"),
        ("fieldfox", ":SOUR:POW -45"),
        ("fieldfox,steps=datasheet,fault=other-mode", ":SOUR:POW -45"),
    ],
)
def test_an_analyzer_found_at_a_higher_power_stays_under_the_ceiling(vna_twin, spec, first):
    twin, said, whole = vna_twin(spec), [], -5 if spec == "hp8753" else -31
    levels, ceiling = watched(twin), whole + 0.6
    with connect(twin.address, max_power_dbm=ceiling, on_fault=said.append) as analyzer:
        assert analyzer.configure(Settings(**SWEEP)).power_dbm == whole
        assert analyzer.configure(Settings(**SWEEP, power_dbm=ceiling)).power_dbm == whole
        analyzer.sweep(["S21", "S12"] if analyzer.capabilities.two_port else ["S21"])
        with pytest.raises(SettingError, match="above the ceiling"):
            analyzer.configure(Settings(**SWEEP, power_dbm=whole + 1))
    assert port_dbm(twin.panel()) <= ceiling
    commands, dbm = zip(*levels, strict=True)
    start = next(n for n, command in enumerate(commands) if first in command)
    assert max(dbm[start + 1 :]) == whole
    assert not {"S12", "S22"} & {*commands[:start]}
    assert len(said) == 1
    assert f"{ceiling:g} dBm" in said[0]


@pytest.mark.parametrize("spec", ["hp8753e,fault=manual-range", "fieldfox"])
def test_a_front_panel_under_the_ceiling_is_restored(vna_twin, spec):
    twin, said = vna_twin(spec), []
    before, levels = twin.panel(), watched(twin)
    with connect(twin.address, max_power_dbm=0, on_fault=said.append) as analyzer:
        analyzer.configure(Settings(**SWEEP, power_dbm=-40))
    assert (port_dbm(twin.panel()), said) == (port_dbm(before), [])
    assert max(dbm for _, dbm in levels) <= 0


def test_a_nanovna_cannot_keep_to_a_ceiling(vna_twin):
    analyzer = connect(vna_twin("nanovna").address, max_power_dbm=0)
    with analyzer, pytest.raises(SettingError, match="cannot set its power"):
        analyzer.configure(Settings(**SWEEP))


def test_after_an_overload_a_lower_power_can_be_swept(vna_twin):
    twin = vna_twin("fieldfox,dut=amplifier,fault=overload")
    with connect(twin.address) as analyzer:
        analyzer.configure(Settings(**SWEEP, power_dbm=3))
        with pytest.raises(OverloadError):
            analyzer.sweep(["S21"])
        analyzer.configure(Settings(**SWEEP, power_dbm=0))
        assert abs(analyzer.sweep(["S21"]).s[:, 1, 0]).min() > 1
