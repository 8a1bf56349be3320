import numpy as np
import pytest
import skrf
from skrf.calibration import SOLT, TwoPortOnePath
from skrf.media import RectangularWaveguide

from vnactl_sim import DEVICES, MODELS, SimError, start
from vnactl_sim.physics.testsets import TransmissionReflection

IDEALS = {
    "short": [[-1, 0], [0, -1]],
    "open": [[1, 0], [0, 1]],
    "load": [[0, 0], [0, 0]],
    "thru": [[0, 1], [1, 0]],
}
BANDWIDTHS = {
    "hp8753": (10, 30, 100, 300, 1000, 3000),
    "hp8753e": (10, 30, 100, 300, 1000, 3000, 3700, 6000),
    "fieldfox": (10, 30, 100, 300, 1000, 3000, 10_000, 30_000, 100_000),
    "nanovna": (10, 30, 100, 333, 1000, 2000, 4000),
    "nanovna-classic": (10, 30, 100, 300, 1000),
}


def network(f, s, z0=50):
    return skrf.Network(frequency=skrf.Frequency.from_f(f, unit="Hz"), s=s, z0=z0)


def rms(values):
    return np.sqrt(np.mean(np.abs(values) ** 2))


def calibrated(client, f, ifbw_hz=1000):
    """Calibrate with scikit-rf, and return a function that measures the device."""

    def read(what):
        client.twin.plug(what)
        return network(f, client.sweep(f, ifbw_hz))

    ideals = [network(f, np.tile(s, (len(f), 1, 1))) for s in IDEALS.values()]
    measured = [read(name) for name in IDEALS]
    if client.twin.model in ("hp8753e", "fieldfox"):
        solt = SOLT(measured, ideals, n_thrus=1)
        return lambda: solt.apply_cal(read("dut")).s
    one_path = TwoPortOnePath(measured, ideals, n_thrus=1)
    return lambda: one_path.apply_cal((read("dut"), read("reversed"))).s


def truth(name, f):
    with start(f"fieldfox,dut={name}") as twin:
        return twin.device(f)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("dut", ["filter", "amplifier"])
def test_a_calibration_recovers_the_device_from_raw_data_that_is_far_off(attach, grid, model, dut):
    client = attach(f"{model},noise=0,dut={dut}")
    device = client.twin.device(grid)
    assert np.abs(client.sweep(grid) - device)[:, :, 0].max(axis=0).min() > 0.05
    assert np.abs(calibrated(client, grid)() - device).max() < 1e-5


@pytest.mark.parametrize("model", ["hp8753", "fieldfox"])
def test_skew_turns_only_the_devices_reverse_transmission(attach, grid, model):
    client = attach(f"{model},noise=0,skew=2")
    expected = client.twin.device(grid) * [[1, np.exp(2j * np.pi / 180)], [1, 1]]
    np.testing.assert_allclose(calibrated(client, grid)(), expected, atol=1e-5)


@pytest.mark.parametrize("model", BANDWIDTHS)
def test_noise_grows_as_the_root_of_the_bandwidth(attach, model):
    client, f = attach(model), np.linspace(100e6, 1100e6, 101)
    noise = [
        rms([client.sweep(f, hz) - client.sweep(f, hz) for _ in range(2)])
        for hz in BANDWIDTHS[model]
    ]
    slope = np.polyfit(np.log(BANDWIDTHS[model]), np.log(noise), 1)[0]
    assert slope == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("model", MODELS)
def test_noise_rms_predicts_the_scatter_of_the_corrected_gap(attach, model):
    client = attach(model)
    measure = calibrated(client, np.linspace(100e6, 1100e6, 51))
    sweeps = np.array([measure() for _ in range(16)])
    scatter = rms(np.std(sweeps[..., 0, 1] - sweeps[..., 1, 0], axis=0, ddof=1))
    assert scatter == pytest.approx(np.sqrt(2) * client.twin.noise_rms(1000), rel=0.07)


def test_less_power_is_noisier_and_averages_are_quieter(attach):
    client, f = attach("hp8753e"), np.linspace(100e6, 1100e6, 801)
    client.sweep(f)

    def noise(trigger):
        return rms(client.trace(f"{trigger};OUTPDATA") - client.trace(f"{trigger};OUTPDATA"))

    usual = noise("SING")
    assert noise("POWE -20;SING") / usual == pytest.approx(np.sqrt(101 / 2), rel=0.1)
    assert noise("POWE 0;AVEROON;NUMG 16") / usual == pytest.approx(1 / 4, rel=0.1)
    assert noise("SING") / usual == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize("model", MODELS)
def test_a_seed_fixes_the_noise(attach, grid, model):
    first, again, other = (attach(f"{model},seed={n}").sweep(grid) for n in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_drift_turns_the_forward_readings_with_the_clock(attach, grid):
    client = attach("fieldfox,noise=0,drift=60")
    first, then = client.sweep(grid, 10), client.twin.clock()
    turn = np.angle(client.sweep(grid, 10) / first, deg=True)
    np.testing.assert_allclose(turn[:, :, 0], client.twin.clock() - then, rtol=0.01)
    np.testing.assert_allclose(turn[:, :, 1], 0, atol=1e-9)


@pytest.mark.parametrize(("h", "i", "j", "k"), [(0, 0, 0, 0), (3e-9, 5e-9, 2e-9, 1e-9)])
def test_the_ideal_test_set_reads_as_in_the_papers_equations_145_and_147(grid, h, i, j, k):
    terms, _ = TransmissionReflection(h, i, j, k, *[0] * 7)(grid)
    rho = 0.6 * np.exp(1j * np.arange(len(grid)))
    reading, _ = terms.read(rho[:, None, None] * [[1, 0], [0, 0]])
    np.testing.assert_allclose(reading, np.exp(2j * np.pi * grid * (-j + i - 2 * k)) * rho)


def test_the_test_set_has_the_directivity_measured_in_the_paper(grid):
    terms, _ = TransmissionReflection(cable_db_per_ns=0)(grid)
    directivity_db = 20 * np.log10(np.abs(terms.reflection_tracking / terms.directivity))
    np.testing.assert_allclose(directivity_db, 43.3, atol=0.2)


@pytest.mark.parametrize("name", DEVICES)
def test_devices_are_finite_everywhere_and_passive_and_reciprocal_as_named(name):
    s = truth(name, np.r_[0, np.geomspace(1, 50e9, 500), 299_792_458 / (2 * 22.86e-3)])
    assert np.isfinite(s).all()
    assert (np.linalg.norm(s, 2, axis=(1, 2)).max() <= 1 + 1e-9) == (name != "amplifier")
    assert np.allclose(s[:, 0, 1], s[:, 1, 0]) == (name not in ("amplifier", "isolator"))


def test_the_antenna_is_matched_in_its_band_only():
    rho = np.abs(truth("antenna", [100e6, 850e6, 3e9])[:, 0, 0])
    assert rho[1] < 0.2 < 0.9 < min(rho[0], rho[2])


def test_the_wr90_line_agrees_with_scikit_rfs_waveguide():
    band = skrf.Frequency(8.2, 12.4, 21, "GHz")
    guide = RectangularWaveguide(band, a=22.86e-3, b=10.16e-3, rho=1 / 1.5e7)
    expected = guide.line(14.458, "mm").s
    np.testing.assert_allclose(truth("wr90-line", band.f), expected, atol=5e-4)


def test_the_wr90_window_is_cut_off_below_its_band_and_transmits_inside_it():
    below, inside = np.abs(truth("wr90-window", [5e9, 11.98e9])[:, 1, 0])
    assert below < 1e-9
    assert inside > 0.7


def test_a_file_is_referred_to_50_ohm_and_never_extrapolated(attach, grid, tmp_path, caplog):
    network(grid, np.zeros(11), z0=75).write_touchstone(tmp_path / "load, 75")
    client = attach(f"fieldfox,dut={tmp_path / 'load, 75.s1p'},noise=0")
    assert client.twin.device_ports == 1
    np.testing.assert_allclose(client.twin.device(grid)[:, 0, 0], 0.2)
    assert np.isfinite(client.sweep(grid)).all()
    assert client.twin.problem is None
    with pytest.raises(SimError, match="known from 100 to 1100 MHz"):
        client.twin.device(2 * grid)
    assert np.isnan(client.sweep(2 * grid)).all()
    assert "known from 100 to 1100 MHz" in client.twin.problem
    assert client.twin.problem in caplog.text
