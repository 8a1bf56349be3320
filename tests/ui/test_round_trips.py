"""Whatever the page saves comes back equal: kits through their dialog, and set-ups."""

import shutil
import tempfile
from dataclasses import asdict, fields, replace
from pathlib import Path

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import vnactl_sim
from vnactl.files import toml
from vnactl.files.kits import load_kit
from vnactl.files.kits.tables import C_KEYS, L_KEYS, KitFile, LineTable, MediumTable, ReflectTable
from vnactl.files.plan import ConnectionTable, LimitTable
from vnactl.files.plan.step_keys import StepKeys
from vnactl.files.plan.view_table import FigureKeys
from vnactl.files.tolerances import ToleranceTable
from vnactl.rf.arrays import PARAMETERS
from vnactl.ui.screens.set_ups import recall
from vnactl.ui.state.app import AppState, ConnectedInstrument
from vnactl.ui.state.kit_draft import KitDraft
from vnactl.ui.state.live_setup import LiveSetup, step_keys
from vnactl.ui.store import presets
from vnactl.views.live.scene_charts import KINDS
from vnactl.views.live.selection import Marker, View
from vnactl.views.live.tasks import TASKS, for_task
from vnactl_drivers import Settings, connect


def some(required=None, **optional):
    """A table with all of its keys, as often as with a few."""
    required = required or {}
    return st.fixed_dictionaries(required | optional) | st.fixed_dictionaries(
        required, optional=optional
    )


def one(*values):
    return st.sampled_from(values)


SIZE = st.integers(10**9, 10**14).map(lambda digits: digits / 1e12)
FIGURE = SIZE | SIZE.map(lambda size: -size)
RANGE = SIZE | st.lists(FIGURE, min_size=2, max_size=2).map(sorted)
BAND = {"magnitude": RANGE, "magnitude_db": RANGE, "phase_deg": RANGE, "radius": SIZE}
BANDS = st.lists(some(**BAND), min_size=1, max_size=2).map(
    lambda bands: [band | {"up_to": 12_345.5 * 1000**n} for n, band in enumerate(bands)]
)
OFFSET = {"delay_ps": FIGURE, "length_mm": SIZE, "tolerance": BANDS}
OHMS = {"loss_gohm_per_s": SIZE, "offset_z0_ohm": SIZE}
INDUCTANCE = dict.fromkeys(L_KEYS, FIGURE)
STRAYS = {"series_ph": FIGURE, "parallel_ff": FIGURE, "capacitor_first": st.booleans()}
HEAD = {
    "z0_ohm": SIZE,
    "max_frequency": st.integers(1, 10**11),
    "note": one("Mind the <b>pin</b>"),
    "tolerances_assumed": st.booleans(),
    "kit2": one("85033E"),
}
REFLECT = {"kind": one("short", "open"), "offset_mm": FIGURE, "tolerance": BANDS}
LINES = st.lists(
    some({"length_mm": SIZE}, tolerance=BANDS), max_size=3, unique_by=lambda t: t["length_mm"]
)


@st.composite
def kit_files(draw):
    guide = draw(one({}, {"waveguide": "WR62"}, {"width_mm": 21.5}))
    medium = {"loss_db_per_m": SIZE} | ({} if guide else {"impedance_ohm": SIZE})
    medium = draw(some({"permittivity": one(1.0, 2.1)}, **medium)) | guide
    has_open, has_medium = draw(st.booleans()), guide or draw(st.booleans())
    coaxial = has_open or not guide
    offset, resistance = OFFSET | OHMS if coaxial else OFFSET, {"resistance_ohm": SIZE}
    third = {key: value for key, value in offset.items() if key != "length_mm"}
    standards = {
        "short": some(**offset, **INDUCTANCE),
        "load": some(**offset, **STRAYS, **(resistance if coaxial else {})),
        "thru": some(**OFFSET, **OHMS),
    }
    if has_open:
        standards["open"] = some(**offset, **dict.fromkeys(C_KEYS, FIGURE))
    else:
        standards["offset_short"] = some({"length_mm": SIZE}, **third, **INDUCTANCE)
    trl = {"medium": st.just(medium), "line": LINES} if has_medium else {}
    return draw(some({"name": one("Mine"), **standards, **trl}, reflect=some(**REFLECT), **HEAD))


def rounded(value):
    """To 14 digits, as a waveguide's delay is kept as a length."""
    if isinstance(value, dict | tuple):
        return [rounded(each) for each in (value.items() if isinstance(value, dict) else value)]
    return float(f"{value:.14g}") if isinstance(value, float) else value


def test_the_kits_here_have_every_key_of_a_kit_file():
    tables = {"short", "open", "load", "thru", "offset_short", "medium", "reflect", "line"}
    assert set(KitFile.model_fields) == {"format", "name", *HEAD, *tables}
    for role, keys in (("short", L_KEYS), ("open", C_KEYS), ("load", ["resistance_ohm", *STRAYS])):
        own = KitFile.model_fields[role].annotation.model_fields.values()
        assert {each.alias for each in own} == {"file", *OFFSET, *OHMS, *keys}
    assert set(ToleranceTable.model_fields) == {"up_to", *BAND}
    assert set(ReflectTable.model_fields) == set(REFLECT)
    assert set(LineTable.model_fields) == {"length_mm", "tolerance"}
    assert len(MediumTable.model_fields) == 5


@settings(phases=[Phase.generate])
@given(kit_files())
def test_a_kit_survives_the_dialog_key_for_key(keys):
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "kit.toml")).write_text(toml.dump(keys), encoding="utf-8")
        kit = load_kit(file)
        presets.keep_kit(Path(folder, "runs"), KitDraft(kit).kit())
        moved = Path(folder, "runs").rename(Path(folder, "moved"))
        again = load_kit(presets.kits(moved)["Mine"])
        assert rounded(asdict(again)) == rounded(asdict(kit))


def test_a_bare_frequency_is_in_megahertz_and_a_shim_has_one_length():
    draft = KitDraft(load_kit("WR90"))
    draft.head["max_frequency"], draft.lines[0]["length_mm"] = "12400", "9.8"
    draft.bands["load"][0]["up_to"] = "13000"
    kit = draft.kit()
    assert (kit.max_hz, kit.tolerances.load[0].up_to_hz) == (12.4e9, 13e9)
    assert (kit.lines[0].length_m, kit.offset_short.offset.length_m) == (0.0098, 0.0098)


HZ = st.integers(10**6, 10**9).map(float)
NAMES = one(*PARAMETERS)
MARKERS = st.builds(
    Marker,
    NAMES,
    band_hz=st.tuples(one(None, 2e6), one(None, 8.5e8)),
).flatmap(
    lambda marker: st.one_of(
        one("peak", "dip", "band", "echo").map(lambda how: replace(marker, search=how)),
        HZ.map(lambda hz: replace(marker, hz=hz)),
        one(0.0, 2**-27).map(lambda time_s: replace(marker, time_s=time_s)),
        st.just(marker),
    )
)
LIMITS = some(
    {"parameter": NAMES, "max": FIGURE},
    min=one(-100.0),
    start=one(3e6),
    stop=HZ.filter(lambda hz: hz > 3e6),
).map(LimitTable.model_validate)
FIGURES = {
    "vswr": one(1.5),
    "level": one(6.0),
    "stop_factor": one(3.0),
    "velocity_factor": one(0.8),
    "reach": one(12.5),
    "aperture": one(5),
}
VIEW = {
    "parameters": st.frozensets(NAMES, min_size=1),
    "kinds": st.frozensets(one(*KINDS), min_size=1),
    "versions": st.frozensets(one("raw", "calibrated", "reciprocal"), min_size=1),
    "bands": st.booleans(),
    "markers": st.lists(MARKERS, max_size=4).map(tuple),
    "active": st.integers(0, 3),
    "delta": st.booleans(),
    "figures": some(**FIGURES).map(FigureKeys.model_validate),
    "limits": st.lists(LIMITS, max_size=2).map(tuple),
    "time_parameter": NAMES,
    "time_mode": one("band-pass", "impulse", "step"),
    "log_frequency": st.booleans(),
    "scales": st.dictionaries(one("db", "vswr"), one((-60.0, 0.5))),
}
EXTENSION = {"medium": one("0.66"), "extend_loss": one("1=0.1dB"), "extend_inside": one(True)}
STEPS = {
    "reciprocity": one("mean", "exact"),
    "gate": one("1ns:2ns"),
    "gate_shape": one("flat"),
    "z0": one(75.0),
}
FIXTURES = one({}, {"deembed_1": "a/x.s2p", "deembed_2": "b/x.s2p"}, {"deembed_2x": "a/x.s2p"})
PARTS = st.builds(
    Settings,
    one(1e6, 12_345_678.0),
    one(4e8),
    one(11, 201),
    one(None, 100.0),
    one(None, -20.0),
    one(1, 4),
    one("linear", "log"),
)
SWEEPS = PARTS | PARTS.map(lambda p: Settings.of_segments([p, Settings(5e8, 9e8, 5, 1000.0)]))


def test_the_set_ups_here_have_every_key_of_a_view_and_of_the_steps():
    assert {each.name for each in fields(View)} == {"task", "offered", "overlays", "focus", *VIEW}
    assert set(FigureKeys.model_fields) == set(FIGURES)
    fixtures = {"deembed_1", "deembed_2", "deembed_2x"}
    assert set(StepKeys.model_fields) == {"extend", *EXTENSION, *STEPS, *fixtures}


@pytest.fixture(scope="module")
def started():
    """Makes the page's state as it is after a restart, with an analyzer that sweeps nothing."""

    def start(runs, model="fieldfox"):
        if model not in analyzers:
            with vnactl_sim.start(model) as twin, connect(twin.address) as analyzers[model]:
                pass
        app = AppState(runs, ConnectionTable())
        app.instrument = ConnectedInstrument(f"sim:{model}", analyzers[model])
        app.setup = LiveSetup.default(analyzers[model].capabilities, "")
        return app

    analyzers = {}
    return start


@settings(max_examples=30, phases=[Phase.generate])
@given(
    task=one(*TASKS),
    view=st.fixed_dictionaries(VIEW),
    sweep=SWEEPS,
    steps=some(**STEPS),
    extension=st.just({}) | some({"extend": one("1=9ps", "1=open:{}/b/x.s2p")}, **EXTENSION),
    fixtures=FIXTURES,
    port=one(1, 2),
)
def test_a_set_up_comes_back_whole_from_another_folder(
    started, task, view, sweep, steps, extension, fixtures, port
):
    def contents(app):
        keys = StepKeys.model_validate(app.setup.steps)
        return keys.model_copy(update=keys.step_paths(lambda file: Path(file).read_text()))

    with tempfile.TemporaryDirectory() as folder:
        app, work = started(Path(folder, "runs")), Path(folder, "work")
        for name in "ab":
            (work / name).mkdir(parents=True)
            (work / name / "x.s2p").write_text(f"fixture {name}")
        steps |= {key: str(work / file) for key, file in fixtures.items()}
        steps |= extension | {"extend": extension.get("extend", "").format(work)}
        view["active"] %= len(view["markers"]) or 1
        app.view = replace(for_task(app.view, task), **view)
        app.change(replace(app.setup.sweeping(sweep), steps=step_keys(steps), port=port))
        presets.keep_set_up(app.runs, "mine", app.as_plan())
        before = contents(app)

        shutil.rmtree(work)
        again = started(app.runs.rename(Path(folder, "moved")))
        recall(again, presets.set_ups(again.runs)["mine"])
        assert vars(again.view) == vars(app.view)
        assert (again.setup.settings, again.setup.port, contents(again)) == (sweep, port, before)


def test_a_fieldfox_set_up_is_recalled_on_a_nanovna(started, tmp_path):
    app = started(tmp_path)
    app.change(app.setup.sweeping(Settings(1e8, 2e8, 51, 300.0, -15.0, 2)))
    path = presets.keep_set_up(tmp_path, "filter", app.as_plan())
    recall(nanovna := started(tmp_path, "nanovna-v2"), path)
    assert nanovna.setup.settings == Settings(1e8, 2e8, 51, averages=2)


def test_a_set_up_takes_its_kit_along(started, tmp_path):
    (file := tmp_path / "mine.toml").write_text("[open]\ndelay_ps = 30\n")
    app, kit = started(tmp_path / "runs"), load_kit(file)
    presets.keep_set_up(app.runs, "a", app.as_plan().model_copy(update={"kit": str(file)}))
    file.unlink()
    plan = presets.recall(app.runs.rename(tmp_path / "moved") / "setups" / "a.toml")
    assert load_kit(plan.kit) == kit
