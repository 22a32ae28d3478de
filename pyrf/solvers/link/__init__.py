"""An inductive link: its coils from their geometry, the pair as a two-port, and the rectifier.

Everything is quasi-static and in a vacuum.
"""

from pyrf.solvers.link.coils import Coil, mutual_inductance
from pyrf.solvers.link.two_port import CoilPair

__all__ = ["Coil", "CoilPair", "mutual_inductance"]
