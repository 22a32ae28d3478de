"""The fields that a pulsed array is asked for, and where they are sampled."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pyrf.errors import InputError
from pyrf.solvers.pulses.signals import Sampling, Signals
from pyrf.solvers.values import Complex, Real, as_points, require_positive


@dataclass(frozen=True)
class MpsPulse:
    """Ziolkowski's modified power spectrum pulse, an exact solution of the wave equation.

    It is the real part of (s/β + a)^−α·exp(−bs/β)/q, where q = z₀ + j(z − ct) and
    s = ρ²/q − j(z + ct) (eq. 14), scaled to 1 at the origin at time zero. The defaults are the
    paper's, in SI, for water.
    """

    speed: float = 1500.0
    z0: float = 4.5e-4
    a: float = 1.0
    b: float = 600.0
    alpha: float = 1.0
    beta: float = 300.0

    def __post_init__(self) -> None:
        require_positive(**vars(self))

    def field(self, points: ArrayLike, times: ArrayLike) -> Real:
        """The pulse at points (..., 3) and flat times, shaped (..., times)."""
        return self._with_slope(points, times)[0].real

    def huygens(self, points: ArrayLike, times: ArrayLike) -> Real:
        """(∂/∂ct − ∂/∂z) of the pulse: the source density that launches it from a plane."""
        pulse, slope = self._with_slope(points, times)
        return -2 * (pulse * slope).real

    def _with_slope(self, points: ArrayLike, times: ArrayLike) -> tuple[Complex, Complex]:
        """The complex pulse, and the derivative of its logarithm by z − ct."""
        x, y, z = np.moveaxis(as_points(points), -1, 0)[..., None]
        travel = self.speed * np.asarray(times, dtype=float)
        waist = self.z0 + 1j * (z - travel)
        transverse = (x**2 + y**2) / waist
        spread = (transverse - 1j * (z + travel)) / self.beta
        pulse = self.z0 / waist * np.exp(-self.alpha * np.log1p(spread / self.a) - self.b * spread)
        damping = self.alpha / (spread + self.a) + self.b
        return pulse, 1j / waist * (damping * transverse / self.beta - 1)


def travelling_impulse(points: ArrayLike, sampling: Sampling, speed: float) -> Signals:
    """A field of 1 for the one sample at t = z/c on the z axis, and of 0 everywhere else."""
    require_positive(speed=speed)
    points = as_points(points).reshape(-1, 3)
    on_axis = np.hypot(points[:, 0], points[:, 1]) <= 1e-9 * np.abs(points[:, 2])
    if not on_axis.any():
        raise InputError("the travelling impulse needs a point on the z axis")
    impulse = sampling.signals(sampling.times == 0)
    delays = np.exp(-1j * math.tau * np.outer(impulse.frequencies, points[:, 2] / speed))
    return Signals(impulse.frequencies, impulse.phasors[:, None] * delays * on_axis)


def hexagonal_disc(diameter: float, density: float, z: float) -> Real:
    """The points of a triangular lattice, `density` to a square metre, in a disc round the z axis.

    >>> len(hexagonal_disc(diameter=0.4, density=2000, z=0.3))
    253
    """
    require_positive(diameter=diameter, density=density)
    if density * diameter**2 > 1e7:
        raise InputError("the disc would have millions of points; lower its density")
    pitch = math.sqrt(2 / (math.sqrt(3) * density))
    steps = np.arange(-math.ceil(diameter / pitch), math.ceil(diameter / pitch) + 1)
    lattice = pitch * (steps[:, None] + steps * np.exp(1j * math.pi / 3)).ravel()
    inside = lattice[np.abs(lattice) <= diameter / 2]
    return np.column_stack([inside.real, inside.imag, np.full(len(inside), z)])
