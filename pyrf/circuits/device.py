"""From a design's `device` table to a transistor that any block can place."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from pyrf.circuits.block import GROUND, Block
from pyrf.circuits.device_pins import TERMINALS, Roles, pin_roles
from pyrf.designs.device import Device
from pyrf.drawing.reading.packages import by_contents, by_pins, transistor_kind
from pyrf.errors import InputError, suggestion
from pyrf.files import FileCache
from pyrf.netlist import vbic
from pyrf.netlist.behaviour import behaviour
from pyrf.netlist.corners import family_of, file_in_corner, spellings
from pyrf.netlist.deck import Subcircuit
from pyrf.netlist.library import Library, Part
from pyrf.netlist.network_files import is_touchstone
from pyrf.netlist.numbers import parse_number
from pyrf.netlist.objects import number

_LETTERS = {"vdmos": "M", "nmos": "M", "pmos": "M", "npn": "Q", "pnp": "Q"}
_LETTERS |= {"njf": "J", "pjf": "J", "nmf": "Z", "pmf": "Z"}
_SIZES = {"nmos": ("w", "l", "m", "nf", "ad", "as", "pd", "ps"), "vdmos": ("m",)}
_SIZES["pmos"] = _SIZES["nmos"]
# LTspice's catalogue data, ngspice's safe operating area, and last the model's own avalanche.
_RATED_BY = {
    "breakdown": ("vds", "vceo", "vds_max", "vce_max", "bv"),
    "max_current": ("icrating", "id_max", "ic_max"),
    "max_gate_voltage": ("vgs_max",),
    "max_dissipation": ("pd_max",),
}
_NEAR_TNOM = 2.0  # kelvin, so that a model for 25 °C serves at 27


@dataclass(frozen=True)
class Rating:
    """A limit of the part, and where it is stated, as `device.breakdown` or `the model's vds`."""

    value: float
    origin: str


@dataclass(frozen=True)
class Discrete:
    """One transistor. A bipolar one's collector, base and emitter go by a FET's names."""

    name: str
    kind: str
    """nmos, pmos, npn, pnp, njf or pjf. A VDMOS, and a GaN part, is nmos or pmos."""
    description: str
    cards: str
    """The model and all that it needs, as plain ngspice."""
    letter: str
    """With which its element's name starts."""
    roles: Roles
    """Of the element's nodes."""
    parameters: Mapping[str, float]
    """That go on the element's card."""
    takes: frozenset[str]
    """The names of all that may."""
    ratings: Mapping[str, Rating]
    """By the keys of `Device`. One that neither the model nor a key states is left out."""
    notes: tuple[str, ...]
    files: tuple[Path, ...]
    """All that were read."""

    @property
    def is_bipolar(self) -> bool:
        return self.kind in ("npn", "pnp")

    @property
    def is_n_type(self) -> bool:
        return self.kind.startswith("n")

    @property
    def only_temperature(self) -> float | None:
        """The one at which the ngspice in use has this model right, if it has no others."""
        nominal = vbic.nominal_temperature(self.cards)
        return None if nominal is None or behaviour().vbic_temperatures else nominal

    def place(
        self, block: Block, label: str, drain: str, gate: str, source: str, temperature: float
    ) -> str:
        """Put it in a block, with its model, and return its name there: `Q1` for the label `1`."""
        if (only := self.only_temperature) is not None and abs(temperature - only) > _NEAR_TNOM:
            raise InputError(
                f"temperature: {behaviour().name} has the VBIC model of {self.name} right only at "
                f"{only:g} °C; use ngspice 42 or later"
            )
        name = f"{self.letter}{label}"
        known = {"drain": drain, "gate": gate, "source": source}
        nodes = [
            known.get(role, f"{name.lower()}_{role}{place}")
            for place, role in enumerate(self.roles)
        ]
        keys = [f"{key}={number(value)}" for key, value in self.parameters.items()]
        call = " ".join([name, *nodes, self.name, *keys])
        mended = vbic.with_capacitors_outside(f"{self.cards}\n{call}", (*vbic.OVERLAPS, vbic.HEAT))
        model, _, beside = mended.rpartition(f"\n{call}")
        block.add_cards(call + beside, model=model)
        for node, role in zip(nodes, self.roles, strict=True):
            if role == "temperature":  # a thermal model takes degrees Celsius as volts
                block.circuit.V(node, node, GROUND, number(temperature))
            elif role == "open":
                block.circuit.R(node, node, GROUND, number(1e12))
        return name


_LOADED = FileCache[Discrete](most=32)


def load_device(device: Device, corner: str | None = None) -> Discrete:
    """The part, read once for as long as its files stay the same.

    `corner` is a design's `process.corner`, which sweeps and `[corners]` vary.
    """
    if corner is not None:
        try:
            return load_device(device.model_copy(update={"corner": corner}))
        except InputError as error:
            raise InputError(str(error).replace("device.corner", "process.corner")) from None
    try:
        return _LOADED.get(device.model_dump_json(), lambda: _loaded(device))
    except InputError as error:
        named = str(error).startswith("device.")
        raise InputError(str(error) if named else f"device.file: {error}") from None


def _loaded(device: Device) -> Discrete:
    library = _library(device)
    name = device.name or _only_part(library)
    try:
        found = library.find(name)
    except InputError as error:
        raise InputError(f"device.name: {error}") from None
    part = library.part(name)
    if isinstance(found, Subcircuit):
        if len(found.pins) < len(TERMINALS):
            raise InputError(
                f"device.name: {name} has {len(found.pins)} pins, and is no transistor"
            )
        letter, roles, kind = "X", pin_roles(found, device.pins), _kind_inside(found, device)
        takes = (*found.defaults, *found.definitions, "m")  # IHP's sizes are `.param` cards
        stated = _ratings_inside(found, roles)
    else:
        if part.kind not in _LETTERS:
            raise InputError(
                f"device.name: {name} is a model of type {part.kind}, and no transistor"
            )
        if device.pins is not None:
            raise InputError(f"device.pins: is for a subcircuit, and {name} is a model")
        letter, kind, stated = _LETTERS[part.kind], _kind_of_model(part), part.parameters
        roles = (*TERMINALS, "source") if part.kind in ("nmos", "pmos") else TERMINALS
        takes = _SIZES.get(part.kind, ("area", "m"))
    for key in device.parameters:
        if key.lower() not in takes:
            raise InputError(f"device.parameters: {name} has no {key!r}; {suggestion(key, takes)}")
    place = library.path.name + (f", section {library.section}" if library.section else "")
    pins = ", ".join(f"{pin} {role}" for pin, role in zip(part.pins, roles, strict=False))
    if kind in ("npn", "pnp"):
        for fet, own in zip(TERMINALS, ("collector", "base", "emitter"), strict=True):
            pins = pins.replace(f" {fet}", f" {own}")
    return Discrete(
        name=part.name,
        kind=kind,
        description=f"The transistor is {part.name} of {place}{pins and ', with pins '}{pins}.",
        cards=part.text.strip(),
        letter=letter,
        roles=roles,
        parameters={key.lower(): value for key, value in device.parameters.items()},
        takes=frozenset(takes),
        ratings=dict(_ratings(device, stated)),
        notes=part.notes,
        files=tuple(library.deck.files),
    )


def _library(device: Device) -> Library:
    path, corner = device.file, device.corner
    if is_touchstone(path):
        raise InputError(f"{path.name} holds small-signal data, and this needs a SPICE model")
    library = Library(path, None, device.include)
    if corner is None and (library.models or library.subcircuits):
        return library
    sections = {name.lower(): name for name in library.sections}
    wanted = spellings(corner or "tt")
    families = dict.fromkeys(map(family_of, sections))
    for name in (*wanted, *(f"{family}_{word}" for family in families for word in wanted)):
        if name in sections:
            return Library(path, sections[name], device.include)
    if sections:
        hint = suggestion(corner or "", library.sections)
        raise InputError(f"device.corner: name one of the sections of {path.name}; {hint}")
    if corner is None:
        return library
    if sibling := file_in_corner(path, corner):
        return Library(sibling, None, device.include)
    raise InputError(f"device.corner: {path.name} has no .lib sections, and no file for {corner!r}")


def _only_part(library: Library) -> str:
    """A subcircuit that no other calls, or else a transistor's model."""
    blocks = list(library.deck.top.subcircuits.values())
    called = {inner for block in blocks for inner in block.reached()[1:]}
    names = [block.name for block in blocks if block not in called and len(block.pins) > 2]
    names = names or [name for name, kind in library.models.items() if kind in _LETTERS]
    if len(names) == 1:
        return names[0]
    if not names:
        raise InputError(f"{library.path.name} has no transistor")
    listed = ", ".join(names[:8]) + ", …" * (len(names) > 8)
    raise InputError(f"device.name: is needed, as {library.path.name} has {listed}")


def _kind_of_model(part: Part) -> str:
    if part.kind == "vdmos":
        return "pmos" if "pchan" in part.text.lower().partition(".model")[2] else "nmos"
    return {"nmf": "njf", "pmf": "pjf"}.get(part.kind, part.kind)


def _kind_inside(block: Subcircuit, device: Device) -> str:
    """That of its first transistor. One of equations alone is taken for an n-type."""
    if package := by_pins(block) or by_contents(block):
        return package.kind
    kinds = (transistor_kind(each, inner) for inner in block.reached() for each in inner.elements)
    is_called_bipolar = "collector" in str(device.pins).lower()
    return next(filter(None, kinds), "npn" if is_called_bipolar else "nmos")


def _ratings_inside(block: Subcircuit, roles: Roles) -> dict[str, float]:
    """What its transistor's model states, or the avalanche of a diode from source to drain."""
    stated: dict[str, float] = {}
    sides = _sides(block, roles)
    for element in block.elements:
        model = block.find_model(element.model or "")
        ends = [sides.get(node.lower()) for node in element.nodes]
        is_body = element.kind == "d" and set(ends) == {"drain", "source"}
        if model and (is_body or element.kind in "mqj"):
            for key, text in model.parameters.items():
                if value := parse_number(text):
                    stated.setdefault(key, value)
    return stated


def _sides(block: Subcircuit, roles: Roles) -> dict[str, str]:
    """The nets that are a pin's own, behind its lead's resistance and inductance."""
    sides = {pin.lower(): role for pin, role in zip(block.pins, roles, strict=True)}
    leads = [
        [node.lower() for node in each.nodes]
        for each in block.elements
        if each.kind == "l" or (each.kind in "rv" and _is_small(each.values))
    ]
    for _ in leads:
        for near, far in (ends for lead in leads for ends in (lead, lead[::-1])):
            if near in sides:
                sides.setdefault(far, sides[near])
    return sides


def _is_small(values: list[str]) -> bool:
    numbers = [value for text in values if (value := parse_number(text)) is not None]
    return bool(numbers) and abs(numbers[0]) < 100


def _ratings(device: Device, stated: Mapping[str, float]) -> Iterator[tuple[str, Rating]]:
    for key, names in _RATED_BY.items():
        name = next((name for name in names if stated.get(name)), None)
        if (given := getattr(device, key)) is not None:
            yield key, Rating(given, f"device.{key}")
        elif name is not None:
            yield key, Rating(abs(stated[name]), f"the model's {name}")
