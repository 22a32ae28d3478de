"""Which oscillators are coupled, and with which sign."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyrf.errors import InputError
from pyrf.solvers.values import Real, require_positive

Links = NDArray[np.intp]


def grid_links(columns: int, rows: int = 1) -> Links:
    """The pairs of neighbours, shaped (links, 2), counted from 0 as `Array.grid` counts them.

    >>> grid_links(2, 2).tolist()
    [[0, 1], [2, 3], [0, 2], [1, 3]]
    """
    require_positive(columns=columns, rows=rows)
    index = np.arange(rows * columns).reshape(rows, columns)
    along = np.column_stack([index[:, :-1].ravel(), index[:, 1:].ravel()])
    across = np.column_stack([index[:-1].ravel(), index[1:].ravel()])
    return np.vstack([along, across])


def links_to_invert(links: ArrayLike, weights: ArrayLike) -> NDArray[np.bool_]:
    """Whether each link spans more than 90°, which a link in phase cannot hold (section 9.4).

    >>> links_to_invert(grid_links(4), [1, 1, -1, -1]).tolist()
    [False, True, False]
    """
    first, second = np.asarray(weights, dtype=complex)[_as_links(links).T]
    # The margin keeps rounding from choosing at exactly 90°.
    return (first * second.conj()).real < -1e-9 * np.abs(first * second)


def coupling_matrix(links: ArrayLike, strength: ArrayLike, inverted: ArrayLike = False) -> Real:
    """κ of resistive links: minus the signed graph Laplacian, times `strength` = 1/(2RC).

    `strength` and `inverted` are one value, or one for each link. The diagonal is the load that
    the links put on each oscillator.

    >>> coupling_matrix(grid_links(3), 1.0, [False, True])
    array([[-1.,  1.,  0.],
           [ 1., -2., -1.],
           [ 0., -1., -1.]])
    """
    pairs = _as_links(links)
    strengths, signs = np.asarray(strength, dtype=float), np.where(inverted, 1.0, -1.0)
    if not {strengths.shape, signs.shape} <= {(), (len(pairs),)}:
        raise InputError(f"strength and inverted must each be one value, or {len(pairs)}")
    require_positive(strength=float(strengths.min()))
    incidence = np.zeros((len(pairs), pairs.max() + 1))
    incidence[np.arange(len(pairs)), pairs[:, 0]] = 1.0
    incidence[np.arange(len(pairs)), pairs[:, 1]] = signs
    return 0.0 - (incidence.T * strengths) @ incidence


def _as_links(links: ArrayLike) -> Links:
    pairs = np.asarray(links)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not len(pairs) or pairs.dtype.kind not in "iu":
        raise InputError("links must be one or more pairs of element numbers")
    if pairs.min() < 0 or np.any(pairs[:, 0] == pairs[:, 1]):
        raise InputError("a link must join two different elements, counted from 0")
    return pairs
