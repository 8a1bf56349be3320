"""The report writer, which finishes runs in the background while the sweeps go on."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from vnactl.files.run import Run
from vnactl.files.run.folder import locked
from vnactl.jobs.measure import conclude
from vnactl.results.outcome import Outcome
from vnactl.ui.render.wording import describe


@dataclass(frozen=True, eq=False)
class ReportStatus:
    path: Path
    outcome: Outcome | None = None
    problem: str = ""


class ReportWriter:
    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1, "vnactl-reports")
        self.written: dict[Path, ReportStatus] = {}
        """The runs to tell of, those that are still waiting included."""
        self.pending: set[Path] = set()

    def write(self, path: Path, *, tell: bool = True, sheets: bool = False) -> None:
        if tell:
            self.written[path] = ReportStatus(path)
        self.pending.add(path)
        self._thread.submit(partial(self._write, sheets=sheets), path)

    def _write(self, path: Path, sheets: bool) -> None:
        try:
            with locked(path):
                outcome = conclude(Run(path), sheets=sheets)
        except Exception as error:
            self.written[path] = ReportStatus(path, problem=describe(error))
        else:
            if path in self.written:
                self.written[path] = ReportStatus(path, outcome)
        finally:
            self.pending.discard(path)

    def close(self) -> None:
        """Once all is written."""
        self._thread.shutdown()
