"""Rational models of scattering matrices, with a bound on their gain at every frequency.

Frequencies are normalised by the caller, so that those of the data are of order one.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, optimize
from scipy.sparse import linalg as sparse_linalg

Array = NDArray[Any]

_RIDGE = 1e-7
_MOST_ROUNDS = 60


@dataclass(frozen=True)
class Rational:
    """S(s) = Σₖ φₖ(s) Cₖ, with real matrices Cₖ over Gustavsen's real basis and a constant.

    `poles` holds one of each conjugate pair. A real pole p gives φ = |p|/(s − p). A pair gives the
    sum and j times the difference of |Re p|/(s − p) and its conjugate, so each φ peaks near 1.
    """

    poles: Array
    coefficients: Array
    """(basis functions, ports, ports); the constant is last."""

    @property
    def ports(self) -> int:
        return self.coefficients.shape[-1]

    @property
    def order(self) -> int:
        """The number of poles."""
        return len(self.coefficients) - 1

    def __call__(self, frequency: Array) -> Array:
        """S at s = j·frequency, as (frequencies, ports, ports)."""
        return np.tensordot(basis(self.poles, frequency), self.coefficients, 1)

    def scaled(self, factor: float) -> Self:
        return type(self)(self.poles, factor * self.coefficients)

    def state_space(self) -> tuple[Array, Array, Array, Array]:
        """A, B, C and D of S = C (sI − A)⁻¹ B + D. State k·ports + n is φₖ of port n's wave."""
        blocks, inputs = [], []
        for pole in self.poles:
            damping, turning = pole.real, pole.imag
            blocks.append([[damping, turning], [-turning, damping]] if turning else [[damping]])
            inputs += [-2 * damping, 0.0] if turning else [-damping]
        identity = np.eye(self.ports)
        dynamics = np.kron(linalg.block_diag(*blocks), identity)
        output = np.concatenate(self.coefficients[:-1], axis=1)
        return dynamics, np.kron(np.c_[inputs], identity), output, self.coefficients[-1]

    def crossings(self, level: float) -> Array:
        """Frequencies among which lie all those where a singular value of S equals `level`.

        They are the imaginary parts of the Hamiltonian's eigenvalues (Boyd, Balakrishnan and
        Kabamba 1989). Keeping them all saves deciding which eigenvalues are purely imaginary.
        """
        dynamics, inputs, output, direct = self.scaled(1 / level).state_space()
        slack = linalg.pinv(np.eye(self.ports) - direct.T @ direct)
        closed = dynamics + inputs @ slack @ direct.T @ output
        leak = output.T @ (np.eye(self.ports) + direct @ slack @ direct.T) @ output
        hamiltonian = np.block([[closed, inputs @ slack @ inputs.T], [-leak, -closed.T]])
        return np.unique(np.abs(linalg.eigvals(hamiltonian).imag))

    def peak_gain(self) -> float:
        """The largest singular value of S from DC to infinity (Bruinsma and Steinbuch 1990)."""
        peak = _gains(self, _survey(self.poles)).max()
        for _ in range(20):
            level = peak * (1 + 1e-8) + 1e-12
            between = _gains(self, _midpoints(self.crossings(level))).max()
            if between <= level:
                break
            peak = between
        return float(peak)


def basis(poles: Array, frequency: Array) -> Array:
    """The functions φₖ(j·frequency), as (frequencies, basis functions)."""
    s = 1j * np.asarray(frequency, dtype=float)
    columns = []
    for pole in poles:
        term, mirror = -pole.real / (s - pole), -pole.real / (s - pole.conjugate())
        columns += [term + mirror, 1j * (term - mirror)] if pole.imag else [term]
    return np.stack([*columns, np.ones_like(s)], axis=-1)


@dataclass(frozen=True)
class Samples:
    """Data to fit, as (frequencies, ports, ports), and how much each error in them counts."""

    frequency: Array
    data: Array
    weights: Array
    """Of the error in S, at each frequency."""
    loss_weights: Array
    """Of the error in the power that is lost, I − SᴴS, on top of that."""

    def loss_error(self, error: Array) -> Array:
        """The weighted change of SᴴS with an error in S, to first order."""
        product = self.data.conj().swapaxes(1, 2) @ error
        return self.loss_weights[:, None, None] * (product + product.conj().swapaxes(1, 2)) / 2

    def misfit(self, model: Rational) -> float:
        """The square root of what the fit minimises."""
        error = self.weights[:, None, None] * (model(self.frequency) - self.data)
        return float(np.hypot(linalg.norm(error), linalg.norm(self.loss_error(error))))


def fit_residues(poles: Array, samples: Samples, bound: float) -> Rational:
    """The least-squares model with these poles whose gain nowhere exceeds `bound`.

    The bound is convex in the coefficients. Each peak above it gives a cutting plane,
    Re(uᴴ S v) ≤ bound, and the nearest model under all planes so far is a least-distance problem.
    What excess remains is scaled away, so the result meets the bound however far the planes got.
    """
    frequency, data = samples.frequency, samples.data
    design = samples.weights[:, None] * basis(poles, frequency)
    ridge = _RIDGE * linalg.norm(design, 2) * np.eye(design.shape[1])
    triangle = np.linalg.qr(np.vstack([design.real, design.imag, ridge]), mode="r")
    to_coefficients = linalg.solve_triangular(triangle, np.eye(len(triangle)))
    best = _unbounded_fit(design @ to_coefficients, samples)

    def model_at(point: Array) -> Rational:
        return Rational(poles, np.tensordot(to_coefficients, point, 1))

    model, survey = model_at(best), _survey(poles)
    planes = np.empty((0, best.size))
    for _ in range(_MOST_ROUNDS):
        allowance = bound * (1 + max(1e-7, 0.01 * np.abs(model(frequency) - data).mean()))
        peaks = _peaks_above(model, survey, allowance)
        if not peaks.size:
            survey = np.union1d(survey, _midpoints(model.crossings(allowance)))
            peaks = _peaks_above(model, survey, allowance)
        if not peaks.size:
            break
        planes = np.vstack([planes, _planes(model, peaks, bound, to_coefficients)])
        step, active = _least_distance(planes, bound - planes @ best.ravel())
        model, planes = model_at(best + step.reshape(best.shape)), planes[active]
    return model.scaled(bound / max(model.peak_gain(), bound))


def _unbounded_fit(functions: Array, samples: Samples) -> Array:
    """The coordinates of least misfit over orthonormal functions, by conjugate gradients."""
    shape = (functions.shape[1], *samples.data.shape[1:])

    def pull(error: Array) -> Array:
        on_loss = samples.loss_weights[:, None, None] * (samples.data @ samples.loss_error(error))
        return np.tensordot(functions.conj().T, error + on_loss, 1).real.ravel()

    def normal(point: Array) -> Array:
        return pull(np.tensordot(functions, point.reshape(shape), 1)) + _RIDGE**2 * point

    goal = pull(samples.weights[:, None, None] * samples.data)
    operator = sparse_linalg.LinearOperator((goal.size, goal.size), normal, dtype=float)
    return sparse_linalg.cg(operator, goal, rtol=1e-10, maxiter=500)[0].reshape(shape)


def _survey(poles: Array) -> Array:
    """Frequencies that resolve every pole, from DC to what is as good as infinity."""
    sizes = np.abs(poles)
    near = poles.imag[:, None] + poles.real[:, None] * np.linspace(-4, 4, 17)
    broad = np.geomspace(sizes.min() / 100, sizes.max() * 100, 300)
    return np.unique([0.0, *np.abs(near).ravel(), *broad, sizes.max() * 1e9])


def _midpoints(frequency: Array) -> Array:
    edges = np.r_[0.0, frequency, 2 * frequency[-1]]
    return (edges[:-1] + edges[1:]) / 2


def _gains(model: Rational, frequency: Array) -> Array:
    return np.linalg.svd(model(frequency), compute_uv=False)[:, 0]


def _peaks_above(model: Rational, frequency: Array, level: float) -> Array:
    gains = np.pad(_gains(model, frequency), 1)
    middle = gains[1:-1]
    return frequency[(middle > level) & (middle >= gains[:-2]) & (middle >= gains[2:])]


def _planes(model: Rational, frequency: Array, bound: float, to_coefficients: Array) -> Array:
    """The gradient of each singular value above the bound, in the coordinates of the fit."""
    left, values, right = np.linalg.svd(model(frequency))
    at, mode = np.nonzero(values > bound)
    functions = basis(model.poles, frequency[at]) @ to_coefficients
    gradient = np.einsum(
        "ck,cm,cn->ckmn", functions, left[at, :, mode].conj(), right[at, mode].conj()
    )
    return gradient.real.reshape(len(at), -1)


def _least_distance(planes: Array, limits: Array) -> tuple[Array, Array]:
    """The shortest x with planes·x ≤ limits, and which planes bind (Lawson and Hanson, ch. 23)."""
    lengths = linalg.norm(planes, axis=1)
    distances = limits / lengths
    scale = np.abs(distances).max()
    system = -np.vstack([planes.T / lengths, distances / scale])
    unit = np.r_[np.zeros(planes.shape[1]), 1.0]
    multipliers, _ = optimize.nnls(system, unit, maxiter=50 * len(planes))
    residual = system @ multipliers - unit
    return -scale * residual[:-1] / residual[-1], multipliers > 0


def noise_inputs(model: Rational) -> tuple[Array, Array]:
    """K and L of W = C (sI − A)⁻¹ K + L, where W Wᴴ = I − S Sᴴ. S must be strictly passive.

    White noise through W is the thermal noise that the network sends out (Bosma 1967). K follows
    from the Riccati equation of the bounded-real lemma.
    """
    dynamics, inputs, output, direct = model.state_space()
    slack = np.eye(model.ports) - direct @ direct.T
    gramian = linalg.solve_continuous_are(
        dynamics.T,
        output.T,
        inputs @ inputs.T,
        -(slack + slack.T) / 2,
        e=np.eye(len(dynamics)),  # SciPy 1.16.0 takes no s without it.
        s=inputs @ direct.T,
    )
    feedthrough = linalg.cholesky(slack, lower=True)
    coupling = gramian @ output.T + inputs @ direct.T
    return -linalg.solve_triangular(feedthrough, coupling.T, lower=True).T, feedthrough
