"""The eigenfunctions of the concentration operator: converged, and as the paper discretises it."""

import math
from typing import Literal, get_args

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray
from scipy.linalg import eigh, eigh_tridiagonal
from scipy.special import roots_legendre

from pyrf.errors import InputError
from pyrf.solvers.slepian.waves import SlepianWaves
from pyrf.solvers.values import Complex, Real, require_positive

Parity = Literal["even", "odd", "both"]
Orders = NDArray[np.int_]

MAX_HALF_WIDTH, MAX_WAVES = 200.0, 1000
# An eigenvalue below this is the square of a rounding error, and is given as zero.
ROUNDING = 1e-22


def slepian_waves(
    half_width: float, max_angle: float, count: int, parity: Parity = "even"
) -> SlepianWaves:
    """The `count` waves within ±max_angle, in radians, that are most held within ±half_width.

    Their spectra are prolate spheroidal functions ψₙ(η/K), with K = 2π·sin(max_angle). These come
    from the differential operator that commutes with the concentration, which is tridiagonal in
    Legendre polynomials. So they stay distinct where their eigenvalues are all 1 to rounding.

    >>> slepian_waves(5, np.radians(20), count=4).eigenvalues.round(8)
    array([0.99999999, 0.99997026, 0.99092223, 0.64186877])
    """
    orders = _orders(half_width, max_angle, count, parity)
    limit = math.tau * math.sin(max_angle)
    series, eigenvalues = _prolate(limit * half_width, orders)
    # An odd real profile has an imaginary spectrum; the rest gives unit energy.
    scale = np.where(orders % 2, 1j, 1.0)[:, None] / math.sqrt(math.tau * limit)

    def plane_waves(reach: float) -> tuple[Real, Complex]:
        # In the angle, unlike in η, the integrand stays smooth up to grazing incidence.
        nodes, weights = roots_legendre(math.ceil(4 * max_angle * reach) + len(series) + 16)
        angles = max_angle * nodes
        spectra = legendre.legval(np.sin(angles) / math.sin(max_angle), series)
        return angles, scale * spectra * math.tau * np.cos(angles) * max_angle * weights

    return SlepianWaves(half_width, max_angle, eigenvalues, plane_waves)


def discrete_waves(
    half_width: float, max_angle: float, count: int, parity: Parity = "even", pairs: int = 24
) -> SlepianWaves:
    """The waves as Meton's eq. 9 to 13 give them, from `pairs` pairs of evenly spaced plane waves.

    They repeat along x every pairs/sin(max_angle), and energies are over one period. The outer
    pair carries a whole step of the spectrum, so the error falls only as 1/pairs.

    >>> discrete_waves(5, np.radians(20), count=5).eigenvalues.round(2)
    array([1.  , 1.  , 0.99, 0.7 , 0.06])
    """
    orders = _orders(half_width, max_angle, count, parity)
    period = pairs / math.sin(max_angle)
    if not max(2 * half_width * math.sin(max_angle), orders[-1] // 2) < pairs <= MAX_WAVES:
        raise InputError(
            f"{pairs} pairs of plane waves will not do: they must be more than the waves wanted"
            f" and than 2·half_width·sin(max_angle), and at most {MAX_WAVES}"
        )
    steps = np.arange(-pairs, pairs + 1)
    # The cosines and sines of eq. 9 are the even and odd vectors of this one matrix.
    duty = 2 * half_width / period
    concentration = duty * np.sinc(duty * (steps[:, None] - steps))
    vectors = _discrete_prolate(len(steps), duty, orders)
    eigenvalues = np.einsum("np,pq,nq->n", vectors, concentration, vectors, optimize=True)
    amplitudes = np.where(orders % 2, 1j, 1.0)[:, None] * vectors / math.sqrt(period)
    angles = np.arcsin(np.clip(steps / period, -1, 1))
    return SlepianWaves(
        half_width, max_angle, eigenvalues.clip(0, 1), lambda reach: (angles, amplitudes)
    )


def sampled_eigenvalues(half_width: float, max_angle: float, count: int, parity: Parity) -> Real:
    """The converged eigenvalues a second way: from the sinc kernel at Gauss nodes (Nyström)."""
    orders = _orders(half_width, max_angle, count, parity)
    bandwidth = math.tau * math.sin(max_angle) * half_width
    nodes, weights = roots_legendre(math.ceil(bandwidth) + int(orders[-1]) + 40)
    kernel = bandwidth / math.pi * np.sinc(bandwidth / math.pi * (nodes[:, None] - nodes))
    return eigh(kernel * np.sqrt(np.outer(weights, weights)), eigvals_only=True)[::-1][orders]


def _orders(half_width: float, max_angle: float, count: int, parity: Parity) -> Orders:
    """The number of zeros that each wave has in the focal interval."""
    require_positive(half_width=half_width, max_angle=max_angle)
    if (
        half_width > MAX_HALF_WIDTH
        or max_angle > math.pi / 2
        or count not in range(1, MAX_WAVES + 1)
    ):
        raise InputError(
            f"half_width is at most {MAX_HALF_WIDTH:g} wavelengths, max_angle at most π/2,"
            f" and count from 1 to {MAX_WAVES}"
        )
    if parity not in get_args(Parity):
        raise InputError(f"parity must be 'even', 'odd' or 'both', not {parity!r}")
    return np.arange(count) if parity == "both" else 2 * np.arange(count) + (parity == "odd")


def _prolate(bandwidth: float, orders: Orders) -> tuple[Real, Real]:
    """Legendre series (terms, waves) of ψₙ with unit energy on ±1, and the concentrations.

    ψₙ is its own finite Fourier transform but for a factor μ, and the concentration is c|μ|²/2π.
    At the origin that transform takes one term of the series, which gives μ with no quadrature.
    """
    terms = int(orders[-1] + 1.2 * bandwidth) + 40
    series = np.zeros((terms, len(orders)))
    for odd in np.unique(orders % 2):
        degree = np.arange(odd, terms, 2, dtype=float)
        product = degree * (degree + 1)
        diagonal = product + bandwidth**2 * (2 * product - 1) / (4 * product - 3)
        lower = degree[:-1]
        beside = bandwidth**2 * (lower + 1) * (lower + 2) / (2 * lower + 3)
        beside = beside / np.sqrt((2 * lower + 1) * (2 * lower + 5))
        chosen = orders % 2 == odd
        vectors = eigh_tridiagonal(diagonal, beside)[1][:, orders[chosen] // 2]
        series[odd::2, chosen] = vectors * np.sqrt(degree + 0.5)[:, None]
    at_origin = legendre.legval(0.0, series) + legendre.legval(0.0, legendre.legder(series))
    factors = (2 * series[0] + 2 / 3 * bandwidth * series[1]) / at_origin
    eigenvalues = np.minimum(bandwidth * factors**2 / math.tau, 1.0)
    return series * np.sign(at_origin), np.where(eigenvalues > ROUNDING, eigenvalues, 0.0)


def _discrete_prolate(size: int, duty: float, orders: Orders) -> Real:
    """The concentration matrix's eigenvectors (waves, size), from its commuting tridiagonal."""
    index = np.arange(size)
    diagonal = ((size - 1) / 2 - index) ** 2 * math.cos(math.pi * duty)
    vectors = eigh_tridiagonal(diagonal, index[1:] * (size - index[1:]) / 2)[1].T[::-1][orders]
    return vectors * np.sign(vectors[np.arange(len(orders)), size // 2 + orders % 2])[:, None]
