import pytest

from vnactl.errors import InputError
from vnactl.rf.kit import IDEAL
from vnactl.ui.render.wording import plain
from vnactl.ui.state.kit_draft import KitDraft
from vnactl.ui.state.live_setup import step_keys


@pytest.mark.parametrize(
    ("error", "said"),
    [
        (
            "Cannot open COM3: [Errno 2] could not open port COM3: [Errno 2] No such file or "
            "directory: 'COM3'. Check it.",
            "Cannot open COM3: No such file or directory. Check it.",
        ),
        ("It broke ([WinError 10054] Reset by peer)", "It broke (Reset by peer)"),
        ("No lock: [Errno 13] Permission denied: 'a'.", "No lock: a: Permission denied."),
        (OSError(28, "No space left on device", "runs"), "runs: No space left on device."),
        ("Calibrate this one; `force` uses it anyway.", "Calibrate this one."),
        (
            "Too few. Use `count` 2. Or set `floor` 0.5 dB.",
            "Too few. Or set “Lowest level that counts” 0.5 dB.",
        ),
        ("The unit `rm` failed.", "The unit `rm` failed."),
    ],
)
def test_an_error_is_said_once_and_without_its_number(error, said):
    assert plain(error) == said


def test_a_files_keys_are_called_as_their_fields_are():
    draft = KitDraft(IDEAL)
    draft.bands["load"] += [{"radius": "0.1"}, {"radius": "0.2"}]
    with pytest.raises(InputError, match="must ascend in “Up to”, and"):
        draft.kit()
    with pytest.raises(InputError) as refused:
        step_keys({"deembed_1": "deembed_2.s2p", "deembed_2x": "b.s2p"})
    assert plain(refused.value).endswith("Leave out “Fixture 1” and “Fixture 2”.")
