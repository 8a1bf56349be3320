"""Guided calibration, error correction and IF-bandwidth studies for vector network analyzers."""

from importlib import import_module
from typing import TYPE_CHECKING

from vnactl.errors import CheckError, InputError, StoppedError, VnactlWarning

if TYPE_CHECKING:
    from vnactl.correction.calibration import check_calibration
    from vnactl.correction.diagnosis import diagnose_reciprocity
    from vnactl.correction.estimator import estimate_uncertainty, noise_from_repeats
    from vnactl.correction.steps.reciprocity import make_reciprocal
    from vnactl.correction.verification import verify
    from vnactl.files.kits import load_kit
    from vnactl.files.public_calibration import Calibration
    from vnactl.files.reference import read_reference
    from vnactl.files.touchstone import read_network, write_network
    from vnactl.jobs.assemble_job import assemble
    from vnactl.jobs.circuit_job import circuit
    from vnactl.jobs.export_job import export
    from vnactl.jobs.file_jobs import study_files
    from vnactl.jobs.instrument_jobs import (
        calibrate,
        measure,
        recompute,
        resume,
        run_plan,
        study,
        sweep,
    )
    from vnactl.jobs.process_job import process
    from vnactl.jobs.show_job import show
    from vnactl.results.borrowed import load_switch_terms
    from vnactl.results.calibrations import load_calibration
    from vnactl.results.outcome import Outcome
    from vnactl.rf.intervals.tolerance import Tolerance
    from vnactl.session.operator import Answer, Operator
    from vnactl_drivers import InstrumentError

__all__ = [
    "Answer",
    "Calibration",
    "CheckError",
    "InputError",
    "InstrumentError",
    "Operator",
    "Outcome",
    "StoppedError",
    "Tolerance",
    "VnactlWarning",
    "assemble",
    "calibrate",
    "check_calibration",
    "circuit",
    "diagnose_reciprocity",
    "estimate_uncertainty",
    "export",
    "load_calibration",
    "load_kit",
    "load_switch_terms",
    "make_reciprocal",
    "measure",
    "noise_from_repeats",
    "process",
    "read_network",
    "read_reference",
    "recompute",
    "resume",
    "run_plan",
    "show",
    "study",
    "study_files",
    "sweep",
    "verify",
    "write_network",
]

# Each name is imported on first use, so that `vnactl --help` does not wait for NumPy.
_HOMES = {
    "vnactl.jobs.instrument_jobs": (
        "calibrate",
        "measure",
        "recompute",
        "resume",
        "run_plan",
        "study",
        "sweep",
    ),
    "vnactl.files.public_calibration": ("Calibration",),
    "vnactl.correction.calibration": ("check_calibration",),
    "vnactl.correction.diagnosis": ("diagnose_reciprocity",),
    "vnactl.files.kits": ("load_kit",),
    "vnactl.files.reference": ("read_reference",),
    "vnactl.files.touchstone": ("read_network", "write_network"),
    "vnactl.jobs.process_job": ("process",),
    "vnactl.jobs.assemble_job": ("assemble",),
    "vnactl.jobs.circuit_job": ("circuit",),
    "vnactl.jobs.export_job": ("export",),
    "vnactl.jobs.file_jobs": ("study_files",),
    "vnactl.correction.steps.reciprocity": ("make_reciprocal",),
    "vnactl.jobs.show_job": ("show",),
    "vnactl.results.borrowed": ("load_switch_terms",),
    "vnactl.results.calibrations": ("load_calibration",),
    "vnactl.results.outcome": ("Outcome",),
    "vnactl.rf.intervals.tolerance": ("Tolerance",),
    "vnactl.session.operator": ("Answer", "Operator"),
    "vnactl.correction.estimator": ("estimate_uncertainty", "noise_from_repeats"),
    "vnactl.correction.verification": ("verify",),
    "vnactl_drivers": ("InstrumentError",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(home), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
