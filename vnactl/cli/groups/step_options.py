"""The steps after calibration."""

from dataclasses import dataclass
from typing import Annotated

from vnactl.cli.options import option


@dataclass
class Steps:
    reciprocity: Annotated[
        str | None,
        option(
            "mean|exact",
            "Remove false non-reciprocity.",
            "--reciprocity",
            choices=("mean", "exact"),
        ),
    ] = None
