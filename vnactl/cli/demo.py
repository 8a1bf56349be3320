"""The `demo` command: the whole job on simulators, whose DUTs are known."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from vnactl.cli import options as o
from vnactl.cli.output import CommandOutput, study_table

if TYPE_CHECKING:
    from vnactl.results.outcome import Outcome

_WINDOW = {"name": "WR90 capacitive window", "start": "8.2GHz", "stop": "12.4GHz"}
_JOBS: dict[str, tuple[str, str, str, dict[str, object]]] = {
    "hp8753-antenna": (
        "HP 8753C with a T/R test set: an antenna, SLO calibration",
        "measure",
        "sim:hp8753,dut=antenna",
        {"name": "Antenna", "start": "550MHz", "stop": "1300MHz", "method": "slo"},
    ),
    "nanovna-filter": (
        "NanoVNA-H4: a filter, one-path calibration with the DUT reversed, 1° of skew added",
        "measure",
        "sim:nanovna,dut=filter,skew=1",
        {"name": "Low-pass filter", "start": "1MHz", "stop": "1500MHz", "reciprocity": "mean"},
    ),
    "fieldfox-window": (
        "FieldFox N9928A: a WR90 window, SOLT calibration, 2° of skew added",
        "measure",
        "sim:fieldfox,dut=wr90-window,skew=2",
        {**_WINDOW, "ifbw": "1kHz", "reciprocity": "mean"},
    ),
    "fieldfox-flanges": (
        "FieldFox N9928A: the same window at its flanges, TRL calibration in WR90",
        "measure",
        "sim:fieldfox,dut=wr90-window-flanges",
        {**_WINDOW, "ifbw": "1kHz", "method": "trl", "kit": "WR90", "switch_terms": "solt"},
    ),
    "fieldfox-lot": (
        "FieldFox N9928A: three notch filters, swept slowly only where a limit needs it",
        "measure",
        "sim:fieldfox,dut=notch",
        {"name": "Notch filters", "center": "500MHz", "span": "500MHz", "ifbw": 100}
        | {"limit": "S21<-39dB@480MHz:520MHz", "units": "A1,A2,A3", "adaptive": True},
    ),
    "fieldfox-study": (
        "FieldFox N9928A: what is the fastest way to keep the window's reciprocity error under "
        "0.001?",
        "study",
        "sim:fieldfox,dut=wr90-window",
        {**_WINDOW, "bandwidths": "10,100,1k,10k", "target": 0.001},
    ),
}


def demo(
    end: CommandOutput,
    out: Annotated[
        Path | None, o.option("DIR", "Where to put the runs (default: under runs/).")
    ] = None,
) -> None:
    """Run the whole job on simulated instruments."""
    from vnactl.files.run import RunRecord
    from vnactl.files.run.folder import fresh_path, require_free
    from vnactl.jobs import measure
    from vnactl.session.simulated import Unattended

    folder = out or fresh_path("demo")
    for name in _JOBS:
        require_free(folder / name)
    end.say("The instruments are simulated and the kits are exact. Errors are rms, from the truth.")
    errors = {}
    for name, (title, command, instrument, keys) in _JOBS.items():
        end.say("")
        end.say(title)
        plan = measure.plan_from(command, instrument, keys)
        outcome = measure.run_plan(plan, folder / name, operator=Unattended())
        if outcome.study:
            parts_and_saving = outcome.study.advice.remarks[:2]
            lines = [*study_table(outcome.study), outcome.sentence, *parts_and_saving]
            lines.append(f"plan:   {outcome.files['plan']}")
        elif outcome.lot:
            took = ", ".join(f"{each.sweep_s:.1f} s" for each in outcome.verdicts)
            thru = next(v for k, v in RunRecord(outcome.path).sweeps.items() if k.role == "thru")
            fixed = f"A whole sweep at 100 Hz takes {thru.duration_s:.1f} s."
            lines = [outcome.sentence, f"Their sweeps took {took}. {fixed}"]
        else:
            errors[name] = _errors(outcome)
            lines = [f"error {stage:24} {error:.5f}" for stage, error in errors[name].items()]
        lines += [f"{kind + ':':7} {outcome.files[kind]}" for kind in ("plot", "report")]
        for line in lines:
            end.say(f"  {line}".rstrip())
    end.done((), {"runs": [folder / name for name in _JOBS], "errors": errors})


def _errors(outcome: "Outcome") -> dict[str, float]:
    from vnactl.rf.arrays import rms
    from vnactl.rf.cal.twelve_term import join_turned
    from vnactl.session.bench import start_twin

    measurement, plan = outcome.measurement, outcome.manifest.plan
    assert measurement is not None
    raw, turned = measurement.raw, measurement.turned
    with start_twin(plan.instrument) as twin:
        truth = twin.device(raw.f)[:, : raw.nports, : raw.nports]
    stages = {
        "of the raw sweep": join_turned(raw.s, turned.s) if turned else raw.s,
        f"after {plan.method}": measurement.calibrated.s,
    }
    if plan.reciprocity:
        stages[f"after reciprocity {plan.reciprocity}"] = measurement.result.s
    return {stage: rms(s - truth) for stage, s in stages.items()}
