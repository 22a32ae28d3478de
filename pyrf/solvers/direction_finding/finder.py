"""The conventional and Capon beamformers, MUSIC and RAP-MUSIC (Safar 2011, section 2.1.3).

A source at a place can give the elements any signal in a small subspace: one vector for a scalar
field or a known polarisation, up to three otherwise. With Q an orthonormal basis of it, every
method seeks the places where the largest singular value of FᴴQ peaks. They differ only in the
filter F that they make from the data.
"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from pyrf.errors import InputError, suggestion
from pyrf.solvers.arrays import Propagation
from pyrf.solvers.arrays.propagation import as_polarisation, transfer_blocks
from pyrf.solvers.direction_finding.grid import Grid
from pyrf.solvers.values import Complex, Real, require_non_negative

Method = Literal["conventional", "capon", "music", "rap-music"]

# The grid's steering vectors are kept, at 16 bytes a number.
MAX_STORED = 3e7
# A signal below this fraction of the strongest from the same place is rounding.
RANK_TOLERANCE = 1e-7
# Peaks refined beyond the number of sources: a sharp one can look low between two samples.
SPARE_PEAKS = 2
# A peak with less than this fraction of its signal in the signal subspace may be a side lobe.
CONVINCING = 0.95


class Finder:
    """Locates sources on a grid. Build it once: it keeps the grid's steering vectors.

    `polarisation` is that of the sources, if it is known; otherwise it is estimated with each
    place. *Data* are snapshots of the elements' signals, shaped (elements, snapshots), in noise
    that is white and equal at all of them.

    >>> from pyrf.solvers.arrays import Array, FarField, direction, steering_vector
    >>> model = FarField(Array.line(8, pitch=0.5), 299_792_458)
    >>> finder = Finder(model, Grid.directions(np.radians(np.arange(-90, 91, 2))))
    >>> data = steering_vector(model, direction(np.radians(12.345)))
    >>> np.degrees(finder.locate(data)).round(4)
    array([[12.345,  0.   ]])
    """

    def __init__(
        self, model: Propagation, grid: Grid, polarisation: ArrayLike | None = None
    ) -> None:
        self.model, self.grid = model, grid
        self.polarisation = (
            None if polarisation is None else as_polarisation(polarisation, model.components)
        )
        samples = grid.coordinates.reshape(-1, len(grid.axes))
        self._allowed = grid.allows(samples)
        count = np.count_nonzero(self._allowed)
        if not 0 < count * model.elements * model.components <= MAX_STORED:
            raise InputError(
                f"the grid has {count} samples in its region; with {model.elements} elements it"
                f" may have 1 to {int(MAX_STORED / model.elements / model.components)}"
            )
        self._bases = self.bases(samples[self._allowed])

    def bases(self, coordinates: Real) -> Complex:
        """For each of n places, orthonormal signals (n, elements, 1 or 3); spare ones are zero."""
        blocks = []
        for _, transfer in transfer_blocks(self.model, self.grid.points(coordinates)):
            if self.polarisation is not None:
                transfer = (self.polarisation @ transfer)[:, None]
            blocks.append(_orthonormal(transfer.swapaxes(1, 2)))
        return np.concatenate(blocks)

    def spectrum(
        self, data: ArrayLike, sources: int = 1, method: Method = "music", *, loading: float = 0.0
    ) -> Real:
        """The method's spectrum, shaped like the grid's searched axes, and zero outside its region.

        For a steering vector a of unit norm it is aᴴRa (conventional), 1/aᴴR⁻¹a (Capon) or
        1/‖Eₙᴴa‖² (MUSIC, and the first scan of RAP-MUSIC). `loading` adds that fraction of the
        mean power to the diagonal of R, for Capon's method with few snapshots.
        """
        powers, vectors = self._covariance(data, sources, method, loading)
        scores = _scores(_filter(powers, vectors, sources, method), self._bases)
        if method == "conventional":
            return self._on_grid(scores * powers[0])
        floor = powers[-1] if method == "capon" else 1.0
        return self._on_grid(floor / np.maximum(1 - scores, 1e-15))

    def locate(
        self, data: ArrayLike, sources: int = 1, method: Method = "music", *, loading: float = 0.0
    ) -> Real:
        """The coordinates of the sources, shaped (found, 2 or 3), the clearest first.

        Fewer than `sources` are found where the spectrum has fewer peaks. RAP-MUSIC (Mosher and
        Leahy) projects each source out before it seeks the next, so it needs no separate peaks.
        """
        powers, vectors = self._covariance(data, sources, method, loading)
        if method == "rap-music":
            return self._recursive(vectors[:, :sources])
        score = partial(_scores, _filter(powers, vectors, sources, method))
        places, subspace = self._highest(score, sources), vectors[:, :sources]
        if method == "conventional" or sources == 1:
            return places
        if len(places) == sources and _scores(subspace, self.bases(places)).min() > CONVINCING:
            return places
        # Two sharp peaks can look like one on the grid. RAP-MUSIC says where else to climb from.
        return self._highest(score, sources, hints=self._recursive(subspace))

    def _highest(
        self, score: Callable[[Complex], Real], count: int, hints: Iterable[Real] = ()
    ) -> Real:
        """The highest distinct peaks of a score of the bases, from the grid's and from `hints`."""
        grid = self.grid
        starts = grid.peaks(self._on_grid(score(self._bases)))
        if not len(starts):
            raise InputError("the array receives nothing from the grid that matches the data")
        # A pole, or the seam of a whole turn, is one place under several coordinates.
        starts = self._distinct(starts, 2 * count + SPARE_PEAKS)
        tops = [self._climb(score, hint) for hint in hints]
        for start in starts:
            tops.append(self._climb(score, start))
            found = self._distinct(np.array([top for top, _ in tops]), len(tops))
            if len(found) >= count + SPARE_PEAKS:
                break
        tops.sort(key=lambda top: -top[1])
        return self._distinct(np.array([top for top, _ in tops]), count)

    def _distinct(self, places: Real, count: int) -> Real:
        """The first `count` places that are not the same point as an earlier one."""
        points, steps = self.grid.points(places), self.grid.steps
        kept: list[int] = []
        for index, point in enumerate(points):
            if np.all(np.linalg.norm(points[kept] - point, axis=1) > 0.02 * steps[steps > 0].min()):
                kept.append(index)
            if len(kept) == count:
                break
        return places[kept]

    def _recursive(self, subspace: Complex) -> Real:
        places: list[Real] = []
        signals: list[Complex] = []
        for _ in range(subspace.shape[1]):
            rest = _Remainder(subspace, signals)
            places.append(self._highest(rest.scores, 1)[0])
            signals.append(rest.signal(self.bases(places[-1][None])))
        # The first sources were placed while the later ones still pulled at them.
        for index in 2 * list(range(len(places))) if len(places) > 1 else []:
            rest = _Remainder(subspace, signals[:index] + signals[index + 1 :])
            places[index] = self._climb(rest.scores, places[index])[0]
            signals[index] = rest.signal(self.bases(places[index][None]))
        return np.array(places)

    def _climb(self, score: Callable[[Complex], Real], start: Real) -> tuple[Real, float]:
        return self.grid.climb(lambda places: score(self.bases(places)), start)

    def _on_grid(self, values: Real) -> Real:
        full = np.zeros(len(self._allowed))
        full[self._allowed] = values
        return full.reshape(self.grid.coordinates.shape[:-1])

    def _covariance(
        self, data: ArrayLike, sources: int, method: Method, loading: float
    ) -> tuple[Real, Complex]:
        """The eigenvalues, largest first, and eigenvectors of the sample covariance."""
        if method not in get_args(Method):
            raise InputError(f"unknown method {method!r}; {suggestion(method, get_args(Method))}")
        require_non_negative(loading=loading)
        elements, signals = self.model.elements, np.asarray(data, dtype=complex)
        if signals.ndim not in (1, 2) or len(signals) != elements:
            raise InputError(f"data must be shaped ({elements}, snapshots), not {signals.shape}")
        if not (np.isfinite(signals).all() and signals.any()):
            raise InputError("data must be finite, and not all zero")
        if sources not in range(1, elements):
            raise InputError(f"{elements} elements find 1 to {elements - 1} sources, not {sources}")
        signals = signals.reshape(elements, -1)
        count = signals.shape[1]
        vectors, gains, _ = np.linalg.svd(signals, full_matrices=count < elements)
        powers = np.pad(gains**2 / count, (0, elements - len(gains)))
        if "music" in method and powers[sources - 1] < 1e-24 * powers[0]:
            raise InputError(
                f"the data hold fewer than {sources} independent signals: MUSIC needs a snapshot"
                " for each source, and sources that are not coherent"
            )
        if method == "capon":
            powers = powers + loading * powers.mean()
            if powers[-1] < 1e-13 * powers[0]:
                raise InputError(
                    "the covariance is singular: Capon's method needs noise and as many snapshots"
                    " as elements, or else some loading"
                )
        return powers, vectors


class _Remainder:
    """What is left of a signal subspace when the signals of some sources are projected out."""

    def __init__(self, subspace: Complex, signals: list[Complex]) -> None:
        self.known = np.linalg.qr(np.reshape(signals, (-1, len(subspace))).T).Q
        # Dropping a dimension for each source stops its residue from being found a second time.
        left = subspace.shape[1] - len(signals)
        self.subspace = np.linalg.svd(self._project(subspace), full_matrices=False).U[:, :left]

    def scores(self, bases: Complex) -> Real:
        if self.known.size:
            bases = _orthonormal(self._project(bases), floor=RANK_TOLERANCE)
        return _scores(self.subspace, bases)

    def signal(self, bases: Complex) -> Complex:
        """The signal from one place that lies nearest to the subspace, less the known ones."""
        basis = _orthonormal(self._project(bases), floor=RANK_TOLERANCE)[0]
        mixture = np.linalg.svd(self.subspace.conj().T @ basis).Vh[0].conj()
        return bases[0] @ np.linalg.lstsq(self._project(bases[0]), basis @ mixture)[0]

    def _project(self, vectors: Complex) -> Complex:
        return vectors - self.known @ (self.known.conj().T @ vectors)


def _filter(powers: Real, vectors: Complex, sources: int, method: Method) -> Complex:
    """F, scaled so that no score exceeds 1. For Capon, FFᴴ = I − λₘᵢₙR⁻¹."""
    if method == "conventional":
        return (vectors * np.sqrt(powers / powers[0]))[:, powers > 0]
    if method == "capon":
        return vectors * np.sqrt(1 - powers[-1] / powers)
    return vectors[:, :sources]


def _scores(weights: Complex, bases: Complex) -> Real:
    """The largest squared singular value of FᴴQ, for each basis Q."""
    outputs = np.tensordot(bases, weights.conj(), axes=(1, 0))
    if bases.shape[-1] == 1 or weights.shape[1] == 1:
        return np.sum(np.abs(outputs) ** 2, axis=(1, 2))
    return np.linalg.eigvalsh(outputs @ outputs.conj().swapaxes(1, 2))[:, -1]


def _orthonormal(signals: Complex, floor: float = 0.0) -> Complex:
    """Orthonormal columns that span each (elements, n) matrix, with zeros for lost ranks."""
    if signals.shape[-1] == 1:
        sizes = np.linalg.norm(signals, axis=1, keepdims=True)
        return signals / np.where(sizes > floor, sizes, np.inf)
    vectors, gains, _ = np.linalg.svd(signals, full_matrices=False)
    return vectors * (gains > np.maximum(RANK_TOLERANCE * gains[:, :1], floor))[:, None, :]
