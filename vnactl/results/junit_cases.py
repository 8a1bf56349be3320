"""An outcome as test cases, which fail exactly when its status says so."""

from vnactl.errors import INTERRUPTED
from vnactl.files.junit import Case
from vnactl.results.outcome import Outcome


def cases_of(outcome: Outcome) -> list[Case]:
    if outcome.lot:
        cases = [Case(v.name or v.label, v.outcome, v.reason) for v in outcome.lot.verdicts]
    else:
        cases = [Case(j.limit.describe(), j.outcome, j.describe()) for j in outcome.judgements]
        cases += [Case("corrections", "fail", refusal) for refusal in outcome.refusals]
        if found := outcome.verification:
            cases.append(Case("reference", "pass" if found.passed else "fail", found.describe()))
    if not cases or (outcome.verdict == "fail" and all(case.outcome != "fail" for case in cases)):
        cases.append(Case(outcome.manifest.plan.command, outcome.verdict, outcome.sentence))
    if outcome.status == INTERRUPTED:
        cases.append(Case("run", "error", "The run was interrupted."))
    return cases
