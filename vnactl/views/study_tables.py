"""A study's tables. The report has them all; the page and the terminal have the brief ones."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from vnactl.files.plan.sweep_settings import describe_receiver
from vnactl.results.study import Study
from vnactl.results.study.noise_budget import Trial, is_uniform
from vnactl.results.study.obstacles import describe_floor
from vnactl.results.study.power import describe_connected, describe_finding
from vnactl.rf.noise.scatter import Estimate, Split
from vnactl.units import format_duration, format_hz
from vnactl.views.shapes import Table, sentences

GYRATORS = "χ and ξ are the reciprocity error's lossless and lossy parts (gyrators); ideally 0."


def number(value: float) -> str:
    return f"{value:.2e}" if value else "0"


def describe_rms(study: Study) -> str:
    return "Reciprocity error, rms" if study.points else f"{study.budget.subject}, rms"


def _cell(estimate: Estimate) -> str:
    value, low, high = map(number, (estimate.value, estimate.low, estimate.high))
    return value if low == high else f"{value}\n{low} to {high}"


def _use(study: Study, trial: Trial) -> str:
    pair = study.advice.pair
    if pair is None or not is_uniform(pair.trial.settings):
        return ""
    calibrates = pair.cal_s and pair.cal_settings == trial.settings
    uses = ["calibrate"] * bool(calibrates) + ["measure"] * (pair.trial is trial)
    return "do both" if len(uses) == 2 else "".join(uses)


def _table(
    study: Study, title: str, columns: Mapping[str, Sequence[str]], note: str, *, uses: bool = False
) -> Table:
    trials, pair = study.trials, study.advice.pair
    if uses and any(marks := [_use(study, each) for each in trials]):
        columns = {**columns, "Use to": marks}
    names = [describe_receiver(each.settings) for each in trials]
    chosen = trials.index(pair.trial) if pair and pair.trial in trials else None
    cells = list(zip(names, *columns.values(), strict=True))
    cal = pair.cal_settings if pair and pair.cal_s and "Use to" in columns else None
    if cal and chosen is not None and all(each.settings != cal for each in trials):
        # Only the standards were read so.
        frozen = (study.budget.cal_power(cal) or 0) ** 0.5
        own = {"Cal noise": number(frozen), "Use to": "calibrate"}
        place = sum(each.settings.noise_bandwidth < cal.noise_bandwidth for each in trials)
        cells.insert(place, (describe_receiver(cal), *(own.get(key, "") for key in columns)))
        chosen += place <= chosen
    return Table(title, ("Setting", *columns), cells, note, chosen)


def _totals(parts: Mapping[str, Sequence[Split | None]]) -> dict[str, list[str]]:
    return {name: [_cell(s.total) for s in each if s] for name, each in parts.items() if all(each)}


def _times(study: Study) -> list[str]:
    return [format_duration(row.sweep_s) if row.sweep_s else "?" for row in study.rows]


def main_table(study: Study) -> Table:
    rows, budget = study.rows, study.budget
    columns = {
        "Sweep": _times(study),
        "Total": [_cell(row.studied.total) for row in rows],
        "Trace noise": [_cell(row.studied.random) for row in rows],
    }
    frozen = [study.cal_noise(each) for each in study.trials]
    known = None not in frozen
    if known:
        columns["Cal noise"] = [number(each or 0) for each in frozen]
    elif study.points:
        columns["Systematic"] = [_cell(row.studied.systematic) for row in rows]
    if any(row.studied.drift for row in rows):
        columns["Drift"] = [number(row.studied.drift) for row in rows]
    columns |= _totals({"χ": [row.chi for row in rows], "ξ": [row.xi for row in rows]})
    borrowed = [
        f"{describe_receiver(each.settings)} is calibrated at {describe_receiver(cal)}."
        for each in study.trials
        if each.tried and (cal := each.standards.settings) and cal != each.settings
    ]
    floor, drift = budget.floor, ", with the drift" if budget.drift_per_s else ""
    note = sentences(
        f"What no bandwidth removes{drift}: {describe_floor(floor)}." if floor and known else None,
        "Cal noise is frozen in, and is not in the total." if known and not study.points else None,
        *(borrowed if len(budget.calibrations) > 1 else ()),
    )
    return _table(study, describe_rms(study), columns, note, uses=not study.target_noise_db)


def trace_table(study: Study) -> Table:
    noise, budget = study.trace_noise, study.budget
    columns = {
        "Sweep": _times(study),
        "Magnitude": [f"{each.db:#.2g} dB".replace(". ", " ") for each in noise],
        "Phase": [f"{each.deg:#.2g}°".replace(".°", "°") for each in noise],
        "Noise floor": [f"{each.floor_db:.1f} dB" for each in noise],
    }
    title = f"{budget.parameter} trace noise, rms at the worst point down to {budget.floor_db:g} dB"
    return _table(study, title, columns, "", uses=bool(study.target_noise_db))


def segment_table(study: Study) -> Table | None:
    if (pair := study.advice.pair) is None or is_uniform(pair.trial.settings):
        return None
    cal = pair.cal_settings if pair.cal_s else None
    rows = [
        [
            format_hz(part.start_hz),
            format_hz(part.stop_hz),
            str(part.points),
            describe_receiver(cal.parts[n]) if cal else "",
            describe_receiver(part),
        ]
        for n, part in enumerate(pair.trial.settings.parts)
    ]
    table = Table("Segments to use", ("Start", "Stop", "Points", "Calibrate", "Measure"), rows)
    return table if cal else table.without("Calibrate")


def power_table(study: Study) -> Table | None:
    rows = [
        [
            describe_connected(each),
            f"{each.power_dbm:g} dBm",
            f"{each.reference_dbm:g} dBm",
            describe_finding(each),
        ]
        for each in study.linearity
    ]
    note = "Raw sweeps at two powers in one attenuator range, compared in magnitude and phase."
    head = "Connected", "Power", "Against", "Found"
    return Table("Linearity checks", head, rows, note) if rows else None


def brief_tables(study: Study) -> list[Table]:
    """The one that the target is about comes last, beside the answer."""
    if study.target_noise_db:
        return [trace_table(study), *filter(None, [segment_table(study)])]
    main = main_table(study)
    note = sentences(main.note, GYRATORS if "χ" in main.head else None, describe_slope(study))
    return [trace_table(study), replace(main, note=note)]


def study_tables(study: Study) -> list[Table]:
    # With their intervals, the gyrators would make the first table too wide for a page.
    rows, main = study.rows, main_table(study).without("χ", "ξ")
    counts = sorted({row.repeats for row in rows})
    note = sentences(
        main.note,
        f"Over frequency and {' or '.join(map(str, counts))} repeats.",
        "The small print gives 95% confidence intervals.",
        describe_slope(study),
    )
    tables = [replace(main, note=note), trace_table(study)]
    if study.target_noise_db:
        tables = [*filter(None, [segment_table(study)]), *reversed(tables)]
    if study.points:
        parts = {"Magnitude": [r.magnitude for r in rows], "Phase (°)": [r.phase_deg for r in rows]}
        parts |= {"χ": [row.chi for row in rows], "ξ": [row.xi for row in rows]}
        title = "Reciprocity error in magnitude and phase, and its gyrators, rms"
        note = f"Phase is taken within 20 dB of the strongest transmission. {GYRATORS}"
        tables.append(_table(study, title, _totals(parts), note))
    if len(names := rows[0].traces) > 1:
        noise = {str(n): [_cell(row.traces[n].random) for row in rows] for n in names}
        if any(split.drift for row in rows for split in row.traces.values()):
            noise |= {f"{n} drift": [number(row.traces[n].drift) for row in rows] for n in names}
        tables.append(_table(study, "Noise of each parameter, rms", noise, ""))
    return [*tables, *filter(None, [power_table(study)])]


def describe_slope(study: Study) -> str | None:
    if (slope := study.slope) is None:
        return None
    return (
        f"Slope of log noise against log bandwidth: {slope.value:.2f} ({slope.low:.2f} to "
        f"{slope.high:.2f}); receiver noise gives 0.5."
    )
