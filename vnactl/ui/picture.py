"""The live view's latest picture. It is made when a page asks, and once for all pages."""

import json
import threading
import time
from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache

from skrf import Network

from vnactl.correction import networks
from vnactl.files import sweep_settings
from vnactl.files.manifest import Manifest
from vnactl.results.provenance import warnings_of
from vnactl.results.verdict import judge_limits
from vnactl.rf.grid import describe_grid
from vnactl.session.explorer import Explored
from vnactl.session.tuning import Tuning, why_unjudged
from vnactl.ui import own_calibrations
from vnactl.ui.chart_json import figures
from vnactl.ui.desk import Desk
from vnactl.ui.faults import describe
from vnactl.ui.job import Arrival, Attendant, Job
from vnactl.ui.pilot import LivePilot
from vnactl.ui.wording import plain
from vnactl.units import format_duration
from vnactl.views import readouts
from vnactl.views.scene import NO_PHASE, Scene
from vnactl.views.scene_charts import charts_of
from vnactl.views.selection import Overlay, View
from vnactl.views.shapes import Card, Range
from vnactl.views.verdicts import unjudged_card, verdict_card

_GRACE_S = 2.0


def manifest_of(source: Attendant, arrival: Arrival) -> Manifest:
    if isinstance(arrival.frame, Explored):
        return arrival.frame.tuning.manifest
    assert isinstance(source, Job)
    assert source.started is not None
    return source.started.run.manifest


def scene_of(desk: Desk) -> Scene | None:
    """What the live view shows now, if anything."""
    view, source = desk.view, desk.attendant
    return _scene(view, None if view.focus or not source else source.arrival, source)


@lru_cache(maxsize=1)
def _scene(view: View, arrival: Arrival | None, source: Attendant | None) -> Scene | None:
    if (focus := view.focus) and focus.file:
        return Scene(focus.file, view, focus.port, is_file=not focus.is_raw)
    if not (arrival and source):
        return None
    frame, manifest = arrival.frame, manifest_of(source, arrival)
    own = str(source.path) if isinstance(source, Job) else "none"
    return Scene(
        frame.measurement,
        view,
        manifest.plan.port,
        frame.live_role,
        calibration=manifest.plan.cal or own,
        segments=tuple((each.start_hz, each.stop_hz) for each in manifest.settings[0].segments),
    )


@dataclass(frozen=True)
class _State:
    """All that a picture is made from."""

    view: View
    source: Attendant | None = None
    arrival: Arrival | None = None
    halted: str = ""
    """Why no sweeps are coming, unless the operator holds them."""
    holding: bool = False
    coming_hz: Range | None = None
    """The span of a set-up that has been asked for, and has no sweep yet."""
    expected_s: float = 0.0


def _state_of(desk: Desk) -> _State:
    view, source = desk.view, desk.attendant
    if view.focus or source is None:
        return _State(view)
    halted = "Lost" if source.failure and source.failure.lost else ""
    halted = halted or ("Paused" if source.question else "Stopped" * bool(source.failure))
    if not isinstance(source, LivePilot):
        over = isinstance(source, Job) and (source.concluding or not source.active)
        return _State(view, source, source.arrival, halted or "Stopped" * over)
    state = _State(view, source, source.arrival, halted, source.holding, None, source.expected_s)
    if state.arrival and isinstance(frame := state.arrival.frame, Explored):
        if source.follows(frame.tuning):
            return state
        wanted = desk.setup.settings
        return replace(state, coming_hz=(wanted.start_hz, wanted.stop_hz))
    return state


class Painter:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._painting, self._counting = threading.Lock(), threading.Lock()
        self._seen: tuple[int, _State | None] = (time.time_ns(), None)
        self._painted = (0, "null")

    def _now(self) -> tuple[int, _State]:
        with self._counting:
            state = _state_of(self._desk)
            self._seen = self._seen[0] + (state != self._seen[1]), state
            return self._seen[0], state

    def version(self) -> str:
        """Changes whenever the picture would."""
        return str(self._now()[0])

    def latest(self) -> str:
        """As JSON."""
        with self._painting:
            version, state = self._now()
            if version != self._painted[0]:
                try:
                    picture = _paint(state)
                except Exception as error:
                    picture = {"mode": "waiting", "halted": "No picture", "words": describe(error)}
                self._painted = version, json.dumps(picture, default=vars)
            age_s = time.monotonic() - state.arrival.at if state.arrival else 0
            return f'{{"version": "{version}", "age_s": {age_s}, "picture": {self._painted[1]}}}'


def _paint(state: _State) -> dict[str, object]:
    view, source, arrival = state.view, state.source, state.arrival
    if (scene := _scene(view, arrival, source)) is None:
        slow = f" A sweep takes about {format_duration(state.expected_s)}."
        waiting = "" if state.halted else "Sweeping…" + slow * (state.expected_s > 1)
        return {"mode": "waiting", "halted": state.halted, "words": waiting}
    spot, tuning = scene.active_spot, None
    if source and arrival:
        tuning = arrival.frame.tuning if isinstance(arrival.frame, Explored) else None
        doubts = _doubts(source, tuning)
        own, verdict = _of_sweep(state, source, arrival, tuning), _sweep_verdict(state, arrival)
    else:
        assert view.focus is not None
        doubts = warnings_of(scene.measurement.raw)
        own, verdict = _of_file(view.focus, scene), _file_verdict(scene)
    overlays = {each.colour: scene.label_of(each) for each in scene.overlays}
    return own | {
        "alerts": [plain(each) for each in (*doubts, *readouts.alerts(scene))],
        "marker_index": spot.index if spot else None,
        "charts": figures(charts_of(scene), state.coming_hz, overlays),
        "verdict": verdict,
        "cards": readouts.cards(scene),
        "reciprocity": readouts.reciprocity_card(scene),
        "remarks": " ".join([*readouts.remarks(scene), *(tuning.notices if tuning else ())]),
    }


def _doubts(source: Attendant, tuning: Tuning | None) -> list[str]:
    """About the calibration."""
    if isinstance(source, Job) and source.started:
        return list(source.started.run.findings)
    return list(tuning.doubts) if tuning else []


def _of_sweep(
    state: _State, source: Attendant, arrival: Arrival, tuning: Tuning | None
) -> dict[str, object]:
    frame, manifest = arrival.frame, manifest_of(source, arrival)
    directions = [("Forward", frame.measurement.raw), ("Reverse", frame.measurement.turned)]
    if frame.live_role == "turned":
        directions.reverse()
    (live_name, live), (held_name, held) = directions
    settings, findings = manifest.settings[0], _doubts(source, tuning)
    own = manifest.own_calibration
    facts = (
        sweep_settings.describe_points(settings),
        sweep_settings.describe_receiver(settings),
        sweep_settings.describe_power(settings),
        f"the analyzer's calibration: {own.describe()}" if own else "",
        f"sweep {frame.number}" + (f" at {swept_at(live)}" if live else ""),
    )
    basis = ("Calibrated · in doubt", "warn") if findings else ("Calibrated", "good")
    return {
        "mode": "changing" if state.coming_hz else "hold" if state.holding else "live",
        "halted": state.halted,
        "number": frame.number,
        "stale_after_s": _GRACE_S + 1.5 * max(arrival.took_s, state.expected_s),
        "expected_s": state.expected_s,
        "live": live_name if held else "",
        "held": f"{held_name} held since {swept_at(held)}" if held else "",
        "basis": own_calibrations.standing(tuning) if tuning else basis,
        "facts": " · ".join(filter(None, facts)),
    }


def _sweep_verdict(state: _State, arrival: Arrival) -> Card | None:
    frame = arrival.frame
    if not state.view.limits:
        return None
    if isinstance(frame, Explored) and frame.tuning.unjudged:
        return unjudged_card(frame.tuning.unjudged)
    if state.coming_hz or frame.limits != tuple(each.to_limit() for each in state.view.limits):
        return unjudged_card("It waits for the next sweep.")
    if (
        card := verdict_card(frame.judgements, frame.hold, frame.measurement.last.refusals)
    ) and state.holding:
        card.title += " · on hold"
    return card


def _of_file(file: Overlay, scene: Scene) -> dict[str, object]:
    facts = [describe_grid(scene.main.frequency_hz)]
    if file.whole is not None:
        facts.append("its ports {} and {} are called 1 and 2 here".format(*file.pair))
    return {
        "mode": "file",
        "basis": (file.label, "muted" if scene.is_file else "bad"),
        "facts": " · ".join(facts),
    }


def _file_verdict(scene: Scene) -> Card | None:
    limits, traces = [each.to_limit() for each in scene.view.limits], scene.main
    if limits and not scene.is_file:
        return unjudged_card("An uncalibrated trace gets no verdict.")
    if not scene.has_phase and any(each.quantity == "phase_deg" for each in limits):
        return unjudged_card(NO_PHASE)
    if reason := why_unjudged(limits, traces.frequency_hz, list(traces.s)):
        return unjudged_card(reason)
    measurement = scene.measurement
    card = verdict_card(judge_limits(limits, measurement), None, measurement.last.refusals)
    if card:
        card.notes.append("A file is judged on its trace alone.")
    return card


def swept_at(raw: Network) -> str:
    stamp = networks.field_of(raw, "Time")
    return f"{datetime.fromisoformat(stamp).astimezone():%H:%M:%S}" if stamp else "earlier"
