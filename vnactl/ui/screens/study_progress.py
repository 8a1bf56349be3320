"""A study as it fills in, and its recommendation."""

from functools import partial

from vnactl.results.advice import describe_setting
from vnactl.results.study import Study
from vnactl.ui.charts import study_chart
from vnactl.ui.job import Job
from vnactl.ui.screens import guide
from vnactl.ui.screens.widgets import box, button, charts, text, watch
from vnactl.units import format_duration

_COLUMNS = {
    "Total": "gap_total",
    "Random": "gap_random",
    "Systematic": "gap_systematic",
    "χ": "chi_rms",
    "ξ": "xi_rms",
}


def show(job: Job) -> None:
    def cancel() -> None:
        if not job.stopping:
            button("Cancel", job.stop)

    with box("guide"):
        with box("card"), box("line"):
            with box("grow stack"):
                guide.progress(job)
            watch(lambda: job.stopping, cancel)
        watch(lambda: job.study, partial(so_far, job))
        guide.warnings(job)


def so_far(job: Job) -> None:
    if job.study:
        text(f"So far: {job.study.advice.sentence}", "forecast")
        results(job.study)
    elif job.active:
        text("The plot begins once a setting has been swept twice.", "middle muted")


def results(study: Study) -> None:
    figures = study.table()
    columns = {title: key for title, key in _COLUMNS.items() if figures[0][key] is not None}
    with box("split study"):
        charts([study_chart(study)])
        with box("card scroll"), box("table"):
            with box("table-row muted"):
                for title in ("Setting", "Sweep", "N", *columns):
                    text(title)
            for row, figure in zip(study.rows, figures, strict=True):
                with box("table-row" + " chosen" * (row is study.advice.recommended)):
                    text(describe_setting(row.ifbw_hz, row.averages))
                    text(format_duration(row.sweep_s) if row.sweep_s else "?")
                    text(str(row.repeats))
                    for key in columns.values():
                        text("?" if figure[key] is None else f"{figure[key]:#.2g}")
