"""Focusing waves of bounded angle and the least spread across their focal line (Meton 2014).

Lengths are in wavelengths. The waves lie in the xz plane, travel towards +z and focus on z = 0.
"""

from pyrf.solvers.slepian.concentration import discrete_waves, slepian_waves
from pyrf.solvers.slepian.waves import SlepianWaves

__all__ = ["SlepianWaves", "discrete_waves", "slepian_waves"]
