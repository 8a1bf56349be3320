"""Command dialects: enough of each language to tell a query from a setting and a trigger."""

import re
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar, Literal

Kind = Literal["state", "errors", "trace", "record"]
"""A `trace` is held until the next trigger. A `record` is gone once it has been read."""


@dataclass(frozen=True)
class Question:
    text: str
    kind: Kind = "state"
    given: str | None = None
    """What was last set that the answer depends on: the same words may be another question."""
    size: int = 0


@dataclass
class Message:
    questions: list[Question] = field(default_factory=list)
    sweep: dict[str, str | None] | None = None
    """The settings of the sweep that it triggers, if it triggers one."""


class Dialect(ABC):
    """A command parser that follows one side of one conversation, and so knows what is set."""

    RECOVERY: ClassVar[bytes]
    """How vnactl began to recover from a fault, before recordings said where sweeps begin."""

    def __init__(self) -> None:
        self._set: dict[str, str] = {}

    @abstractmethod
    def hear(self, data: bytes) -> Message: ...

    def split(self, reply: bytes, questions: list[Question]) -> list[bytes]:
        """The answers to several questions of one message, if they can be told apart."""
        return []

    def join(self, answers: list[bytes]) -> bytes:
        return b"".join(answers)

    def acknowledge(self, command: bytes) -> bytes:
        """What comes back from a command that has nothing to say."""
        return b""

    def read_back(self, question: Question, answers: list[bytes]) -> bytes | None:
        """Among the answers to the same words at other times, one that is the value now set."""
        same = (each for each in answers if _plain(each.decode("latin-1")) == question.given)
        return next(same, None)

    def _values(self, *names: str) -> dict[str, str | None]:
        return {name: self._set.get(name) for name in names}


class HPIB(Dialect):
    RECOVERY = b"<clear>"
    _SETTINGS = ("STAR", "STOP", "POIN", "IFBW", "POWE", "AVERFACT", "AVERO", "CORR", "parameter")

    def hear(self, data: bytes) -> Message:
        message = Message()
        for header, value in _units(data):
            if header == "OUTPERRO":
                message.questions.append(Question(header, "errors"))
            elif header.startswith(("OUTPDATA", "OUTPRAW", "OUTPFORM")):
                given = f"{self._set.get('parameter')} in {self._set.get('form')}"
                message.questions.append(Question(header, "trace", given))
            elif header.endswith("?") or header.startswith("OUTP"):
                message.questions.append(Question(header, given=self._set.get(header[:-1])))
            elif header in ("SING", "NUMG"):
                message.sweep = self._values(*self._SETTINGS) | {"groups": value or "1"}
            else:
                self._take(header, value)
        return message

    def _take(self, header: str, value: str) -> None:
        self._set[header] = value or "1"
        if switch := re.fullmatch("(.+)(ON|OFF)", header):
            self._set[switch[1]] = "1" if switch[2] == "ON" else "0"
        elif re.fullmatch("S[12][12]|AR|BR|AB|MEAS[ABR]", header):
            self._set["parameter"] = header
        elif re.fullmatch("FORM[1-5]", header):
            self._set["form"] = header
        elif header == "CONT":
            self._set["HOLD"] = "0"


class SCPI(Dialect):
    RECOVERY = b"<clear>"
    _SETTINGS = ("FREQ:STAR", "FREQ:STOP", "SWE:POIN", "BWID", "SOUR:POW", "AVER:COUN", "CORR:USER")

    def hear(self, data: bytes) -> Message:
        message = Message()
        for header, value in _units(data):
            selected = self._set.get("selected", "CALC:PAR1")
            name = header.removesuffix("?")
            if re.match("CALC:(?!PAR)", name):  # each trace has its own
                name = f"{name} of {selected}"
            form = self._set.get("FORM")
            if header == "SYST:ERR?":
                message.questions.append(Question(header, "errors"))
            elif header.startswith("CALC:DATA"):
                given = f"{self._set.get(f'{selected}:DEF', selected)} in {form}"
                message.questions.append(Question(header, "trace", given))
            elif header == "FREQ:DATA?":
                message.questions.append(Question(header, "trace", form))
            elif header.endswith("?"):
                text = f"{name}? {value}".strip()
                message.questions.append(Question(text, given=self._set.get(name)))
            elif header in ("INIT", "INIT:IMM"):
                message.sweep = self._values(*self._SETTINGS)
            elif header.endswith(":SEL"):
                self._set["selected"] = header.removesuffix(":SEL")
            else:
                self._set[name] = value
        return message

    def split(self, reply: bytes, questions: list[Question]) -> list[bytes]:
        if not re.fullmatch(rb"[ -~]+\r?\n", reply):
            return []
        return [answer + b"\n" for answer in re.findall(rb'(?:"[^"]*"|[^;\r\n])+', reply)]

    def join(self, answers: list[bytes]) -> bytes:
        return b";".join(answer.rstrip(b"\r\n") for answer in answers) + b"\n"


class TextShell(Dialect):
    RECOVERY = b"\r"
    _TRIGGER = re.compile(r"scan(_bin)? \d+ \d+ (?!9999)\d+.*")  # 9999 points asks for the limit
    _SILENT = re.compile(r"pause|resume|(?!scan|bandwidth|(marker|trace) \d+$)\w+ .+")

    def hear(self, data: bytes) -> Message:
        line = data.decode("latin-1").strip("\r\n\0 ")
        word, _, value = line.partition(" ")
        if self._TRIGGER.fullmatch(line):
            settings = self._values("bandwidth", "cal") | {"command": line}
            return Message([Question(line, "record")], settings)
        if word in ("data", "frequencies"):
            return Message([Question(line, "trace")])
        if value and word != "scan":
            self._set[word] = value
        if self._SILENT.fullmatch(line):
            return Message()
        return Message([Question(line, given=None if value else self._set.get(word))])

    def acknowledge(self, command: bytes) -> bytes:
        return command.strip(b"\r\n") + b"\r\nch> "


class RegisterDialect(Dialect):
    RECOVERY = bytes(10) + b"\r" * 8
    _SWEEP: ClassVar = {"start": (0x00, 8), "step": (0x10, 8), "points": (0x20, 2)}
    _FIFO = 0x30
    _OPERATION = re.compile(
        rb"[\x10-\x13].|[\x18\x20]..|\x21.{3}|\x22.{5}|\x23.{9}|.", flags=re.DOTALL
    )

    def __init__(self) -> None:
        super().__init__()
        self._written: dict[int, int] = {}
        self._restarted = True

    def hear(self, data: bytes) -> Message:
        message = Message()
        for code, *rest in self._OPERATION.findall(data):
            if code == 0x0D:
                message.questions.append(Question("identify", size=1))
            elif not rest:
                continue
            elif code < 0x18:
                size = 1 << (code & 3)
                given = self._value(rest[0], size)
                message.questions.append(Question(f"register {rest[0]:02x}", "state", given, size))
            elif code == 0x18:
                if self._restarted:
                    message.sweep = {name: self._value(*at) for name, at in self._SWEEP.items()}
                self._restarted = False
                message.questions += [Question("a record", "record", size=32)] * rest[1]
            else:
                self._written.update(enumerate(rest[1:], rest[0]))
                self._restarted |= rest[0] <= self._FIFO
        return message

    def _value(self, address: int, size: int) -> str | None:
        octets = [self._written[at] for at in range(address, address + size) if at in self._written]
        return str(int.from_bytes(octets, "little")) if len(octets) == size else None

    def split(self, reply: bytes, questions: list[Question]) -> list[bytes]:
        answers, at = [], 0
        for question in questions:
            answers.append(reply[at : at + question.size])
            at += question.size
        return answers if at == len(reply) else []

    def read_back(self, question: Question, answers: list[bytes]) -> bytes | None:
        """A register holds what was written to it."""
        return int(question.given or 0).to_bytes(question.size, "little")


def _units(data: bytes) -> list[tuple[str, str]]:
    """The headers and values of a line of commands, up to any binary block."""
    units = re.split("[;\n]", data.partition(b"#")[0].decode("latin-1").upper())
    pairs = (unit.strip().lstrip(":").partition(" ") for unit in units)
    return [(header, _plain(value)) for header, _, value in pairs if header]


def _plain(value: str) -> str:
    """One spelling for a value, as it is sent and as it is read back."""
    try:
        return f"{float(value):.12g}"
    except ValueError:
        return value.strip().strip('"')
