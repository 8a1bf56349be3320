"""The live view's latest picture. It is made when a page asks, and once for all pages."""

import json
import threading
import time
from datetime import datetime

from skrf import Network

from vnactl.correction import networks
from vnactl.ui.chart_json import figures
from vnactl.ui.desk import Desk
from vnactl.ui.job import Arrival, Job
from vnactl.views import readouts
from vnactl.views.scene import Scene
from vnactl.views.scene_charts import charts_of
from vnactl.views.selection import View

_GRACE_S = 2.0


def scene_of(job: Job, arrival: Arrival, view: View) -> Scene:
    return Scene(arrival.frame.measurement, view, job.plan.port, arrival.frame.live_role)


class Painter:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._painting = threading.Lock()
        self._last: tuple[str, object, str] = ("", None, "null")

    def _now(self) -> tuple[str, Job | None, Arrival | None, View]:
        job, view = self._desk.job, self._desk.view
        arrival = job.arrival if job else None
        state = f"{arrival.at}-{_halted(job)}" if job and arrival else ""
        return f"{id(view)}-{state}", job, arrival, view

    def version(self) -> str:
        """Changes whenever the picture would."""
        return self._now()[0]

    def latest(self) -> str:
        """As JSON."""
        with self._painting:
            version, job, arrival, view = self._now()
            if version != self._last[0]:
                picture = _paint(job, arrival, view) if job and arrival else None
                # The view is kept so that no other can come to have its id.
                self._last = version, view, json.dumps(picture, default=vars)
            age_s = time.monotonic() - arrival.at if arrival else 0
            return f'{{"version": "{version}", "age_s": {age_s}, "picture": {self._last[2]}}}'


def _halted(job: Job) -> str:
    if job.failure and job.failure.lost:
        return "Lost"
    return "Paused" if job.question else "" if job.active and not job.concluding else "Stopped"


def _paint(job: Job, arrival: Arrival, view: View) -> dict[str, object]:
    scene, frame = scene_of(job, arrival, view), arrival.frame
    directions = [("Forward", frame.measurement.raw), ("Reverse", frame.measurement.turned)]
    if frame.live_role == "turned":
        directions.reverse()
    (live_name, live), (held_name, held) = directions
    return {
        "number": frame.number,
        "time": swept_at(live) if live else "",
        "stale_after_s": _GRACE_S + 1.5 * arrival.took_s,
        "halted": _halted(job),
        "live": live_name if held else "",
        "held": f"{held_name} held since {swept_at(held)}" if held else "",
        "marker_index": scene.spots[view.active].index if scene.spots else None,
        "charts": figures(charts_of(scene)),
        "cards": readouts.cards(scene, job.plan),
        "reciprocity": readouts.reciprocity_card(scene),
        "remarks": readouts.remarks(scene),
    }


def swept_at(raw: Network) -> str:
    stamp = networks.field_of(raw, "Time")
    return f"{datetime.fromisoformat(stamp).astimezone():%H:%M:%S}" if stamp else "earlier"
