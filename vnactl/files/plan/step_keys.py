"""Post-processing keys of a plan, and their values as people type them."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path, PureWindowsPath
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, model_validator
from skrf import Network

from vnactl.correction.steps.deembedding import Deembedding, TwoXThru
from vnactl.correction.steps.extension import EVERY_PORT, End, Extension, ExtensionLine, Loss
from vnactl.correction.steps.gating import EVERY, Gating
from vnactl.correction.steps.reciprocity import Reciprocity, ReciprocityMethod
from vnactl.correction.steps.renormalizing import Renormalizing
from vnactl.correction.steps.step import Step
from vnactl.errors import InputError
from vnactl.files.formats.touchstone import read_network
from vnactl.files.plan.value_types import AnyCase, PathText
from vnactl.files.quantities import parse_frequency, parse_number, parse_quantity
from vnactl.files.toml import Strict
from vnactl.rf.embedding.gate import Gate, Shape
from vnactl.rf.medium import Medium, waveguide

_SECONDS = {"s": 0, "ms": -3, "us": -6, "μs": -6, "ns": -9, "ps": -12, "fs": -15}
_METRES = {"m": 0, "cm": -2, "mm": -3, "um": -6, "μm": -6, "in": 0, "mil": -3}
_METRES_PER_INCH = 0.0254
_PORT, _TRACES = r"\d", r"S\d\d(?:\s*\+\s*S\d\d)*"
_MOST_LOSS_DB = 60


class EndFile(NamedTuple):
    kind: Literal["open", "short"]
    path: str | None


def as_text(value: object) -> object:
    """A TOML table or a Python value, written as on the command line. Blank text is no value."""
    if isinstance(value, Mapping):
        return ",".join(f"{key}={as_text(each)}" for key, each in value.items())
    if isinstance(value, list | tuple):
        return ":".join(map(str, value))
    return None if value is None else str(value).strip() or None


def items(text: str, key: str = _PORT) -> dict[str, str]:
    """Of 'KEY=VALUE,KEY=VALUE'. A first value with no key has an empty one."""
    found: dict[str, str] = {}
    for item in re.split(rf"\s*[,;]\s*(?={key}\s*=)", text, flags=re.IGNORECASE):
        named = re.fullmatch(rf"({key})\s*=\s*(.*)", item, re.IGNORECASE | re.DOTALL)
        names, value = (named[1].upper(), named[2]) if named else ("", item)
        for name in map(str.strip, names.split("+")):
            if name in found:
                raise InputError(f"{name} is given twice in {text!r}. Keep one.")
            found[name] = value
    return found


def _by_port(text: str) -> dict[int, str]:
    if "0" in (found := items(text)):
        raise InputError("There is no port 0: ports count from 1.")
    return {int(port or EVERY_PORT): value for port, value in found.items()}


def _unit(text: str) -> str:
    found = re.search(r"[^\W\d_]*$", text.strip())
    return found[0].lower().replace("µ", "μ") if found else ""


def _length_m(text: str, what: str, fix: str) -> float:
    inches = _unit(text) in ("in", "mil")
    return parse_quantity(text, _METRES, what, fix) * (_METRES_PER_INCH if inches else 1)


def parse_extension(text: str) -> dict[int, ExtensionLine | EndFile]:
    return {port: _line(value) for port, value in _by_port(text).items()}


def _line(text: str) -> ExtensionLine | EndFile:
    if end := re.fullmatch(r"(open|short)(?:\s*:\s*(.+))?", text, re.IGNORECASE):
        return EndFile("open" if end[1].lower() == "open" else "short", end[2])
    what = "a port extension"
    fix = "Give a delay, a length or a file to fit, like 1=120ps,2=82mm or 1=open:FILE."
    if _unit(text) in _SECONDS:
        return ExtensionLine(delay_s=parse_quantity(text, _SECONDS, what, fix))
    if not _unit(text):
        if parse_quantity(text, {"": 0}, what, fix):
            raise InputError(f"{text!r} has no unit. {fix}")
        return ExtensionLine()
    return ExtensionLine(length_m=_length_m(text, what, fix))


def parse_losses(text: str) -> dict[int, Loss | Literal["fit"]]:
    return {port: _loss(value) for port, value in _by_port(text).items()}


def _loss(text: str) -> Loss | Literal["fit"]:
    if text.lower() == "fit":
        return "fit"
    size, at, frequency = text.partition("@")
    fix = "Write it like 0.1dB, like 0.2dB@1GHz for one that goes as √f, or as fit."
    loss_db = parse_quantity(size, {"": 0, "db": 0}, "a loss", fix)
    if not 0 <= loss_db <= _MOST_LOSS_DB:
        raise InputError(f"The loss {text!r} must be from 0 to {_MOST_LOSS_DB} dB, with no sign.")
    if not at:
        return Loss(flat_db=loss_db)
    if not (hz := parse_frequency(frequency)):
        raise InputError(f"The loss {text!r} needs a frequency above 0 Hz.")
    return Loss(root_db=loss_db * (1e9 / hz) ** 0.5)


def parse_medium(text: str) -> Medium:
    fix = "Give a velocity factor like 0.66, a guide like WR90, or a guide's width like 22.86mm."
    if text.lower().startswith("wr"):
        return waveguide(text)
    if _unit(text):
        if (width_m := _length_m(text, "a medium", fix)) > 0:
            return Medium(width_m=width_m)
    elif 0.01 <= (velocity_factor := parse_number(text)) <= 1:
        return Medium(velocity_factor**-2)
    raise InputError(f"{text!r} is not a medium. {fix}")


def parse_gates(text: str) -> dict[str, tuple[float, float]]:
    """The start and the stop in seconds, by parameter."""
    return {name or EVERY: _times_s(value) for name, value in items(text, _TRACES).items()}


def _times_s(text: str) -> tuple[float, float]:
    fix = "Write a gate like 0.3ns:1.1ns, or like S11=0.3ns:1.1ns for one trace."
    if len(ends := text.split(":")) != 2:
        raise InputError(f"{text!r} is not a start and a stop. {fix}")
    # In 0.3:1.1ns, the one unit is meant for both.
    ends[0] += "" if _unit(ends[0]) else _unit(ends[1])
    start_s, stop_s = (parse_quantity(end, {"": 0, **_SECONDS}, "a time", fix) for end in ends)
    if stop_s <= start_s:
        raise InputError(f"The gate {text!r} must stop after it starts.")
    return start_s, stop_s


def format_gates(gates: Mapping[str, tuple[float, float]]) -> str | None:
    """The reverse of `parse_gates`, to six digits."""
    names = sorted(gates, key=lambda name: name != EVERY)
    times = {name: ":".join(f"{end * 1e9:.6g}ns" for end in gates[name]) for name in names}
    return ",".join(t if name == EVERY else f"{name}={t}" for name, t in times.items()) or None


def parse_ohm(value: str | float) -> float:
    units = {"": 0, "ohm": 0, "ohms": 0, "ω": 0, "k": 3, "kohm": 3, "kω": 3}
    ohm = parse_quantity(value, units, "an impedance", "Give a real one in ohms, like 75.")
    if not 1e-3 <= ohm <= 1e6:
        raise InputError(f"The impedance {value!r} must be from 0.001 ohm to 1 megohm.")
    return ohm


_FIXTURES = ("deembed_1", "deembed_2", "deembed_2x")
_Text = BeforeValidator(as_text)
_Reader = Callable[[str], Network]


def _checked(parse: Callable[[str], object]) -> Any:
    """The text is kept as it was typed, so that a plan reads back as it was written."""

    def check(text: str | None) -> str | None:
        if text:
            parse(text)
        return text

    return AfterValidator(check)


def copy_in(run_path: Path, role: str, original: str) -> Path:
    """Where a run keeps its copy of a file. Headers name the file, so it keeps its name."""
    return run_path / "inputs" / role / PureWindowsPath(original).name


class StepKeys(Strict):
    extend: Annotated[PathText | None, _Text, _checked(parse_extension)] = None
    medium: Annotated[str | None, _Text, _checked(parse_medium)] = None
    extend_loss: Annotated[str | None, _Text, _checked(parse_losses)] = None
    extend_inside: bool = False
    deembed_1: Annotated[PathText | None, _Text] = None
    deembed_2: Annotated[PathText | None, _Text] = None
    deembed_2x: Annotated[PathText | None, _Text] = None
    reciprocity: Annotated[ReciprocityMethod | None, AnyCase] = None
    gate: Annotated[str | None, _Text, _checked(parse_gates)] = None
    gate_shape: Annotated[Shape | None, AnyCase] = None
    z0: Annotated[float, BeforeValidator(parse_ohm)] | None = None

    @model_validator(mode="after")
    def _steps_agree(self) -> Self:
        for key in ("medium", "extend_loss", "extend_inside"):
            if getattr(self, key) and not self.extend:
                raise ValueError(f"{key} is for a port extension. Give extend too.")
        if self.deembed_2x and (self.deembed_1 or self.deembed_2):
            raise ValueError(
                "`deembed_2x` gives both fixtures. Leave out `deembed_1` and `deembed_2`."
            )
        if self.extend and self.extend_loss:
            lines = parse_extension(self.extend)
            for port, loss in parse_losses(self.extend_loss).items():
                own = [lines.get(port, lines.get(EVERY_PORT))] if port else list(lines.values())
                if None in own:
                    raise ValueError(f"extend_loss names port {port}, which is not extended.")
                if loss == "fit" and not all(isinstance(line, EndFile) for line in own):
                    raise ValueError("A loss can be fitted only with its line: 1=open:FILE.")
        return self

    def _ends(self) -> dict[int, EndFile]:
        lines = parse_extension(self.extend) if self.extend else {}
        return {port: line for port, line in lines.items() if isinstance(line, EndFile)}

    @property
    def fits_to_itself(self) -> bool:
        """Whether a port extension is to be fitted to the very data that it is applied to."""
        return any(end.path is None for end in self._ends().values())

    def step_files(self) -> dict[str, str]:
        """The files that the steps read, by the part that each plays."""
        files = {f"extend_{port}": end.path for port, end in self._ends().items()}
        files |= {key: getattr(self, key) for key in _FIXTURES}
        return {role: path for role, path in files.items() if path}

    def step_paths(self, absolute: Callable[[str], str]) -> dict[str, object]:
        """The keys that name files, made absolute."""
        changes: dict[str, object] = {k: absolute(p) for k in _FIXTURES if (p := getattr(self, k))}
        if self.extend:
            lines = items(self.extend)
            for port, end in self._ends().items():
                if end.path:
                    lines[str(port or "")] = f"{end.kind}:{absolute(end.path)}"
            changes["extend"] = ",".join(f"{k}={v}" if k else v for k, v in lines.items())
        return changes

    def steps(self, *, force: bool, run_path: Path | None = None) -> tuple[Step, ...]:
        """In the order in which they are taken. A run reads its own copies of the files.

        Reciprocity follows the fixtures, whose files have false non-reciprocity of their own, and
        comes before the gate, after which the traces are no longer one DUT's matrix. The gate
        parts the reflections as they were measured, so a change of impedance comes last.
        """
        files = self.step_files()

        def read(role: str) -> Network:
            return read_network(copy_in(run_path, role, files[role]) if run_path else files[role])

        moves = [self._extension(read, force), self._deembedding(read, force)]
        steps = (
            *(reversed(moves) if self.extend_inside else moves),
            Reciprocity(self.reciprocity, force) if self.reciprocity else None,
            self.gating(self.gate, force=force),
            Renormalizing(self.z0) if self.z0 else None,
        )
        return tuple(filter(None, steps))

    def _extension(self, read: _Reader, force: bool) -> Step | None:
        if not self.extend:
            return None
        lines = {
            port: End(line.kind, read(f"extend_{port}") if line.path else None)
            if isinstance(line, EndFile)
            else line
            for port, line in parse_extension(self.extend).items()
        }
        losses = parse_losses(self.extend_loss) if self.extend_loss else {}
        medium = parse_medium(self.medium) if self.medium else None
        return Extension(lines, losses, medium, force)

    def _deembedding(self, read: _Reader, force: bool) -> Step | None:
        if self.deembed_2x:
            return TwoXThru.of(read("deembed_2x"), force=force)
        named = {1: self.deembed_1, 2: self.deembed_2}
        halves = {port: read(f"deembed_{port}") for port, path in named.items() if path}
        return Deembedding(halves, force) if halves else None

    def gating(self, gate: str | None, *, force: bool = False) -> Gating | None:
        """The step for `gate`, which in a live view may have moved from that of the plan."""
        if not gate:
            return None
        times, shape = parse_gates(gate), self.gate_shape or "flat"
        return Gating({name: Gate(*ends, shape) for name, ends in times.items()}, force)
