"""How the NanoVNA text-shell firmwares differ."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..physics.devices import Real


@dataclass(frozen=True)
class Firmware:
    """A firmware's limits and features. `lineage` picks the shell's wording and habits."""

    lineage: Literal["D", "T", "OLD", "F"]
    version: str
    info: tuple[str, ...]
    commands: str
    points: range
    limits_hz: tuple[int, int]
    threshold_hz: int = 300_000_000
    longest_line: int = 47
    # The bits of a scan's mask that mean something. With none, `scan` takes no mask.
    mask_bits: int = 0
    # The bandwidth at count 0, where `bandwidth` takes a count.
    base_hz: int = 0
    decimals: int = 9
    banner: str = "\r\nNanoVNA Shell\r\nch> "
    # Where the screen's sweep ends at the start, and whether `scan` replaces that sweep.
    screen_stop_hz: int = 900_000_000
    scan_sets_screen: bool = False
    # Whether, with correction on, each new frequency table reloads the last slot's calibration.
    reloads_slot: bool = True

    def grid(self, start_hz: int, stop_hz: int, points: int) -> Real:
        i, span, steps = np.arange(points), stop_hz - start_hz, max(1, points - 1)
        if self.lineage == "OLD":
            offsets = np.trunc(i.astype(np.float32) * np.float32(span) / np.float32(steps))
        elif "scan" not in self.commands.split():
            offsets = span // 100 * i // 100 * 100
        else:
            offsets = (span * i + steps // 2) // steps
        return start_hz + offsets.astype(np.float64)


def _dislord_info(board: str, build: str, architecture: str, platform: str) -> tuple[str, ...]:
    return (
        f"Board: {board}",
        "Simulated by vnactl, after the firmware of @DiSlord and @edy555",
        "  https://github.com/DiSlord/NanoVNA-D",
        f"Version: {{version}}{build}",
        "Build Time: Jan 15 2025 - 12:00:00",
        f"Architecture: {architecture}",
        f"Platform: {platform}",
    )


_M0 = ("ARMv6-M Core Variant: Cortex-M0", "STM32F072xB Entry Level Medium Density devices")
_M4 = ("ARMv7E-M Core Variant: Cortex-M4F", "STM32F303xC Analog & DSP")
_BASIC = "data frequencies sweep pause resume cal edelay save saveconfig clearconfig reset help"
_MODERN = f"scan {_BASIC} power threshold info version"
_OLD = f"{_MODERN} sample"

_D = Firmware(
    "D",
    "1.2.52",
    _dislord_info("NanoVNA-H 4", " [p:401, IF:12k, ADC:384k, Lcd:480x320]", *_M4),
    f"{_MODERN} scan_bin bandwidth s21offset config vbat marker transform refresh offset tcxo",
    range(1, 402),
    (600, 2_700_000_000),
    threshold_hz=300_000_100,
    longest_line=63,
    mask_bits=0b1011_1111,
    base_hz=4000,
    reloads_slot=False,
)
_F = Firmware(
    "F", "", (), f"{_BASIC} power", range(1, 102), (50_000, 1_000_000_000), 270_000_000, banner=""
)
FIRMWARES = {
    "D": _D,
    "H": replace(
        _D,
        version="1.2.43",
        info=_dislord_info("NanoVNA-H", " [p:101, IF:12k, ADC:192k, Lcd:320x240]", *_M0),
        points=range(1, 102),
        limits_hz=(1600, 2_000_000_000),
        threshold_hz=300_000_110,
    ),
    # It can skip the calibration in a scan, but not the electrical delay.
    "D-2020": replace(
        _D,
        version="1.0.38",
        info=_dislord_info("NanoVNA-H 4", "", *_M4),
        commands=f"{_MODERN} scan_bin bandwidth vbat marker transform",
        points=range(1, 202),
        limits_hz=(10_000, 2_700_000_000),
        longest_line=47,
        mask_bits=0b1000_1111,
        base_hz=2000,
        reloads_slot=True,
    ),
    "T": Firmware(
        "T",
        "0.8.0",
        (
            "NanoVNA",
            "Simulated by vnactl, after the firmware of @edy555",
            "Version: {version}",
            "Build Time: Jun 19 2020 - 12:00:00",
            "Kernel: 4.0.0",
            "Compiler: GCC 8.2.1",
            f"Architecture: {_M0[0]}",
            "Port Info: Preemption through NMI",
            f"Platform: {_M0[1]}",
        ),
        f"{_OLD} bandwidth vbat transform",
        range(1, 102),
        (50_000, 2_700_000_000),
        mask_bits=0b111,
    ),
    "OLD": Firmware(
        "OLD",
        "0.2.3",
        (
            "Kernel:       4.0.0",
            "Compiler:     GCC 8.2.1",
            "Architecture: ARMv6-M",
            "Core Variant: Cortex-M0",
            "Port Info:    Preemption through NMI",
            f"Platform:     {_M0[1]}",
            "Board:        NanoVNA",
            "Build time:   Oct 18 2019 - 12:00:00",
        ),
        f"{_OLD} transform",
        range(1, 102),
        (50_000, 1_500_000_000),
        longest_line=63,
        banner="\r\nChibiOS/RT Shell\r\nch> ",
    ),
    "F": _F,
    # No source shows this one. Its scan is taken to be the F V2's.
    "F-late": replace(
        _F,
        version="0-2-1",
        info=("Model:        NanoVNA-F", "Frequency:    50k ~ 1.5GHz"),
        commands=f"scan {_BASIC} power bandwidth info version",
        points=range(11, 302),
        limits_hz=(50_000, 1_500_000_000),
        mask_bits=0b111,
        base_hz=1000,
    ),
    "FV2": replace(
        _F,
        version="0.3.0",
        info=(
            "Model:        NanoVNA-F_V2",
            "Frequency:    50k ~ 3GHz",
            "Build time:   Aug 17 2021 - 16:13:15 CST",
        ),
        commands=f"scan {_BASIC} info version",
        points=range(11, 202),
        limits_hz=(50_000, 3_000_000_000),
        mask_bits=0b111,
        decimals=6,
    ),
}
FIRMWARES["H-2020"] = replace(
    FIRMWARES["D-2020"],
    version="1.0.45",
    info=FIRMWARES["H"].info,
    points=range(1, 102),
    limits_hz=(800, 2_000_000_000),
    base_hz=4000,
)
# Its menu has the transform, but its shell does not.
FIRMWARES["OLD-0.2.2"] = replace(FIRMWARES["OLD"], version="0.2.2", commands=_OLD)


def _after_the_f_v2(model: str, points: range, low_hz: int, high_hz: int) -> Firmware:
    """No source shows these. Their replies are taken to follow the same maker's F V2."""
    return replace(
        FIRMWARES["FV2"],
        info=(f"Model:        {model}", "Build time:   Mar 01 2024 - 12:00:00 CST"),
        points=points,
        limits_hz=(low_hz, high_hz),
        screen_stop_hz=min(high_hz, 6_000_000_000),
        scan_sets_screen=True,
    )


FIRMWARES |= {
    "FV3": _after_the_f_v2("NanoVNA-F_V3", range(11, 802), 1_000_000, 6_300_000_000),
    "SV4401A": _after_the_f_v2("SV4401A", range(101, 1002), 50_000, 4_400_000_000),
    "SV6301A": _after_the_f_v2("SV6301A", range(101, 1002), 1_000_000, 6_300_000_000),
    "JNCRadio": _after_the_f_v2("JNCRadio_VNA_3G", range(11, 1002), 50_000, 3_000_000_000),
}
