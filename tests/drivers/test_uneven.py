"""Segments and log grids on every driver, against the twins' own devices."""

from dataclasses import replace

import numpy as np
import pytest

from vnactl_drivers import SettingError, Settings, connect

MODELS = ["hp8753", "hp8753e", "fieldfox", "nanovna", "nanovna-classic", "nanovna-v2"]


def ramp(hz):
    """A transmission from which the frequency that was really swept can be read."""
    s = np.zeros((len(hz), 2, 2), complex)
    s[:, 1, 0] = hz / 1e9
    return s


def swept_hz(twin, analyzer, settings):
    analyzer.configure(settings)
    twin.plug(ramp)
    sweep = analyzer.sweep(["S21"])
    twin.plug(lambda hz: ramp(np.full(len(hz), 1e9)))
    return sweep.frequency_hz, abs(1e9 * sweep.s[:, 1, 0] / analyzer.sweep(["S21"]).s[:, 1, 0])


@pytest.mark.parametrize("model", MODELS)
def test_each_point_is_swept_where_it_was_asked_for(vna_twin, model):
    parts = [Settings(1e7, 1e8, 5, spacing="log"), Settings(2e8, 3e8, 14, averages=2)]
    expected = [*10 ** np.linspace(7, 8, 5), *np.linspace(2e8, 3e8, 14)]
    twin = vna_twin(f"{model},noise=0")
    with connect(twin.address) as analyzer:
        reported, swept = swept_hz(twin, analyzer, Settings.of_segments(parts))
    np.testing.assert_allclose(reported, expected, rtol=0, atol=1)
    np.testing.assert_allclose(swept, expected, rtol=1e-3)


@pytest.mark.parametrize("model", ["hp8753e", "fieldfox", "nanovna"])
def test_each_segment_has_the_noise_and_the_time_of_its_own_settings(vna_twin, model):
    twin = vna_twin(model)
    parts = [Settings(1e8, 1.1e8, 101, 1000), Settings(1.11e8, 1.2e8, 101, 100, averages=4)]
    with connect(twin.address) as analyzer:
        settings = analyzer.configure(Settings.of_segments(parts))
        first, start = analyzer.sweep(["S11"]), twin.clock()
        change = (analyzer.sweep(["S11"]).s - first.s)[:, 0, 0]
        assert analyzer.estimate_s(settings, ["S11"]) == pytest.approx(
            twin.clock() - start, rel=0.3
        )
    assert change[:101].std() / change[101:].std() == pytest.approx(40**0.5, rel=0.25)
    assert (settings.ifbw_hz, settings.averages, settings.points) == (100, 4, 202)


LOW, HIGH = Settings(1e8, 2e8, 11), Settings(3e8, 4e8, 11)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (Settings.of_segments([HIGH, LOW]), "Segment 2 starts at 100 MHz, but must start above"),
        (Settings.of_segments([LOW, replace(HIGH, ifbw_hz=7)]), "Segment 2: .* of 7 Hz"),
        (replace(Settings.of_segments([LOW, HIGH]), points=5), "not those of the segments"),
        (Settings(3e4, 4e4, 9001, spacing="log"), "less than 1 Hz apart"),
        (Settings(1e8, 2e8, 11, spacing="octave"), "linear or log"),
    ],
)
def test_what_cannot_be_swept_is_refused_by_name(vna_twin, settings, message):
    with (
        connect(vna_twin("fieldfox").address) as analyzer,
        pytest.raises(SettingError, match=message),
    ):
        analyzer.check(settings)
