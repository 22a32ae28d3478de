"""From a design's `process` table to the model cards that its decks carry."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from pyrf.circuits import generic_process
from pyrf.designs.process import Process
from pyrf.errors import InputError, suggestion
from pyrf.files import FileCache
from pyrf.netlist.circuit import Elaboration
from pyrf.netlist.corners import TYPICAL, file_in_corner, in_corner, spellings
from pyrf.netlist.library import Library, Part, ScaledLibrary
from pyrf.netlist.numbers import parse_number
from pyrf.units import format_quantity

_DEFAULT_LENGTH = 0.6e-6
_GENERIC_OXIDE = 13.9e-9
_BREAKDOWN_FIELD = 10.0 / _GENERIC_OXIDE  # a 0.5 µm process punches through at 10 V
_SILICIDED_GATE = 10.0  # ohms a square
_GATE_SHEETS = {"sky130_fd_pr__": 48.0}  # its gates have no silicide: `res_generic_po` in the kit
_MOST_NEIGHBOURS = 8


@dataclass(frozen=True)
class Device:
    """A transistor of a library: a model, or a subcircuit and the parameters that it takes."""

    name: str
    is_subcircuit: bool = False
    parameters: frozenset[str] = frozenset()
    cards: str = field(default="", repr=False)
    """Of a subcircuit, with all that it needs."""
    unit: float = 1.0
    """The metres in which a subcircuit takes its sizes: the library's `.option scale`."""
    narrowest: float = 0.0
    widest: float = math.inf
    """Of the fingers that its size bins cover."""
    gate_resistance: float | None = None
    """That of its own models, in ohms for each square of a finger. None if they have none."""


@dataclass(frozen=True)
class Technology:
    """A process at one corner."""

    description: str
    cards: str
    """The models and all that they need, as plain ngspice."""
    nmos: Device
    pmos: Device | str
    """Or what is wrong with it, which matters only to a circuit that has a PMOS."""
    length: float
    """Of the shortest channel."""
    breakdown: float
    """The highest drain voltage allowed."""
    files: tuple[Path, ...] = ()
    """Every file that was read for the cards."""
    process: Process = field(default_factory=Process)
    guesses: tuple[str, ...] = ()
    """The defaults that stand in for what neither the design nor the models say."""

    @property
    def gate_sheet(self) -> float:
        """The ohms a square that gates are to be given: none where the models have their own."""
        if self.nmos.gate_resistance is not None:
            return 0.0
        if self.process.gate_sheet_resistance is not None:
            return self.process.gate_sheet_resistance
        known = (x for kit, x in _GATE_SHEETS.items() if self.nmos.name.lower().startswith(kit))
        return next(known, _SILICIDED_GATE)

    @property
    def notes(self) -> list[str]:
        return [self.description, *self.guesses]

    def device(self, polarity: str) -> Device:
        device = self.nmos if polarity == "n" else self.pmos
        if isinstance(device, str):
            raise InputError(device)
        return device

    def require_withstands(self, key: str, voltage: float) -> None:
        """Models do not break down, so a voltage that would destroy the chip is refused."""
        if voltage > self.breakdown:
            raise InputError(
                f"{key}: {format_quantity(voltage, 'V')} is above process.breakdown, which is "
                f"{format_quantity(self.breakdown, 'V')}"
                + ("" if self.process.breakdown else " by default; set it if you know better")
            )


# A PDK takes a while to read, and every bench needs it.
_LOADED = FileCache[Technology](most=32)


def load_technology(process: Process) -> Technology:
    """The built-in process, or the user's library at the corner asked for."""
    if (file := process.file) is None:
        return _generic(process)
    try:
        return _LOADED.get(process, lambda: _from_library(process, file))
    except InputError as error:
        message = str(error)
        raise InputError(
            message if message.startswith("process.") else f"process.file: {message}"
        ) from None


@contextmanager
def naming_guesses(process: Process) -> Iterator[None]:
    """Let a refusal to size a circuit name the defaults that may have decided it."""
    guesses = load_technology(process).guesses
    try:
        yield
    except InputError as error:
        if unsaid := [guess for guess in guesses if guess not in str(error)]:
            raise InputError(" ".join([f"{str(error).rstrip('.')}.", *unsaid])) from None
        raise


def _generic(process: Process) -> Technology:
    for key in ("nmos", "pmos", "include"):
        if getattr(process, key):
            raise InputError(f"process.{key}: has no meaning without process.file")
    corner = (process.corner or "tt").lower()
    corner = "tt" if corner in TYPICAL else corner
    if corner not in generic_process.CORNERS:
        known = ", ".join(generic_process.CORNERS)
        raise InputError(f"process.corner: the built-in process has {known}, and not {corner!r}")
    return Technology(
        f"The transistors are of a generic 0.5 um process at corner {corner}: no foundry's model.",
        generic_process.cards(corner),
        Device(generic_process.NMOS),
        Device(generic_process.PMOS),
        process.length or _DEFAULT_LENGTH,
        process.breakdown or _BREAKDOWN_FIELD * _GENERIC_OXIDE,
        process=process,
    )


def _from_library(process: Process, path: Path) -> Technology:
    path, section = _place_of_corner(path, process.corner)
    try:
        return _extract(process, path, section, process.include)
    except InputError:
        # Some PDKs keep their switches in a second file, which the first does not include.
        working = [] if process.include else _with_each_neighbour(process, path, section)
        if len(working) != 1:
            raise
        return working[0]


def _with_each_neighbour(process: Process, path: Path, section: str | None) -> list[Technology]:
    """The process as it loads with each file beside it that holds nothing but parameters."""
    working = []
    for other in sorted(set(path.parent.glob(f"*{path.suffix}")) - {path})[:_MOST_NEIGHBOURS]:
        try:
            library = Library(other)
            if not (library.models or library.subcircuits or library.sections):
                working.append(_extract(process, path, section, (other,)))
        except InputError:
            continue
    return working


def _place_of_corner(path: Path, corner: str | None) -> tuple[Path, str | None]:
    """The file and the `.lib` section that hold a corner."""
    library = Library(path)
    sections = {name.lower(): name for name in library.sections}
    if corner is None and (library.models or not sections):
        return path, None
    wanted = (corner or "tt").lower()
    for name in spellings(wanted):
        if name in sections:
            return path, sections[name]
    if sections:
        hint = suggestion(wanted, library.sections)
        raise InputError(f"process.corner: {path.name} has no section {wanted!r}; {hint}")
    if sibling := file_in_corner(path, wanted):
        return sibling, None
    if names := in_corner(path.name, wanted):
        raise InputError(f"process.corner: there is no {names[0]} beside {path.name}")
    if wanted in TYPICAL:
        return path, None
    raise InputError(
        f"process.corner: {path.name} has no .lib sections, and no corner such as tt in its name"
    )


def _extract(
    process: Process, path: Path, section: str | None, also: tuple[Path, ...]
) -> Technology:
    library = ScaledLibrary(path, section, also)
    unit = Elaboration(library.deck).scale
    parts = [_part(library, "nmos", process.nmos)]
    pmos: Device | str
    try:
        twin = _twin(library, parts[0].name) if unit != 1 else None
        parts.append(_part(library, "pmos", process.pmos or twin))
        pmos = _device(parts[1], unit)
    except InputError as error:
        if process.pmos is not None:
            raise
        pmos = str(error)
    nmos, names = _device(parts[0], unit), [part.name for part in parts]
    # A subcircuit in another unit is never called: each size is unwrapped where it is placed.
    called = [part.name for part in parts if unit == 1 or part.kind != "subckt"]
    shortest = max(map(_shortest_channel, parts))
    _require_within_the_models(process, path, nmos, shortest)
    place = path.name + (f", section {section}" if section else "")
    place += "".join(f", with {other.name}" for other in also)
    guess = (
        f"Channels are {format_quantity(_DEFAULT_LENGTH, 'm')} long by default, since the models "
        "state no lmin: set process.length to the shortest of your process."
    )
    rated = [volts for volts in _values_of("vds_max", parts[0]) if volts < 1e4]
    return Technology(
        " ".join(f"The transistors are {' and '.join(names)} of {place}.".split()),
        library.extract(*called, prefer_model=True).rstrip(),
        nmos,
        pmos,
        process.length or shortest or _DEFAULT_LENGTH,
        process.breakdown or min(rated, default=_BREAKDOWN_FIELD * _oxide(parts[0])),
        tuple(library.deck.files),
        process,
        () if process.length or shortest else (guess,),
    )


def _require_within_the_models(process: Process, path: Path, nmos: Device, shortest: float) -> None:
    if process.length and process.length < shortest * (1 - 1e-9):
        raise InputError(f"process.length: the models of {path.name} start at {shortest:g} m")
    if process.finger_width and process.finger_width < nmos.narrowest * (1 - 1e-9):
        raise InputError(
            f"process.finger_width: the models of {path.name} start at {nmos.narrowest:g} m"
        )
    if process.gate_sheet_resistance and nmos.gate_resistance is not None:
        raise InputError(
            f"process.gate_sheet_resistance: {nmos.name} has a gate resistance of its own, which "
            "this would count twice; leave the key out"
        )


def _twin(library: Library, nmos: str) -> str | None:
    """The PMOS whose name is the NMOS's, as `pfet_01v8` is `nfet_01v8`'s."""
    name = re.sub(r"n(?=fet|mos|ch)", "p", nmos.lower())
    held = [*library.models, *map(str.lower, library.subcircuits)]
    return name if name != nmos.lower() and name in held else None


def _part(library: Library, kind: str, name: str | None) -> Part:
    """The transistor that the key `process.<kind>` names, or the library's only one."""
    if name is None:
        names = [name for name, its_kind in library.models.items() if its_kind == kind]
        wrapped = [x for x in library.subcircuits if re.search(f"(?i){kind[0]}(fet|mos|ch)", x)]
        names = names or sorted(wrapped, key=len)
        if len(names) != 1:
            held = f"has {', '.join(names[:20])}" if names else f"has no {kind} model"
            raise InputError(f"process.{kind}: is needed, as {library.path.name} {held}")
        name = names[0]
    try:
        library.find(name)
    except InputError as error:
        raise InputError(f"process.{kind}: {error}") from None
    part = library.part(name, prefer_model=True)
    if part.kind not in (kind, "subckt"):
        raise InputError(f"process.{kind}: {name} is a model of type {part.kind}")
    if part.kind == "subckt" and (len(part.pins) != 4 or not {"w", "l"} <= _parameters(part)):
        raise InputError(
            f"process.{kind}: the subcircuit {name} needs the pins drain, gate, source and bulk, "
            "and the parameters w and l"
        )
    return part


def _device(part: Part, unit: float) -> Device:
    is_binned = len(re.findall(r"(?im)^\s*\.model\s+\S+\.\d+\s", part.text)) > 0
    is_subcircuit = part.kind == "subckt"
    return Device(
        part.name,
        is_subcircuit,
        _parameters(part) if is_subcircuit else frozenset(),
        part.text if is_subcircuit else "",
        unit if is_subcircuit else 1.0,
        min(_values_of("wmin", part), default=0.0) * is_binned,
        # The upper bound of the last bin is outside it.
        max(_values_of("wmax", part), default=math.inf) * 0.999 if is_binned else math.inf,
        _own_gate_resistance(part),
    )


def _parameters(part: Part) -> frozenset[str]:
    """Those that a call may give. sky130 declares them in the subcircuit's body."""
    if "w" in part.parameters:
        return frozenset(part.parameters)
    body = re.search(rf"(?ims)^\.subckt\s+{re.escape(part.name)}\s.*?^\.ends", part.text)
    inner = re.findall(r"(?im)^\s*\.param\s+(\w+)\s*=", body[0]) if body else []
    return frozenset([*part.parameters, *map(str.lower, inner)])


def _own_gate_resistance(part: Part) -> float | None:
    """BSIM4's, or a resistor on the gate's pin, whose law is taken to be the usual one."""
    if _values_of("rgatemod", part):
        contacts = max(_values_of("ngcon", part), default=1.0)
        return max(_values_of("rshg", part), default=0.1) / (3 * contacts**2)
    on_gate = part.pins and rf"(?im)^\s*r\S*\s+(\S+\s+)?{re.escape(part.pins[1])}\s"
    return _SILICIDED_GATE / 12 if on_gate and re.search(on_gate, part.text) else None


def _values_of(key: str, part: Part) -> list[float]:
    """Every plain number that a part's cards give a key, in any size bin or inner model."""
    written = re.findall(rf"(?<![\w.]){key}\s*=\s*([\d.][\w.+-]*)", part.text, re.I)
    values = [part.parameters.get(key), *map(parse_number, written)]
    return [value for value in values if value]


def _shortest_channel(part: Part) -> float:
    """Zero where the models state none."""
    return min(_values_of("lmin", part), default=0.0)


def _oxide(part: Part) -> float:
    """Where mismatch moves it, as in `{4.148e-9+…}`, it is the expression's first term."""
    leading = re.findall(r"(?i)(?<![\w.])toxe?\s*=\s*\{([\d.]+e-\d+)\s*[+-]", part.text)
    stated = _values_of("toxe", part) + _values_of("tox", part)
    return min(stated or map(float, leading), default=_GENERIC_OXIDE)
