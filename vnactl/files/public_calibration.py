"""The Calibration that users hold, which knows of files as well."""

from collections.abc import Mapping
from os import PathLike
from typing import Self

from skrf import Network

from vnactl.correction import calibration
from vnactl.files.kits import load_kit
from vnactl.files.saver import write_saver
from vnactl.rf.kit import Kit


class Calibration(calibration.Calibration):
    """Error terms on a frequency grid. Make one with `solve` or `vnactl.load_calibration`."""

    @classmethod
    def solve(
        cls,
        method: str,
        standards: Mapping[str, Network],
        kit: Kit | str | PathLike[str] | None = None,
        *,
        port: int = 1,
    ) -> Self:
        """Solve from raw Networks by the standards' names. `kit` may be a name or a path."""
        loaded = kit if kit is None or isinstance(kit, Kit) else load_kit(kit)
        return super().solve(method, standards, loaded, port=port)

    def write_saver(self, path: str | PathLike[str]) -> None:
        """Write a .cal file for NanoVNA-Saver, to be used there with ideal standards."""
        write_saver(path, self)
