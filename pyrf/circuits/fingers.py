"""How a transistor is laid out: parallel fingers, their junctions and their gate resistance."""

import math

from pyrf.circuits.technology import Device, Technology, load_technology
from pyrf.designs.process import Fingers, Process
from pyrf.errors import InputError
from pyrf.units import format_quantity, round_to_digits

WIDEST_FINGER = 20e-6
_STRIP_LENGTHS = 3  # a contacted strip of diffusion is about three shortest channels long
_BOTH_ENDS = 12  # a gate that is fed from both ends has a twelfth of its resistance from end to end
_GM_PER_SQUARE = 6e-5  # S, at the bias of an RF stage: much the same from 0.5 µm to 65 nm
_GATE_SHARE = 0.02  # gm Rg, which is about the gate's noise over the channel's


def choose_fingers(process: Process) -> Fingers:
    """For `parts`: as wide as leaves the gate's resistance a fiftieth of a transistor's noise."""
    technology = load_technology(process)
    device, sheet = technology.nmos, technology.gate_sheet
    per_square = sheet / _BOTH_ENDS + (device.gate_resistance or 0.0)
    squares = math.sqrt(_GATE_SHARE / _GM_PER_SQUARE / per_square) if per_square else math.inf
    width = round_to_digits(min(squares * technology.length, WIDEST_FINGER, device.widest), 2)
    # From twice the narrowest, any width can be split into fingers that the models cover.
    width = process.finger_width or max(width, 2 * device.narrowest)
    return Fingers(width=width, gate_sheet_resistance=sheet)


def as_keyed(fingers: Fingers | None, process: Process) -> Fingers | None:
    """The keys of `[process]` stand above `parts`, so that a sweep can vary them."""
    keys = {"width": process.finger_width, "gate_sheet_resistance": process.gate_sheet_resistance}
    given = {key: value for key, value in keys.items() if value is not None}
    return (fingers or Fingers(width=WIDEST_FINGER)).model_copy(update=given) if given else fingers


def split(width: float, fingers: Fingers | None, device: Device) -> int:
    """How many fingers make up a width."""
    widest = min(fingers.width if fingers else WIDEST_FINGER, device.widest)
    count = math.ceil(round(width / widest, 6))
    narrowest = device.narrowest * (1 - 1e-6)
    if width < narrowest:
        wanted, least = format_quantity(width, "m"), format_quantity(device.narrowest, "m")
        raise InputError(
            f"process: a transistor would be {wanted} wide, and the models of {device.name} start "
            f"at {least}; give it more current or more width"
        )
    return min(count, int(width / narrowest)) if narrowest else count


def geometry(width: float, length: float, count: int, technology: Technology) -> dict[str, float]:
    """SPICE's keys for one finger. Drain and source share the `count + 1` strips equally."""
    width, strip = width / count, _STRIP_LENGTHS * technology.length
    share = (count + 1) / (2 * count)
    area, perimeter, squares = share * width * strip, share * 2 * (width + strip), strip / 2 / width
    sizes = {"w": width, "l": length, "ad": area, "as": area}
    sizes |= {"pd": perimeter, "ps": perimeter, "nrd": squares, "nrs": squares}
    return {key: round_to_digits(value, 7) for key, value in sizes.items()}


def gate_resistance(width: float, length: float, fingers: Fingers | None, device: Device) -> float:
    """What the layout adds, where the models have none: all fingers, contacted at both ends."""
    if fingers is None or device.gate_resistance is not None:
        return 0.0
    sheet, count = fingers.gate_sheet_resistance, split(width, fingers, device)
    return round_to_digits(sheet * width / count / length / _BOTH_ENDS / count, 4)


def layout_notes(technology: Technology, fingers: Fingers | None) -> list[str]:
    """What a reader of a noise figure must know."""
    fingers = as_keyed(fingers, technology.process)
    width = format_quantity(fingers.width if fingers else WIDEST_FINGER, "m")
    if technology.nmos.gate_resistance is not None:
        gate = "The models have their own gate resistance."
    elif fingers and fingers.gate_sheet_resistance:
        gate = (
            f"The models have no gate resistance, so each gate gets that of "
            f"{fingers.gate_sheet_resistance:g} Ω a square, contacted at both ends "
            "(process.gate_sheet_resistance)."
        )
    else:
        gate = "They have no gate resistance, which flatters a noise figure by 0.2 to 1 dB."
    return [f"Fingers are up to {width} wide (process.finger_width). {gate}"]
