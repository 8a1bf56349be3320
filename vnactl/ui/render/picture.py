"""The live view's latest picture. It is made when a page asks, and once for all pages."""

import json
import threading
import time
from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache

from skrf import Network

from vnactl.correction.provenance import provenance_of
from vnactl.files.plan import sweep_settings
from vnactl.results.judging.assessment import assess
from vnactl.rf.grid import describe_grid
from vnactl.session.live.session import LiveFrame
from vnactl.ui.render.chart_json import figures
from vnactl.ui.render.wording import describe, plain
from vnactl.ui.state.app import AppState
from vnactl.ui.state.live_operator import ReceivedFrame
from vnactl.ui.store import calibrations
from vnactl.units import format_duration
from vnactl.views.live import readouts
from vnactl.views.live.scene import Scene
from vnactl.views.live.scene_charts import charts_of
from vnactl.views.live.selection import View
from vnactl.views.shapes import Card, Range
from vnactl.views.verdicts import unjudged_card, verdict_card

_GRACE_S = 2.0
_OUTDATED = "The sweep on hold is from before the change. Press Single, or release Hold."


def scene_of(app: AppState) -> Scene | None:
    """What the live view shows now, if anything."""
    return _scene(app.view, app.operator.arrival if app.operator else None)


def _scene(view: View, arrival: ReceivedFrame | None) -> Scene | None:
    return _scene_of_frame(view, arrival.frame if arrival and not view.focus else None)


@lru_cache(maxsize=1)
def _scene_of_frame(view: View, frame: LiveFrame | None) -> Scene | None:
    if (focus := view.focus) and focus.file:
        return Scene(assess(focus.file, (each.to_limit() for each in view.judging_limits)), view)
    if frame is None:
        return None
    segments = tuple((each.start_hz, each.stop_hz) for each in frame.config.settings.segments)
    calibration = frame.config.manifest.plan.cal or "none"
    return Scene(frame.assessment, view, frame.live_role, calibration, segments)


@dataclass(frozen=True)
class _State:
    """All that a picture is made from."""

    view: View
    arrival: ReceivedFrame | None = None
    halted: str = ""
    """Why no sweeps are coming, unless the operator holds them."""
    holding: bool = False
    coming_hz: Range | None = None
    """The span of a set-up that has been asked for, and has no sweep yet."""
    expected_s: float = 0.0
    outdated: bool = False
    """Whether the sweep on hold is from before a change."""


def _state_of(app: AppState) -> _State:
    view, live = app.view, app.operator
    if view.focus or live is None:
        return _State(view)
    halted = "Lost" if live.failure and live.failure.lost else ""
    halted = halted or ("Paused" if live.question else "Stopped" * bool(live.failure))
    expected_s = live.slowest_s if live.is_adapting else live.expected_s
    state = _State(view, live.arrival, halted, live.holding, None, expected_s)
    changed = state.arrival and not live.follows(state.arrival.frame.config)
    if live.holding and not live.single:
        return replace(state, outdated=bool(changed or live.outdated))
    if changed:
        wanted = app.setup.settings
        return replace(state, coming_hz=(wanted.start_hz, wanted.stop_hz))
    return state


class PictureRenderer:
    def __init__(self, app: AppState) -> None:
        self._app = app
        self._painting, self._counting = threading.Lock(), threading.Lock()
        self._seen: tuple[int, _State | None] = (time.time_ns(), None)
        self._painted = (0, "null")

    def _now(self) -> tuple[int, _State]:
        with self._counting:
            state = _state_of(self._app)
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
    view, arrival = state.view, state.arrival
    if (scene := _scene(view, arrival)) is None:
        slow = f" A sweep takes about {format_duration(state.expected_s)}."
        halted = state.halted or "HOLD" * state.holding
        waiting = "" if halted else "Sweeping…" + slow * (state.expected_s > 1)
        return {"mode": "waiting", "halted": halted, "words": waiting}
    verdict, cards = _verdict(state, scene), readouts.cards(scene)
    reciprocity, spot = readouts.reciprocity_card(scene), scene.active_spot
    for card in filter(None, (verdict, reciprocity, *cards)):
        card.notes = list(map(plain, card.notes))
    for card in (each for each in cards if each.kind.startswith("figures")):
        _mark_if_held(card, scene)
    overlays = {each.colour: scene.label_of(each) for each in scene.overlays}
    alerts = [_OUTDATED] * state.outdated + readouts.alerts(scene)
    config = arrival.frame.config if arrival else None
    if config and config.requested.plan.adaptive and config.why_not_adaptive:
        alerts.append(f"Adaptive is not in force. {config.why_not_adaptive}")
    if config and config.is_adaptive and verdict and scene.assessment.judgements:
        verdict.title += " · fast sweep" * (not getattr(scene.measurement.adaptive, "bands", ()))
    return (_of_sweep(state, arrival) if arrival else _of_file(scene)) | {
        "alerts": list(map(plain, alerts)),
        "marker_index": spot.index if spot else None,
        "charts": figures(charts_of(scene), state.coming_hz, overlays),
        "verdict": verdict,
        "cards": cards,
        "reciprocity": reciprocity,
        "remarks": " ".join(map(plain, readouts.remarks(scene))),
    }


def _mark_if_held(card: Card, scene: Scene) -> None:
    spot, hold = scene.active_spot, scene.assessment.hold
    read = scene.time_parameter if "echoes" in card.kind else spot.parameter if spot else "S11"
    if hold and scene.is_held(read):
        card.title, card.colour = f"{card.title} · held, not live", "muted"
        card.notes += ["It may be of another DUT. Reverse the DUT to renew it."] * hold.stale


def _of_sweep(state: _State, arrival: ReceivedFrame) -> dict[str, object]:
    frame, manifest = arrival.frame, arrival.frame.config.manifest
    directions = [("Forward", frame.measurement.raw), ("Reverse", frame.measurement.turned)]
    if frame.live_role == "turned":
        directions.reverse()
    (live_name, live), (held_name, held) = directions
    settings, own = manifest.settings[0], manifest.own_calibration
    receiver = sweep_settings.describe_receiver(settings)
    facts = (
        sweep_settings.describe_points(settings),
        "adaptive, no slower than " * frame.config.is_adaptive + receiver,
        sweep_settings.describe_power(settings),
        f"the analyzer's calibration: {own.describe()}" if own else "",
        f"sweep {frame.number}" + (f" at {swept_at(live)}" if live else ""),
    )
    return {
        "mode": "changing" if state.coming_hz else "hold" if state.holding else "live",
        "halted": state.halted,
        "number": frame.number,
        "stale_after_s": _GRACE_S + 1.5 * max(arrival.took_s, state.expected_s),
        "expected_s": state.expected_s,
        "live": live_name if held else "",
        "held": f"{held_name} held · {swept_at(held)}" if held else "",
        "basis": calibrations.status_of(frame),
        "facts": " · ".join(filter(None, facts)),
    }


def _verdict(state: _State, scene: Scene) -> Card | None:
    limits = tuple(each.to_limit() for each in state.view.judging_limits)
    if limits and (state.coming_hz or state.outdated or scene.assessment.limits != limits):
        return unjudged_card("It waits for the next sweep.")
    if (card := verdict_card(scene.assessment) if limits else None) and scene.assessment.judgements:
        card.title += " · on hold" * state.holding
        card.notes += [] if state.arrival else ["A file is judged on its trace alone."]
    return card


def _of_file(scene: Scene) -> dict[str, object]:
    file, facts = scene.view.focus, [describe_grid(scene.main.frequency_hz)]
    assert file is not None
    if file.whole is not None:
        facts.append("its ports {} and {} are called 1 and 2 here".format(*file.pair))
    return {
        "mode": "file",
        "basis": (file.label, "bad" if scene.assessment.provenance.is_raw else "muted"),
        "facts": " · ".join(facts),
    }


def swept_at(raw: Network) -> str:
    stamp = provenance_of(raw).field("Time")
    return f"{datetime.fromisoformat(stamp).astimezone():%H:%M:%S}" if stamp else "earlier"
