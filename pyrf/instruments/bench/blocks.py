"""pyrf's own blocks on the bench. Each kind has its own aims and model, and the rest from here."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from pyrf.circuits.block import Block
from pyrf.circuits.fingers import layout_notes
from pyrf.designs.bypass import SUPPLY_LEAD
from pyrf.designs.process import TransistorDesign
from pyrf.errors import SimulatorError
from pyrf.instruments.bench import driven, panel, stability
from pyrf.instruments.bench.rig import Rig
from pyrf.instruments.bench.two_port import End, TwoPort
from pyrf.lab.checks import worst_of_each
from pyrf.lab.study import Findings, Measure
from pyrf.units import format_quantity

LINEAR = "small-signal", "noise", "stability"
"""What a block of many transistors is given. Its large signals are measured where a spec asks."""
DRIVEN_MEASURES = [each for each in stability.MEASURES if each.name.startswith("oscillation")]
"""What `add_stability` measures of a switched stage."""


def mounted(
    block: Block, design: TransistorDesign, ends: Sequence[End], held: Mapping[str, float]
) -> TwoPort:
    """A block whose other pins are `held` at DC voltages."""
    technology = block.technology
    cards = [str(block.circuit), technology.cards if block.transistors else ""]
    devices = (each for each in (technology.nmos, technology.pmos) if not isinstance(each, str))
    return TwoPort(
        name=block.name,
        pins=block.pins,
        cards="\n".join(line for text in cards for line in text.splitlines() if line.strip()),
        ends=tuple(ends),
        supplies=held,
        frequency=ends[0].termination.frequency,
        temperature=design.temperature,
        whole=frozenset(device.name.lower() for device in devices),
        notes=tuple(transistor_notes(block)) if block.transistors else (),
    )


def transistor_notes(block: Block) -> list[str]:
    """Where a block's transistors come from, and the defaults that shape them."""
    fingers = next((each.fingers for each in block.transistors.values()), block.fingers)
    return [*block.technology.notes, *layout_notes(block.technology, fingers)]


def add_stability(findings: Findings, *rigs: Rig) -> None:
    """Add the checks that every block is held to, for the worst of some settings of its controls.

    A linear circuit must have µ of 1 or more, and be quiet after a kick. A switched one must repeat
    with its drive. Both are tried behind supply leads and into mismatches.
    """
    each = sorted(
        (_stability(rig, rigs) for rig in rigs),
        key=lambda x: (
            -x.measurements.get("oscillations", 1),
            x.measurements.get("stability_mu", 1),
        ),
    )
    worst = each[0]
    least = min(each, key=lambda found: found.measurements.get("stability_mu", 1))
    of_mu = {key: x for key, x in least.measurements.items() if not key.startswith("oscillation")}
    findings.measurements = worst.measurements | of_mu | findings.measurements
    for check in worst_of_each(check for found in each for check in found.checks):
        words = check.description.removesuffix(stability.ACCEPTING)
        findings.checks.append(replace(check, description=words))
    findings.notes[:0] = worst.notes
    findings.data = worst.data | findings.data
    findings.figures += worst.figures


def _stability(rig: Rig, among: Sequence[Rig]) -> Findings:
    """Its notes name the controls that set it apart from the others."""
    rig.settings = rig.settings.model_copy(update={"supply_lead": SUPPLY_LEAD})
    found = stability.measure(rig) if rig.two_port.square is None else driven.measure(rig)
    setting = "".join(
        f" That is with {pin} at {format_quantity(volts, 'V', 3)}."
        for pin, volts in rig.two_port.supplies.items()
        if any(other.two_port.supplies[pin] != volts for other in among)
    )
    return replace(found, notes=[note + setting for note in found.notes])


def measures_with(own: Sequence[Measure], instruments: Collection[str]) -> list[Measure]:
    """A block's own measurements, and those of some instruments. A block has no band."""
    offered = panel.measures_of(instruments, own)
    return [each for each in offered if not each.name.startswith(("worst_", "band_"))]


def add_instruments(
    findings: Findings,
    rig: Rig,
    own: Sequence[Measure],
    specs: Collection[str],
    instruments: Collection[str],
) -> None:
    """Add what the block does not measure for itself: in a sweep, only what its specs need.

    They inform, and leave the verdict to the block's own checks and its specs. So an instrument
    whose checks on its own numbers fail gives no numbers, and says why.
    """

    def is_own(name: str) -> bool:
        return any(measure.matches(name) for measure in own)

    wanted = panel.needed_by(spec for spec in specs if not is_own(spec))
    wanted |= set() if rig.lab.brief else set(instruments)
    wanted -= {"stability"}  # which is part of the verdict: `add_stability`
    for name in filter(wanted.__contains__, panel.INSTRUMENTS):
        try:
            found = panel.run_instruments(rig, [name], specs)[name]
        except SimulatorError as error:
            if error.is_time_limit:
                raise
            findings.notes.append(f"The instrument {name} gave nothing: {error}.")
            continue
        failed = [check for check in found.checks if not check.passed]
        causes = [f"{x.name} is {x.value_text}, and should be {x.limit_text}." for x in failed]
        if failed:
            findings.notes.append(f"The instrument {name} gave nothing: {' '.join(causes)}")
            continue
        findings.notes += found.notes
        findings.measurements |= {
            key: x for key, x in found.measurements.items() if not is_own(key)
        }
        findings.data = found.data | findings.data
        findings.files |= found.files
        titles = {figure.title for figure in findings.figures}
        findings.figures += [each for each in found.figures if each.title not in titles]
        if name == "noise" and len(rig.two_port.ends) == 2:
            findings.networks = dict.fromkeys(findings.networks, found.networks["two_port"])
