"""Wideband driving functions that launch localised waves (Hernandez 1992).

Signals are periodic, and so a set of spectral lines. A *band* is a function from a frequency in Hz
to the array's propagation model there. Beams travel along +z.
"""

from pyrf.solvers.pulses.driving import PulseProblem, huygens_drives
from pyrf.solvers.pulses.performance import beam_energy, efficiency, radiate, spreading
from pyrf.solvers.pulses.signals import Sampling, Signals
from pyrf.solvers.pulses.targets import MpsPulse, hexagonal_disc, travelling_impulse

__all__ = [
    "MpsPulse",
    "PulseProblem",
    "Sampling",
    "Signals",
    "beam_energy",
    "efficiency",
    "hexagonal_disc",
    "huygens_drives",
    "radiate",
    "spreading",
    "travelling_impulse",
]
