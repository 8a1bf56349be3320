"""Reciprocity enforcement, which removes false non-reciprocity."""

from dataclasses import dataclass
from typing import Literal, cast, get_args

from skrf import Network

from vnactl.correction import networks
from vnactl.correction.diagnosis import Diagnosis, diagnose_reciprocity, has_reflections
from vnactl.correction.provenance import FORCED_RECIPROCAL, provenance_of
from vnactl.correction.steps.step import Processed, Step
from vnactl.correction.uncertainty import Uncertainty
from vnactl.errors import CheckError, InputError
from vnactl.rf import reciprocity as two_port
from vnactl.rf.embedding import multiport

ReciprocityMethod = Literal["mean", "exact"]


@dataclass(frozen=True)
class Reciprocity(Step):
    method: ReciprocityMethod
    force: bool = False
    mixes_parameters = True

    def apply(self, before: Processed) -> Network:
        if not (before.diagnosis.may_average or self.force):
            raise CheckError(
                f"{before.diagnosis.describe()} The reciprocity correction was refused; `force` "
                "overrides that."
            )
        return symmetrize(before.network, self.method, before.diagnosis)

    def carry(self, before: Processed, after: Network) -> Uncertainty | None:
        return before.uncertainty and before.uncertainty.recentred(after.s)


def parse_reciprocity(name: str) -> ReciprocityMethod:
    if (method := str(name).lower()) not in get_args(ReciprocityMethod):
        raise InputError(f"Unknown reciprocity method {name!r}. Use mean or exact.")
    return cast(ReciprocityMethod, method)


def make_reciprocal(
    network: Network, method: ReciprocityMethod = "mean", *, force: bool = False
) -> Network:
    """Remove the reciprocity error: a copy with S12 = S21.

    Parameters
    ----------
    network : Network
    method : {"mean", "exact"}
        Average S12 and S21, or the transfer impedances, which corrects S11 and S22 as well.
    force : bool
        Without it, CheckError refuses a non-reciprocal DUT, and data with one direction only.

    Examples
    --------
    >>> symmetric = vnactl.make_reciprocal(dut, "mean")
    """
    method, diagnosis = parse_reciprocity(method), diagnose_reciprocity(network)
    require_not_done(network)
    if not (diagnosis.may_average or force):
        raise CheckError(
            f"{diagnosis.describe()} S12 and S21 were not averaged; force=True overrides that."
        )
    return symmetrize(network, method, diagnosis)


def require_not_done(network: Network) -> None:
    if done := provenance_of(network).reciprocity:
        name = networks.label(network, "data")
        raise InputError(f"The header of {name} says that it has had '{done}' already.")


def symmetrize(network: Network, method: ReciprocityMethod, diagnosis: Diagnosis) -> Network:
    """Apply `method` whatever the verdict, and record what was done in the header."""
    name = networks.label(network, "data")
    corrections = provenance_of(network).corrections
    require_not_done(network)
    if network.nports == 1:
        raise InputError(f"Cannot make {name} reciprocal: it has one port.")
    notes = list(provenance_of(network).notes)
    if not diagnosis.may_average:
        notes.append(f"{FORCED_RECIPROCAL} whose verdict was {diagnosis.verdict}.")
    elif method == "exact" and not has_reflections(network):
        raise InputError(f"'exact' needs S11 and S22, which {name} lacks. Use 'mean'.")
    maths = two_port if network.nports == 2 else multiport
    if method == "exact" and (singular := maths.singular(network.s)).any():
        where = " ".join(f"{hz:.0f}" for hz in network.f[singular])
        notes.append(f"No impedance matrix exists, so the mean was used, at (Hz): {where}")
    return networks.build(
        network.f,
        maths.exact(network.s) if method == "exact" else maths.mean(network.s),
        networks.port_ohms(network, "data"),
        name=network.name,
        corrections=(*corrections, f"reciprocity {method}"),
        measured=None if has_reflections(network) else networks.measured_of(network),
        notes=notes,
    )
