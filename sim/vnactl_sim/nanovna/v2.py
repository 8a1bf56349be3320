"""The binary protocol of the NanoVNA V2 and LiteVNA, after nanovna-v2/NanoVNA2-firmware."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..links.link import Panel, SimulatedLink
from ..physics.bench import SimulatedBench, Stimulus
from ..physics.devices import Complex, Real, Response, delay
from ..physics.testsets import USER_CALIBRATED, Cabled


@dataclass(frozen=True)
class V2Model:
    board: int
    firmware: tuple[int, int]
    most_points: int
    records_per_s: float
    internal_load: bool = False
    """Whether it subtracts the reading of a load of its own from S11."""


_MODELS = {
    "V2": V2Model(2, (1, 3), 1024, 100, internal_load=True),
    "Plus": V2Model(3, (1, 3), 1024, 200, internal_load=True),
    "Plus4": V2Model(4, (1, 3), 65535, 400),
    "Lite": V2Model(2, (2, 2), 65535, 550),
}
# The gain leaves a 10 dB amplifier inside a record's limit of ±2.
_PORTS = Cabled(3e9, 0.07, 0.11, 0.09, 0.5, 0.9e-9, 0.3)
_START, _STEP, _POINTS, _REPEATS, _MODE, _FIFO = 0x00, 0x10, 0x20, 0x22, 0x26, 0x30
_AVERAGES, _LEVEL = 0x40, 0x42
_READS = {0x10: 1, 0x11: 2, 0x12: 4, 0x13: 8}
_WRITES = {0x20: 1, 0x21: 2, 0x22: 4, 0x23: 8}
_FIFO_RECORDS, _RECORD_BYTES = 127, 32
_MESSAGE_S = 0.2e-3
_PANEL_HZ = np.linspace(100e6, 900e6, 101)
_RAW_SAMPLES = 1


def _load(f: Real) -> Complex:
    """The reading of the internal load."""
    return 0.2 * delay(f, 2e-9)


def _reference(f: Real) -> Complex:
    return np.asarray(delay(f, 1.3e-9) / (1 + f / 6e9), np.complex128)


def _smoothed(values: Complex) -> Complex:
    """Sixteen passes of a three-point mean."""
    for _ in range(16 if len(values) > 1 else 0):
        ends = (2 * values[[0, -1]] + values[[1, -2]]) / 3
        values = np.r_[ends[0], (values[:-2] + 2 * values[1:-1] + values[2:]) / 4, ends[1]]
    return values


def records(
    indices: NDArray[np.int64], readings: Complex, forward: complex = 2**30
) -> NDArray[np.uint8]:
    """Forward, reflected and through waves as 32-bit integers, the index, and a checksum."""
    waves = forward * np.column_stack([np.ones(len(indices)), readings])
    # Integers cannot say NaN, but a forward wave of zero gives it when the host divides.
    waves[np.isnan(waves).any(axis=1)] = 0
    words = np.zeros((len(indices), 8), "<i4")
    words[:, :6] = np.ascontiguousarray(waves).view(np.float64).clip(-(2**31), 2**31 - 1)
    words[:, 6] = indices
    table = words.view(np.uint8)
    checksum = np.full(len(indices), 0x46, np.uint8)
    for column in table.T[:31]:
        checksum ^= (checksum << 1 | 1) ^ column
    table[:, 31] = checksum
    return table


class BinaryNanoVNA:
    """A V2, which sweeps without pause. Records are made when read, or when they would have filled
    the FIFO unread: while the operator changed the DUT, or before the sweep was changed.
    """

    def __init__(self, bench: SimulatedBench, link: SimulatedLink) -> None:
        self._bench, self._link, self._faults = bench, link, bench.faults
        self._lite = bench.spec.words["model"] == "Lite"
        self._model = _MODELS[bench.spec.words["model"]]
        firmware = (1, 1) if "first-point" in self._faults else self._model.firmware
        firmware = (0xFF, 0) if "bootloader" in self._faults else firmware
        self._registers = bytearray(256)
        self._store(_START, (100_000_000).to_bytes(8, "little"))
        self._store(_STEP, (8_000_000).to_bytes(8, "little"))
        self._store(_POINTS, bytes([101, 0, 1, 0]))
        self._store(_AVERAGES, bytes([1, 1, 3]))
        self._store(0xD0, b"vnactl twin.")
        self._store(0xF0, bytes([2, 1, self._model.board, *firmware]))
        if self._lite:
            self._store(0x5C, (4100).to_bytes(2, "little"))
            self._registers[_MODE] = 3 if "user-cal" in self._faults else 0
        if "panel-averaging" in self._faults:
            self._registers[_AVERAGES] = 80
        if "raw-samples" in self._faults:
            self._registers[_MODE] = _RAW_SAMPLES
        self._asleep = "slow-start" in self._faults
        self._just_restarted = False
        self._input = b"\x23\x00\x40" if "half-command" in self._faults else b""
        self._usb_mode = False
        self._fifo = b""
        self._position = 0
        self._seen = bench.plugged

    def connected(self) -> None:
        """A serial device cannot tell that its port has been opened."""

    def panel(self) -> Panel:
        return {
            "sweeping": True,
            "remote": self._usb_mode,
            "averages": self._registers[_AVERAGES],
            "drive": self._registers[_LEVEL],
        }

    def feed(self, data: bytes) -> None:
        if self._seen is not self._bench.plugged:
            self._run_unread(_FIFO_RECORDS, self._seen)
            self._skip_ahead()
            self._seen = self._bench.plugged
        self._input += data
        while self._input and len(self._input) >= (length := self._length()):
            command, self._input = self._input[:length], self._input[length:]
            self._execute(command)
        if data and self._registers[_MODE] == _RAW_SAMPLES:
            self._link.send(self._bench.chance.bytes(70_000), binary=True)

    def _length(self) -> int:
        opcode = self._input[0]
        if opcode in (0x00, 0x0D):
            return 1
        if opcode == 0x28 and len(self._input) > 2:
            return 3 + self._input[2]
        # An unknown opcode swallows two more bytes.
        return 2 if opcode in _READS else 2 + _WRITES.get(opcode, 1)

    def _execute(self, command: bytes) -> None:
        opcode = command[0]
        self._bench.commands.append(command[:16].hex(" "))
        if opcode == 0x0D:
            self._reply(b"2")
        elif opcode in _READS:
            self._reply(bytes(self._registers * 2)[command[1] : command[1] + _READS[opcode]])
        elif opcode in _WRITES:
            self._write(command[1], command[2:])
        elif command[:2] == bytes([0x18, _FIFO]) and "bootloader" not in self._faults:
            old_firmware = "first-point" in self._faults
            self._read_fifo(command[2] or (0 if old_firmware else self._value(_POINTS, 2)))

    def _reply(self, data: bytes) -> None:
        if self._asleep:
            self._asleep = False
            self._wait_late()
        self._bench.clock.spend(_MESSAGE_S)
        self._link.send(data, binary=True)

    def _wait_late(self) -> None:
        self._link.wait_until(self._bench.clock.now() + self._bench.spec.numbers["late"])

    def _value(self, address: int, size: int) -> int:
        return int.from_bytes(self._registers[address : address + size], "little")

    def _store(self, address: int, value: bytes) -> None:
        for offset, byte in enumerate(value):
            self._registers[(address + offset) % 256] = byte

    def _write(self, address: int, value: bytes) -> None:
        if address in (_START, _STEP, _POINTS, _REPEATS):
            # The sweep restarts, but the old one's records stay.
            self._run_unread(2, self._seen)
            self._position, self._just_restarted = 0, True
        self._store(address, value)
        if address not in (_AVERAGES, _LEVEL, 0xEE):
            self._usb_mode = (address, value[0]) != (_MODE, 2)
        if address == _FIFO:
            self._fifo = b""
            # The first point takes longer than a host does to clear. The rest have no source.
            if not (self._just_restarted and self._model.internal_load):
                self._skip_ahead()
            self._just_restarted = False

    def _skip_ahead(self) -> None:
        lap = self._points() * self._repeats()
        self._position += lap + int(self._bench.chance.integers(lap))

    def _points(self) -> int:
        return max(1, min(self._value(_POINTS, 2), self._model.most_points))

    def _repeats(self) -> int:
        return max(1, self._value(_REPEATS, 2))

    def _averages(self) -> int:
        """The V2 and Plus average only the sweep on their own screen."""
        return 1 if self._model.internal_load else max(1, self._registers[_AVERAGES])

    def _run_unread(self, count: int, plugged: Response) -> None:
        count = min(count, _FIFO_RECORDS - len(self._fifo) // _RECORD_BYTES)
        if self._usb_mode and count:
            self._fifo += self._measure(count, plugged).tobytes()

    def _read_fifo(self, count: int) -> None:
        self._usb_mode = True
        if not count:
            return
        reply, self._fifo = self._fifo[: count * _RECORD_BYTES], self._fifo[count * _RECORD_BYTES :]
        bursts = self._faults.strikes("bursts")
        if bursts and self._faults.struck["bursts"] == 1:
            self._position = 20 * self._repeats()
        if missing := count - len(reply) // _RECORD_BYTES:
            reply += self._measure(missing, None).tobytes()
        self._bench.clock.spend(missing * self._averages() / self._model.records_per_s)
        if self._faults.strikes("bad-checksum"):
            at = int(self._bench.chance.integers(count)) * _RECORD_BYTES + 11
            reply = reply[:at] + bytes([reply[at] ^ 0x10]) + reply[at + 1 :]
        if "slow-records" in self._faults:
            for at in range(0, len(reply), _RECORD_BYTES):
                self._wait_late()
                self._link.send(reply[at : at + _RECORD_BYTES], trace=True, binary=True)
            return
        self._link.send(self._link.dribble(reply) if bursts else reply, trace=True, binary=True)

    def _measure(self, count: int, unread: Response | None) -> NDArray[np.uint8]:
        """The next `count` records. `unread` is what was plugged in, if nobody asked for them."""
        positions = self._position + np.arange(count)
        if unread is None and self._faults.strikes("index-jump"):
            positions[count // 2 :] += 7 * self._repeats()
        self._position = int(positions[-1]) + 1
        indices = positions // self._repeats() % self._points()
        f = self._value(_START, 8) + indices * float(self._value(_STEP, 8))
        if "coarse-synthesiser" in self._faults:
            f = np.where(f > 140e6, f // 12_500 * 12_500, f)
        level_db = 3.0 * (min(3, self._registers[_LEVEL]) - 3)
        stimulus = Stimulus(f.clip(0, 1e11), power_dbm=level_db, averages=self._averages())
        hardware = USER_CALIBRATED if self._lite and self._registers[_MODE] == 3 else _PORTS
        if unread is None:
            readings = self._bench.sweep(hardware, stimulus)[:, :, 0]
        else:
            readings = self._bench.idle_sweep(hardware, stimulus, unread)[:, :, 0]
        if self._model.internal_load:
            self._apply_mode(readings, f, positions // self._repeats())
        if "first-point" in self._faults:
            readings[indices == 0, 1] += 0.3
        return records(indices, readings, 3e7 - 4e7j if "raw-forward" in self._faults else 2**30)

    def _apply_mode(self, readings: Complex, f: Real, counts: NDArray[np.int64]) -> None:
        """`readings` are those of a first lap. `counts` are the points since the sweep write."""
        laps, indices = np.divmod(counts, self._points())
        start_hz = np.array([float(self._value(_START, 8))])
        if "cw-mode" in self._faults or "no-ecal" in self._faults:
            readings[:, 0] += _load(f)
            if "cw-mode" in self._faults:
                readings *= (_reference(f) / _reference(start_hz))[:, None]
            readings[:, 0] -= _smoothed(_load(_PANEL_HZ)).take(indices, mode="clip")
        elif laps.any():
            load = _load(start_hz + np.arange(self._points()) * float(self._value(_STEP, 8)))
            readings[:, 0] += (laps > 0) * (load - _smoothed(load))[indices]
