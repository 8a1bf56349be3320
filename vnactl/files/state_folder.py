"""Where vnactl keeps what it remembers of an instrument between runs."""

import os
from pathlib import Path

from platformdirs import user_state_path


def state_folder() -> Path:
    return Path(os.environ.get("VNACTL_STATE_DIR") or user_state_path("vnactl"))
