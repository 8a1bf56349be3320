"""People are told DUT and reversed. Programs and headers keep the released words."""

import numpy as np

import vnactl
from vnactl.correction.networks import build
from vnactl.correction.provenance import HeldSweep, add_notes, provenance_of


def test_an_operator_gets_the_released_names_beside_the_titles(tmp_path):
    prompts = []

    class Listening(vnactl.Operator):
        def ask(self, prompt):
            prompts.append(prompt)
            return vnactl.Answer.GO

    keys = {"start": 1e6, "stop": 9e8, "points": 11, "report": False}
    vnactl.measure("sim:nanovna,dut=line", tmp_path / "run", operator=Listening(), **keys)
    stages = [(p.stage.thing, p.stage.name, p.stage.title) for p in prompts[-2:]]
    assert stages == [("device", "DEVICE", "DUT"), ("turned", "turned DEVICE", "reversed DUT")]
    assert (prompts[-1].redo, prompts[-1].redo_title) == ("DEVICE", "DUT")
    assert prompts[-1].text == "Step 6 of 6: reverse the DUT, so that its port 2 is on port 1"


def test_a_header_says_in_the_old_words_that_a_direction_was_held():
    held, network = HeldSweep("turned", stale=False), build(np.array([1e6]), np.zeros(1, complex))
    add_notes(network, [], [held.warning])
    assert "Warning: The reverse direction was held, from before the turn." in network.comments
    assert provenance_of(network).held == held
    assert provenance_of(network).warnings == [
        "The reverse direction was held, from before the DUT was reversed."
    ]
