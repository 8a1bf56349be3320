"""The answer to a study, in words: which setting to use, and whether a narrower one helps."""

from collections.abc import Sequence
from dataclasses import dataclass

from vnactl.files.sweep_settings import describe_setting as describe_setting
from vnactl.rf import noise_law
from vnactl.rf.noise_law import Row
from vnactl.rf.scatter import Estimate
from vnactl.units import format_duration

_NEAR_BEST = 1.1


@dataclass(frozen=True, eq=False)
class Advice:
    sentence: str
    recommended: Row | None = None
    missed: bool = False
    """Whether there is a target that no setting meets."""
    remarks: tuple[str, ...] = ()


def _name(row: Row) -> str:
    return describe_setting(row.ifbw_hz, row.averages)


def _result(row: Row, what: str) -> str:
    time = f" in {format_duration(row.sweep_s)} a sweep" if row.sweep_s else ""
    return f"{what} is {row.studied.total.value:.2g}{time}"


def advise(
    rows: Sequence[Row], target: float | None, slope: Estimate | None, *, of_gap: bool
) -> Advice:
    what = "the S12-S21 gap" if of_gap else "the noise"
    best = min(rows, key=lambda row: row.studied.total.value)
    remarks = _remarks(rows, slope)
    if target is None:
        return Advice(_survey(rows, best, what), remarks=remarks)
    if chosen := noise_law.fastest_within(rows, target):
        sentence = (
            f"Use {_name(chosen)}, the fastest measured setting that meets the target of "
            f"{target:g}: {_result(chosen, what)}."
        )
        if chosen.studied.total.high > target:
            upper = chosen.studied.total.high
            remarks = (f"It is a close thing: the 95% interval reaches {upper:.3g}.", *remarks)
        return Advice(sentence, chosen, remarks=remarks)
    match noise_law.obstacle(rows, target):
        case "systematic" if noise_law.systematic_is_frozen_noise(rows):
            why = (
                f"is out of reach with these settings: the systematic part of the gap is "
                f"{noise_law.systematic_floor(rows):.2g} at best. It falls with the bandwidth, so "
                "it is noise frozen into the calibration: recalibrate at a narrower one. Also let "
                "the analyzer warm up, and check the cables."
            )
        case "systematic":
            why = (
                f"is out of reach: the systematic part of the gap is "
                f"{noise_law.systematic_floor(rows):.2g} at best, and no bandwidth or averaging "
                "removes it. Recalibrate, let the analyzer warm up, and check the cables."
            )
        case "drift":
            why = (
                f"is out of reach while the bench drifts by {best.studied.drift:.2g}. Let the "
                "analyzer warm up, check the cables, and recalibrate."
            )
        case "noise":
            why = (
                f"is met by no measured setting: at best, with {_name(best)}, "
                f"{_result(best, what)}. Noise stands in the way, so try a narrower bandwidth, "
                "more averages or more power."
            )
    return Advice(f"The target of {target:g} {why}", missed=True, remarks=remarks)


def _survey(rows: Sequence[Row], best: Row, what: str) -> str:
    split = best.studied
    steady = split.random.value < split.total.value / 2
    steady = steady and not noise_law.systematic_is_frozen_noise(rows)
    verdict = (
        "Most of that is not random, so a narrower bandwidth alone will not help."
        if steady
        else "Much of that is noise, so a narrower bandwidth or more averages would help."
    )
    if len(rows) == 1:
        return f"Over {best.repeats} sweeps, {_result(best, what)}. {verdict}"
    knee = noise_law.fastest_within(rows, _NEAR_BEST * split.total.value) or best
    if knee is best:
        return f"The best setting is {_name(best)}, where {_result(best, what)}. {verdict}"
    return (
        f"Slower settings than {_name(knee)} gain less than 10%: there {_result(knee, what)}, "
        f"and the best is {split.total.value:.2g}."
    )


def _remarks(rows: Sequence[Row], slope: Estimate | None) -> tuple[str, ...]:
    remarks = []
    if slope and (slope.high < 0.4 or slope.low > 0.6):
        remarks.append(
            f"The noise follows the bandwidth with a slope of {slope.value:.2f}, where receiver "
            "noise alone gives 0.5. Something else adds to it."
        )
    if pair := noise_law.worse_when_narrower(rows):
        remarks.append(
            f"Narrower is not always better: {_name(pair[0])} is worse than {_name(pair[1])}."
        )
    drifts = [
        (split.drift, name)
        for row in rows
        for name, split in (*row.traces.items(), ("S12 - S21", row.studied))
        if split.drift > split.random.value and (name in row.traces or row.magnitude)
    ]
    if drifts:
        drift, name = max(drifts)
        remarks.append(
            f"The bench drifted during the study: {name} moved by {drift:.2g} rms, more than its "
            "noise. The drift is kept out of the random part."
        )
    return tuple(remarks)
