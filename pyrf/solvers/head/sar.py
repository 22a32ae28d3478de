"""The specific absorption rate, σ|E|²/2ρ in W/kg: at a point, and averaged over 10 g."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.spatial import KDTree

from pyrf.errors import InputError
from pyrf.solvers.arrays.elements import local_frame
from pyrf.solvers.head.model import HeadArray
from pyrf.solvers.head.peaks import Peak, ball_grid, find_peaks, polar, shell_grid
from pyrf.solvers.head.sphere import LayeredSphere
from pyrf.solvers.values import Complex, Real, as_points, require_positive

TEN_GRAMS = 0.01
# Gauss nodes along a cube's side: for a result, and for the search that comes before it.
FINE, ROUGH = 20, 8
# Under a SAR limit, dozens of the skin's maxima are nearly equal, and any may be the highest.
MOST_HOT_SPOTS = 100


def point_sar(head: HeadArray, currents: ArrayLike, points: ArrayLike) -> Real:
    """SAR at points shaped (..., 3). It is zero in the vacuum."""
    strength = (np.abs(head.electric.field(currents, points)) ** 2).sum(axis=-1)
    return _sar_per_field(head.sphere, as_points(points)) * strength


def averaged_sar(
    head: HeadArray, currents: ArrayLike, points: ArrayLike, mass: float = TEN_GRAMS
) -> Real:
    """SAR averaged over a cube of `mass` kilograms of tissue, at points shaped (..., 3).

    The cube has one axis along the radius. It is centred on the point, or pushed in until its
    outer face just touches the surface. Its side is set so that it holds the mass, not counting
    the air in its corners. A point in the vacuum gives zero.
    """
    points = as_points(points)
    flat = points.reshape(-1, 3)
    inside = head.sphere.region(np.linalg.norm(flat, axis=1)) < len(head.sphere.layers)
    values = np.zeros(len(flat))
    fine = head.coarse(1e-2)
    values[inside] = [_cube_sar(fine, currents, at[None], mass, FINE)[0] for at in flat[inside]]
    return values.reshape(points.shape[:-1])


def peak_sar(head: HeadArray, currents: ArrayLike, layer: int = -1) -> Peak:
    """The highest SAR at any point of one layer; by default the outermost, the skin."""
    layers = len(head.sphere.layers)
    if layer not in range(-layers, layers):
        raise InputError(f"there is no layer {layer}: they count from 0 to {layers - 1}")
    return point_peaks(head, currents, layer % layers, count=MOST_HOT_SPOTS)[0]


def peak_averaged_sar(head: HeadArray, currents: ArrayLike, mass: float = TEN_GRAMS) -> Peak:
    """The highest `averaged_sar`, among cubes at the surface and at the core's hot spots."""
    return averaged_peaks(head, currents, mass, count=3)[0]


def point_peaks(head: HeadArray, currents: ArrayLike, layer: int, count: int) -> list[Peak]:
    """The highest separate maxima of the point SAR in one layer."""
    sphere, rough = head.sphere, head.coarse(1e-2)
    inner = sphere.radii[layer - 1] * (1 + 1e-12) if layer else 0.0
    grid, spacing = layer_grid(head, inner, sphere.radii[layer])
    peaks = find_peaks(
        lambda points: point_sar(rough, currents, points),
        grid,
        spacing,
        (inner, sphere.radii[layer]),
        count,
        precision=1 / 64,
    )
    points = np.array([peak.point for peak in peaks])
    return _ranked(points, point_sar(head, currents, points))


def averaged_peaks(head: HeadArray, currents: ArrayLike, mass: float, count: int) -> list[Peak]:
    """The highest separate maxima of the averaged SAR."""
    sphere, rough = head.sphere, head.coarse(0.1)
    side = _cube(sphere, sphere.radius, mass, ROUGH)[2]
    grid = shell_grid(sphere.radius, side / 4)
    peaks = find_peaks(
        lambda points: _cube_sar(rough, currents, points, mass, ROUGH),
        grid,
        side / 6,
        (sphere.radius, sphere.radius),
        count,
        precision=1 / 4,
        estimates=_plug_sar(rough, currents, grid, side),
    )
    deep = point_peaks(head, currents, 0, count=2)
    points = np.array([peak.point for peak in peaks + deep])
    return _ranked(points, averaged_sar(head, currents, points, mass))


def sar_factors(head: HeadArray, points: Real, mass: float | None) -> list[Complex]:
    """For each point a matrix B, shaped (rows, loops), for which the SAR is |B I|².

    With a `mass` it is the averaged SAR, and rows that hold under 0.01 % of it are dropped.
    """
    if mass is None:
        scale = np.sqrt(_sar_per_field(head.sphere, points))
        return list(scale[:, None, None] * head.electric.transfer(points))
    factors = []
    for point in points:
        (nodes,), shares = _cubes(head.sphere, point[None], mass, 12)
        scale = np.sqrt(shares * _sar_per_field(head.sphere, nodes))
        rows = scale[:, None, None] * head.coarse(0.1).electric.transfer(nodes)
        rows = rows.reshape(-1, len(head))
        powers, vectors = np.linalg.eigh(rows.conj().T @ rows)
        kept = powers >= 1e-4 * powers[-1]
        factors.append(np.sqrt(powers[kept])[:, None] * vectors[:, kept].conj().T)
    return factors


def layer_grid(head: HeadArray, inner: float, outer: float) -> tuple[Real, float]:
    """Points between two radii that resolve the field, and their spacing.

    The finest detail is the shadow of each wire on the outer face, as wide as it is deep.
    """
    spacing = min(head.sphere.wavelength(outer) / 4, outer / 10)
    body = ball_grid(outer, spacing)
    body = body[np.linalg.norm(body, axis=1) > inner]
    shadows = outer * polar(head.wires(32).reshape(-1, 3))[1]
    return np.concatenate([shadows, shell_grid(outer, spacing), body]), spacing


def _ranked(points: Real, values: Real) -> list[Peak]:
    return [Peak(points[index], float(values[index])) for index in np.argsort(-values)]


def _sar_per_field(sphere: LayeredSphere, points: Real) -> Real:
    ratios = np.array([layer.sigma / (2 * layer.density) for layer in sphere.layers] + [0.0])
    return ratios[sphere.region(np.linalg.norm(points, axis=-1))]


def _plug_sar(head: HeadArray, currents: ArrayLike, centres: Real, side: float) -> Real:
    """A quick map of the averaged SAR, up to a factor, from round plugs that share columns."""
    sphere = head.sphere
    nodes, masses = _cube_rule(sphere, sphere.radius, side, across=1, along=2)
    tops = shell_grid(sphere.radius, side / ROUGH)
    depths = nodes[masses > 0, 2, None] / sphere.radius
    columns = point_sar(head, currents, depths * tops[:, None]) @ masses[masses > 0]
    distances, nearest = KDTree(tops).query(centres, k=min(2 * ROUGH**2, len(tops)))
    shares = np.clip(0.5 + ROUGH * (1 / math.sqrt(math.pi) - distances / side), 1e-9, 1)
    return np.average(columns[nearest], axis=1, weights=shares)


def _cube_sar(head: HeadArray, currents: ArrayLike, points: Real, mass: float, count: int) -> Real:
    nodes, shares = _cubes(head.sphere, points, mass, count)
    return point_sar(head, currents, nodes) @ shares


def _cubes(sphere: LayeredSphere, points: Real, mass: float, count: int) -> tuple[Real, Real]:
    """The cubes at points of one radius: their nodes, (points, nodes, 3), and shares of mass."""
    lengths, units = polar(points)
    nodes, shares, _ = _cube(sphere, round(float(lengths[0, 0]), 12), mass, count)
    return nodes @ np.stack(local_frame(units), axis=1), shares


@lru_cache(maxsize=16)
def _cube(
    sphere: LayeredSphere, radius: float, mass: float, count: int
) -> tuple[Real, Real, float]:
    """The nodes of the cube at `radius` on the z axis, their shares of its mass, and its side."""
    require_positive(mass=mass)

    def surplus(side: float) -> float:
        return float(_cube_rule(sphere, radius, side, count, 1)[1].sum()) - mass

    if surplus(sphere.radius) < 0:
        raise InputError(f"the sphere is too small to hold a cube of {mass * 1e3:g} g")
    side = brentq(surplus, 0, sphere.radius, rtol=1e-10)
    nodes, masses = _cube_rule(sphere, radius, side, count, count // 4)
    return nodes[masses > 0], masses[masses > 0] / masses.sum(), side


def _cube_rule(
    sphere: LayeredSphere, radius: float, side: float, across: int, along: int
) -> tuple[Real, Real]:
    """Gauss nodes and their masses, in columns along z that are cut at every interface."""
    top = min(radius + side / 2, sphere.radius)
    offsets, widths = np.polynomial.legendre.leggauss(across)
    steps, lengths = np.polynomial.legendre.leggauss(along)
    x, y = (axis.reshape(-1, 1, 1) * side / 2 for axis in np.meshgrid(offsets, offsets))
    heights = np.sqrt(np.maximum(sphere.radii**2 - (x**2 + y**2)[:, 0], 0))
    edges = np.clip(np.concatenate([-heights[:, ::-1], heights], axis=1), top - side, top)
    halves = np.diff(edges)[..., None] / 2
    z = edges[:, :-1, None] + halves * (1 + steps)
    densities = np.array([layer.density for layer in sphere.layers])
    densities = np.concatenate([densities[:0:-1], densities])[:, None]
    areas = np.outer(widths, widths).reshape(-1, 1, 1) * (side / 2) ** 2
    nodes = np.stack(np.broadcast_arrays(x, y, z), axis=-1)
    return nodes.reshape(-1, 3), (areas * halves * lengths * densities).ravel()
