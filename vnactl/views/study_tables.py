"""A study's tables. The report has them all; the page and the terminal have the first."""

from collections.abc import Mapping, Sequence

from vnactl.results.advice import describe_setting
from vnactl.results.study import Study
from vnactl.rf.scatter import Estimate, Split
from vnactl.units import format_duration
from vnactl.views.shapes import Table, sentences


def number(value: float) -> str:
    return f"{value:.2e}" if value else "0"


def _cell(estimate: Estimate) -> str:
    value, low, high = map(number, (estimate.value, estimate.low, estimate.high))
    return value if low == high else f"{value}\n{low} to {high}"


def _table(study: Study, title: str, columns: Mapping[str, Sequence[str]], note: str) -> Table:
    rows, chosen = study.rows, study.advice.recommended
    names = [
        describe_setting(r.ifbw_hz, r.averages) + "\nrecommended" * (r is chosen) for r in rows
    ]
    cells = list(zip(names, *columns.values(), strict=True))
    return Table(title, ("Setting", *columns), cells, note, rows.index(chosen) if chosen else None)


def _totals(parts: Mapping[str, Sequence[Split | None]]) -> dict[str, list[str]]:
    return {name: [_cell(s.total) for s in each if s] for name, each in parts.items() if all(each)}


def main_table(study: Study) -> Table:
    rows = study.rows
    columns = {
        "Sweep": [format_duration(row.sweep_s) if row.sweep_s else "?" for row in rows],
        "Total": [_cell(row.studied.total) for row in rows],
        "Random": [_cell(row.studied.random) for row in rows],
    }
    if study.points:
        columns["Systematic"] = [_cell(row.studied.systematic) for row in rows]
    columns["Drift"] = [number(row.studied.drift) for row in rows]
    columns |= _totals({"χ": [row.chi for row in rows], "ξ": [row.xi for row in rows]})
    columns["Repeats"] = [str(row.repeats) for row in rows]
    note = sentences(
        "Small figures are 95% confidence intervals.",
        "A drift of 0 means that no trend stands clear of the noise.",
        describe_slope(study),
    )
    return _table(study, f"{study.quantity}, rms over repeats and frequency", columns, note)


def study_tables(study: Study) -> list[Table]:
    # With their intervals, the gyrators would make the first table too wide for a page.
    rows, tables = study.rows, [main_table(study).without("χ", "ξ")]
    if study.points:
        parts = {"Magnitude": [r.magnitude for r in rows], "Phase (°)": [r.phase_deg for r in rows]}
        parts |= {"χ": [row.chi for row in rows], "ξ": [row.xi for row in rows]}
        title = "The gap in magnitude and phase, and its gyrators, rms"
        note = "Phase is taken within 20 dB of the strongest transmission."
        tables.append(_table(study, title, _totals(parts), note))
    if len(names := rows[0].traces) > 1:
        noise = {str(n): [_cell(row.traces[n].random) for row in rows] for n in names}
        if any(split.drift for row in rows for split in row.traces.values()):
            noise |= {f"{n} drift": [number(row.traces[n].drift) for row in rows] for n in names}
        tables.append(_table(study, "Trace noise, rms", noise, ""))
    return tables


def describe_slope(study: Study) -> str | None:
    if (slope := study.slope) is None:
        return None
    return (
        f"Slope of log noise against log bandwidth: {slope.value:.2f} ({slope.low:.2f} to "
        f"{slope.high:.2f}); receiver noise gives 0.5."
    )
