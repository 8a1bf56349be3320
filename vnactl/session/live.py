"""The live procedure: sweep and correct without end, and save when asked to."""

from collections.abc import Sequence

from vnactl.files.run import Run, Take
from vnactl.results.device_sweeps import corrector_of, measurement_count
from vnactl.session.actions import Poll, Procedure, Raw, Settle, Store, Sweep
from vnactl.session.operator import Answer, Frame, Notice, Prompt, Request
from vnactl.session.stages import Stage


def live(run: Run, stages: Sequence[Stage]) -> Procedure[None]:
    """Go on from a whole measurement. If the device is turned, one direction is held."""
    corrector = corrector_of(run)
    directions = [stage for stage in stages if not stage.is_standard]
    takes = [stage.takes[0] for stage in directions]
    shown = {take.role: Raw(run.load(take), run.sweeps[take].duration_s or 0.0) for take in takes}
    number, saved = 0, 0

    def save() -> Procedure[None]:
        nonlocal saved
        yield Settle()
        if saved != number:
            repeat = measurement_count(run)
            for role, raw in shown.items():
                yield Store(Take(role, 0, repeat), raw)
            yield Settle()
            saved = number
        yield Notice(f"Saved as measurement {measurement_count(run)}.", warning=False)

    try:
        while True:
            stage = directions[-1]
            shown[stage.role] = yield Sweep(stage, Take(stage.role))
            number += 1
            networks = [raw.network for raw in shown.values()]
            yield Frame(corrector.correct(*networks), number, stage.role)
            while request := (yield Poll()):
                if request is Request.STOP:
                    return
                if request is Request.SAVE:
                    yield from save()
                elif len(directions) == 2:
                    prompt = Prompt("Turn the DEVICE round", directions[0])
                    if (yield prompt) is not Answer.GO:
                        return
                    directions.reverse()
    except KeyboardInterrupt:
        yield from save()
        raise
