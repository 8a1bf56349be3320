"""An HP analyzer as people really leave it: the data is that of a plain one, and all goes back."""

import numpy as np
import pytest

from vnactl_drivers import InstrumentError, Settings

SETTINGS = Settings(100e6, 1100e6, 11, power_dbm=-30, averages=2)
ALL = ("S11", "S21", "S12", "S22")
STATES = [
    "uncoupled-ports",
    "manual-range",
    "harmonic",
    "frequency-offset",
    "tuned-receiver",
    "external-source",
    "external-trigger",
    "time-domain",
    "take4",
    "no-raw-offsets",
    "uncoupled-channels",
    "unratioed",
    "cautions",
    "left-reply",
    "left-trace",
]


def session(b, settings=SETTINGS, **options):
    """The data, the instrument's time for it, and its panel meanwhile."""
    with b.connect(**options) as analyzer:
        analyzer.configure(settings)
        before_s = b.twin.clock()
        s = analyzer.sweep(ALL if analyzer.capabilities.two_port else ALL[:2]).s
        return s, b.twin.clock() - before_s, b.twin.panel()


def assert_as_on_a_plain_panel(bench, model, states, settings=SETTINGS):
    b = bench(f"{model},fault={states}")
    s, took_s, panel = session(b, settings)
    plain_s, plain_took_s, plain = session(bench(model), settings)
    np.testing.assert_array_equal(s, plain_s)
    assert took_s == pytest.approx(plain_took_s, abs=0.02)
    assert (panel["power_dbm"], panel["port2_dbm"]) == (plain["power_dbm"],) * 2
    assert not panel["switches"].get("SLOPO")
    assert panel["switches"].get("SM8", True)
    assert b.twin.panel() == b.found
    assert b.faults == []


@pytest.mark.parametrize("state", STATES)
def test_each_state_is_set_aside_and_put_back(bench, state):
    assert_as_on_a_plain_panel(bench, "hp8753e", state)


@pytest.mark.parametrize(
    "model",
    [
        "hp8753e",
        "hp8753e,polarity=second,pran=00",
        "hp8753e,options=error,model=8753D",
        "hp8753e,options=zero",
        "hp8753e,model=8722ES",
        "hp8753e,model=8720C",
        "hp8753",
        "hp8753,model=8752C",
    ],
)
def test_all_states_at_once_are_set_aside_and_put_back(bench, model):
    settings = SETTINGS if "hp8753e" in model else Settings(1e6, 1e9, 11, averages=2)
    assert_as_on_a_plain_panel(bench, model, "awkward-panel+user-cal", settings)


def test_a_panel_goes_back_although_nothing_was_measured(bench):
    b = bench("hp8753e,fault=awkward-panel+user-cal+log-sweep")
    b.connect().close()
    assert (b.twin.panel(), b.faults) == (b.found, [])


def test_port_2_is_never_given_the_level_of_port_1_on_the_way_back(bench):
    b = bench("hp8753e,fault=uncoupled-ports")
    session(b)
    commands = b.twin.commands()
    restoring = commands[len(commands) - commands[::-1].index("OUTPDATA") :]
    assert restoring.index("PORTPUNCPLD") < min(
        n for n, command in enumerate(restoring) if command.startswith("POWE ")
    )


def test_an_analyzer_without_the_queries_is_never_waited_for(bench):
    b = bench("hp8753,states=absent,fault=user-cal")
    with b.connect() as analyzer:
        assert b.calibration_error(analyzer) < 1e-5
    assert (b.twin.panel(), b.faults) == (b.found, [])
    commands = b.twin.commands()
    assert "HARMOFF?" in commands
    # Each read that gets nothing costs the adapter's timeout, of 2 s.
    assert b.twin.clock() < 1.9


def test_what_is_the_users_to_choose_is_recorded_and_left(bench):
    b = bench("hp8753,fault=attenuators+alternate-inputs")
    details = b.connect().identity.details
    assert (details["port_1_attenuator_db"], details["port_2_attenuator_db"]) == ("10", "20")
    assert details["alternate_inputs"] == "1"
    assert b.twin.panel()["attenuators_db"] == [10, 20]


def test_power_meter_calibration_is_refused_by_name(bench):
    b = bench("hp8753e,fault=power-meter")
    with pytest.raises(InstrumentError, match="Turn power meter calibration off"):
        session(b)
    assert b.twin.panel() == b.found


def test_an_unlevelled_source_is_one_warning(bench):
    b = bench("hp8753e,fault=unlevelled")
    analyzer = b.connect()
    assert b.calibration_error(analyzer) < 1e-5
    assert len(b.faults) == 1
    assert "MAY BE UNLEVELED" in b.faults[0]


def test_a_kept_reply_does_not_use_up_the_tries_of_a_deaf_analyzer(bench):
    b = bench("hp8753,late=0.05,fault=left-reply+deaf-after-clear/1")
    assert b.connect(timeout_scale=0.08).identity.model == "8753C"


def test_any_test_set_but_none_is_an_s_parameter_test_set(bench):
    assert bench("hp8753e,tess=2").connect().capabilities.two_port
