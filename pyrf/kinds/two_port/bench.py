"""From a design's keys to what stands on the bench: one stage, or a chain of them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from pyrf.designs.two_port import Stage, TwoPortDesign
from pyrf.errors import InputError
from pyrf.instruments.bench import wiring
from pyrf.instruments.bench.steady import drive
from pyrf.instruments.bench.two_port import INPUT, OUTPUT, STAGE, End, TwoPort
from pyrf.instruments.terminations import resolve
from pyrf.kinds.two_port import example
from pyrf.kinds.two_port.stages import factors_of, two_port_of, variation_of
from pyrf.netlist.deck import GROUND
from pyrf.netlist.network_files import is_touchstone
from pyrf.netlist.objects import number
from pyrf.units import format_band, format_quantity

_OF_THE_WHOLE_DECK = re.compile(r"(?i)\.(?:opt|global)")
_LEAK = 1e9  # ohms at each joint, which may lie between two blocking capacitors


def two_port(design: TwoPortDesign) -> TwoPort:
    """The design's circuit between its source and its load."""
    source, load = (
        resolve(getattr(design, key), design.frequency, key) for key in ("source", "load")
    )
    stages = list(_stages(design))
    if stages[0].square is None:
        stages[0] = stages[0].terminated(INPUT, source)
    stages[-1] = stages[-1].terminated(OUTPUT, load)
    whole = _chained(stages) if design.stages else stages[0]
    low, high = whole.span
    if design.band is not None and not low <= design.band[0] < design.band[1] <= high:
        span = format_band(whole.span)
        raise InputError(f"band: the circuit is known only from {span}")
    return replace(whole, notes=tuple(dict.fromkeys([*source.notes, *load.notes, *whole.notes])))


def deck(design: TwoPortDesign) -> str:
    """The bias, the gain and the noise, over a decade each way; or a switch's transient."""
    circuit, frequency = two_port(design), design.frequency
    output, title = (
        ",".join(circuit.legs(OUTPUT)),
        f"on the bench at {format_quantity(frequency, 'Hz')}",
    )
    if square := circuit.square:
        cards = wiring.transient(
            circuit, 1 / (square.steps * frequency), square.periods / frequency, 0, "gear"
        )
        signals = [drive(circuit, square.high, frequency)]
        return wiring.deck(circuit, title, *cards, f".print tran v({output})", signals=signals)
    sweep = wiring.log_sweep(frequency / 10, frequency * 10, 20)
    return wiring.deck(
        circuit,
        title,
        ".op",
        f".ac {sweep}",
        f".noise v({output}) {wiring.SIGNAL} {sweep}",
        ".save all",  # with the vectors of .print alone, plain ngspice skips the noise's total
        f".print ac vdb({output})",
        ".print noise onoise_spectrum",
    )


def drawn_parts(design: TwoPortDesign) -> dict[str, float]:
    """Each passive part of the user's subcircuits in the seed's draw, over its nominal value."""
    nominal = _stages(design.model_copy(update={"seed": None}))
    return {
        f"X{place + 1}.{name}" if design.stages else name: factor
        for place, (stage, circuit) in enumerate(zip(_given(design), nominal, strict=True))
        if stage.block is None
        for name, factor in factors_of(circuit, variation_of(design, place)).values()
    }


def _given(design: TwoPortDesign) -> Sequence[Stage]:
    if design.stages or design.given("file", "netlist", "block"):
        return design.stages or [design]
    return [example.EXAMPLE.model_copy(update={"parameters": design.parameters})]


def _stages(design: TwoPortDesign) -> Iterator[TwoPort]:
    """A corner is for the stages that have it, and at least one must."""
    given, corner = _given(design), design.process.corner
    refusals, pins = [], set()
    for place, stage in enumerate(given):
        try:
            try:
                circuit = two_port_of(stage, design, place, corner)
            except InputError as error:
                if corner is None or "process.corner" not in str(error):
                    raise
                refusals.append(error)
                circuit = two_port_of(stage, design, place, None)
                note = f"{circuit.name} has no corner {corner}, and stays as it is."
                circuit = replace(circuit, notes=(*circuit.notes, note))
        except InputError as error:
            raise InputError(f"stages.{place}: " * bool(design.stages) + str(error)) from None
        pins |= {*circuit.pins, *circuit.supplies}
        is_example = stage is not design and not design.stages
        yield replace(circuit, notes=(example.NOTE,) * is_example + circuit.notes)
    if refusals and len(refusals) == sum(not _is_network(stage) for stage in given):
        raise refusals[0]
    for pin in design.supplies.keys() - pins:
        raise InputError(f"supplies.{pin}: no stage has such a pin")


def _is_network(stage: Stage) -> bool:
    return stage.file is not None and is_touchstone(stage.file)


def _chained(stages: list[TwoPort]) -> TwoPort:
    """Stage k is Xk. Its cards are inside a subcircuit of its own, so that no names collide."""
    _require_one_scale(stages)
    joints = [_joint(stages, place) for place in range(len(stages) + 1)]
    shared: list[str] = []
    wrappers: list[str] = []
    calls = [f"Rjoint_{net} {net} 0 {_LEAK} noisy=0" for joint in joints[1:-1] for net in joint]
    supplies: dict[str, float] = {}
    pins = [*joints[0], *joints[-1]]
    for place, stage in enumerate(stages, 1):
        cards = stage.cards.split("\n")
        shared += filter(_OF_THE_WHOLE_DECK.match, cards)
        wrappers += _wrapper(stage, place, [x for x in cards if not _OF_THE_WHOLE_DECK.match(x)])
        first, *idle, last = stage.ends
        nets = dict(
            zip((*first.pins, *last.pins), (*joints[place - 1], *joints[place]), strict=True)
        )
        own = {pin: f"{stage.node(pin)}_{place}" for pin in stage.pins if pin not in nets}
        own |= {pin: pin for pin in stage.supplies if pin in stage.circuit.shared_nets}
        supplies |= {own[pin]: volts for pin, volts in stage.supplies.items()}
        for pin in (pin for end in idle for pin in end.pins):
            calls += map(
                " ".join, idle[0].termination.parts(own[pin], own[pin], GROUND, noisy=False)
            )
        idle_pins = {pin for end in idle for pin in end.pins}
        pins += [own[pin] for pin in stage.pins if pin in own and pin not in idle_pins]
        calls.append(f"X{place} {' '.join((nets | own)[pin] for pin in stage.pins)} stage{place}")
    pins = [pin for pin in dict.fromkeys(pins) if pin != GROUND]
    ends = stages[0].ends[INPUT], stages[-1].ends[OUTPUT]
    cards = [*dict.fromkeys(shared), *wrappers, f".subckt chain {' '.join(pins)}", *calls, ".ends"]
    return replace(
        stages[0],
        name="chain",
        pins=tuple(pins),
        cards="\n".join(cards),
        ends=(replace(ends[0], pins=joints[0]), replace(ends[1], pins=joints[-1])),
        supplies={pin: volts for pin, volts in supplies.items() if pin != GROUND},
        parameters={},
        whole=frozenset().union(*(stage.whole for stage in stages)),
        span=(max(stage.span[0] for stage in stages), min(stage.span[1] for stage in stages)),
        noiseless=tuple(name for stage in stages for name in stage.noiseless),
        noise_tables=tuple(table for stage in stages for table in stage.noise_tables),
        stages=tuple(stages),
        notes=tuple(note for stage in stages for note in stage.notes),
    )


def _require_one_scale(stages: list[TwoPort]) -> None:
    """`.option scale` is the whole deck's, and would resize the other stages' transistors."""
    scales = {stage.circuit.scale: place for place, stage in enumerate(stages)}
    for place, stage in enumerate(stages):
        others = [at for scale, at in scales.items() if scale not in (1, stage.circuit.scale)]
        if others and any(part.kind == "m" for part in stage.circuit.parts()):
            raise InputError(
                f"stages.{place}: its MOSFETs would be resized by the .option scale of "
                f"stages.{others[0]}; build both on one kit"
            )


def _joint(stages: list[TwoPort], place: int) -> tuple[str, ...]:
    """The nets after so many stages."""
    ends: list[End] = [stage.ends[OUTPUT] for stage in stages[:place][-1:]]
    ends += [stage.ends[INPUT] for stage in stages[place : place + 1]]
    if len(ends) == 2:
        if len(ends[0].pins) != len(ends[1].pins):
            raise InputError(
                f"stages.{place}: a differential port meets a single-ended one; put a balun between"
            )
        if stages[place].square is not None:
            raise InputError(
                f"stages.{place}: a switch has a drive of its own, so it must be first"
            )
        if any(end.level is not None for end in ends):
            raise InputError(f"stages.{place}: supplies: a pin between two stages takes no voltage")
    name = {0: "input", len(stages): "output"}.get(place, f"after{place}")
    return (name,) if len(ends[0].pins) == 1 else (f"{name}_p", f"{name}_n")


def _wrapper(stage: TwoPort, place: int, cards: list[str]) -> list[str]:
    pins = " ".join(f"pin{index}" for index in range(len(stage.pins)))
    values = "".join(f" {name}={number(value)}" for name, value in stage.parameters.items())
    return [f".subckt stage{place} {pins}", *cards, f"{STAGE} {pins} {stage.name}{values}", ".ends"]
