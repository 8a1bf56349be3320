"""pytest fixtures that hand out simulated analyzers, and close them after the test."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack

import pytest

import vnactl_sim


@pytest.fixture
def vna_twin() -> Iterator[Callable[[str], "vnactl_sim.Twin"]]:
    """Starts twins: `vna_twin("fieldfox,dut=attenuator,noise=0")`."""
    with ExitStack() as stack:
        yield lambda spec: stack.enter_context(vnactl_sim.start(spec))


@pytest.fixture
def vna_yaml() -> Iterator[Callable[[str], "vnactl_sim.YamlInstrument"]]:
    """Makes pyvisa-sim instruments: `vna_yaml("hp8753")`, `"fieldfox"` or `"nanovna"`."""
    with ExitStack() as stack:
        yield lambda family: stack.enter_context(vnactl_sim.YamlInstrument(family))
