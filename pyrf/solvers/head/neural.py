"""Safar's neural beamformer (chapter 4): one tanh layer, trained by Levenberg–Marquardt.

It learns the map from a target's mode coefficients Ξ to the loop currents. That map is one
constant complex matrix, so the network can only be slower and less exact than `ModeMatching`; it
is here to measure by how much. The thesis trains separate networks on real and imaginary parts,
which drops the matrix's cross terms. This one takes both parts and gives both.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator, lsqr

from pyrf.errors import InputError
from pyrf.solvers.values import Complex, Real, require_positive

# The RMS input to a hidden unit at the start. The map is linear, so tanh starts near its slope.
DRIVE = 0.02
# Iterations of LSQR in one step, and the damping at which no step is left to find.
INNER_STEPS, MOST_DAMPING = 30, 1e10


class NeuralBeamformer(NamedTuple):
    """[Re I, Im I] = tanh([Re Ξ, Im Ξ, 1] · hidden), then a 1, times `output`.

    It is two plain arrays, so `np.savez(file, **network._asdict())` saves it without pickle, and
    `NeuralBeamformer(**np.load(file))` brings it back.
    """

    hidden: Real
    """Shaped (2 · modes + 1, units); the last row is the bias."""
    output: Real
    """Shaped (units + 1, 2 · loops); the last row is the bias."""

    def currents(self, coefficients: ArrayLike) -> Complex:
        """Currents shaped (..., loops), for mode coefficients shaped (..., modes)."""
        inputs = _parts(coefficients)
        if inputs.shape[-1] + 1 != len(self.hidden):
            modes = len(self.hidden) // 2
            raise InputError(f"the network takes {modes} modes, not {inputs.shape[-1] // 2}")
        outputs = _affine(np.tanh(_affine(inputs, self.hidden)), self.output)
        loops = outputs.shape[-1] // 2
        return outputs[..., :loops] + 1j * outputs[..., loops:]


def train_beamformer(
    coefficients: ArrayLike, currents: ArrayLike, units: int, epochs: int, seed: int = 0
) -> tuple[NeuralBeamformer, Real]:
    """A network fitted to examples, and its relative RMS error before and after each epoch.

    The examples are shaped (examples, modes) and (examples, loops). The inputs are whitened for
    the training, and that is folded into the hidden layer afterwards.
    """
    require_positive(units=units, epochs=epochs)
    inputs, wanted = _parts(coefficients), _parts(currents)
    if inputs.ndim != 2 or wanted.ndim != 2 or len(inputs) != len(wanted):
        raise InputError("give the same number of coefficient rows and current rows")
    if not all(np.isfinite(each).all() and each.any() for each in (inputs, wanted)):
        raise InputError("the examples must be finite, and not all zero")
    _, gains, directions = np.linalg.svd(inputs, full_matrices=False)
    kept = gains > 1e-5 * gains[0]
    whitening = directions[kept].T / gains[kept] * math.sqrt(len(inputs) / kept.sum())
    scale = math.sqrt(np.mean(wanted**2))
    generator = np.random.default_rng(seed)
    weights = np.concatenate(
        [
            0.01 * generator.standard_normal((kept.sum() + 1) * units),
            _orthogonal(generator.standard_normal((units + 1, wanted.shape[1]))).ravel(),
        ]
    )
    fit = _Fit(inputs @ whitening, wanted / scale, units)
    weights, errors = _levenberg_marquardt(fit, weights, epochs)
    hidden, output = fit.layers(weights)
    hidden = DRIVE * np.vstack([whitening @ hidden[:-1], fit.bias * hidden[-1]])
    return NeuralBeamformer(hidden, scale * np.vstack([output[:-1] / DRIVE, output[-1]])), errors


class _Fit:
    """The residuals of a network whose units are tanh(DRIVE·x)/DRIVE, and their Jacobian."""

    def __init__(self, inputs: Real, wanted: Real, units: int) -> None:
        self.bias = 1 / math.sqrt(inputs.shape[1])  # the size of any other input
        self.inputs = np.column_stack([inputs, np.full(len(inputs), self.bias)])
        self.wanted, self.units = wanted, units

    def layers(self, weights: Real) -> tuple[Real, Real]:
        hidden, output = np.split(weights, [self.inputs.shape[1] * self.units])
        return hidden.reshape(-1, self.units), output.reshape(self.units + 1, -1)

    def residuals(self, weights: Real) -> Real:
        hidden, output = self.layers(weights)
        activity = np.tanh(DRIVE * self.inputs @ hidden) / DRIVE
        return (_affine(activity, output) - self.wanted).ravel()

    def jacobian(self, weights: Real) -> LinearOperator:
        """As an operator: the matrix itself would have billions of entries."""
        hidden, output = self.layers(weights)
        level = np.tanh(DRIVE * self.inputs @ hidden)
        slope = 1 - level**2
        activity = np.column_stack([level / DRIVE, np.ones(len(level))])

        def forward(change: Real) -> Real:
            first, second = self.layers(change)
            return ((slope * (self.inputs @ first)) @ output[:-1] + activity @ second).ravel()

        def backward(residuals: Real) -> Real:
            errors = residuals.reshape(self.wanted.shape)
            first = self.inputs.T @ (slope * (errors @ output[:-1].T))
            return np.concatenate([first.ravel(), (activity.T @ errors).ravel()])

        return LinearOperator((self.wanted.size, weights.size), forward, backward, dtype=float)


def _levenberg_marquardt(fit: _Fit, weights: Real, epochs: int) -> tuple[Real, Real]:
    """Steps that minimise |J·step + r|² + μ|step|², with μ cut tenfold after each good one."""
    residuals, damping = fit.residuals(weights), float(len(fit.inputs))
    errors = [np.linalg.norm(residuals)]
    while len(errors) <= epochs and damping < MOST_DAMPING:
        step = lsqr(
            fit.jacobian(weights), -residuals, math.sqrt(damping), 0, 0, iter_lim=INNER_STEPS
        )[0]
        trial = fit.residuals(weights + step)
        if np.linalg.norm(trial) < errors[-1]:
            weights, residuals, damping = weights + step, trial, max(damping / 10, 1e-12)
            errors.append(np.linalg.norm(trial))
        else:
            damping *= 10
    return weights, np.array(errors) / np.linalg.norm(fit.wanted)


def _orthogonal(matrix: Real) -> Real:
    """The nearest matrix whose singular values are all one: a start that is well conditioned."""
    left, _, right = np.linalg.svd(matrix, full_matrices=False)
    return left @ right


def _parts(values: ArrayLike) -> Real:
    values = np.asarray(values, dtype=complex)
    return np.concatenate([values.real, values.imag], axis=-1)


def _affine(inputs: Real, layer: Real) -> Real:
    return inputs @ layer[:-1] + layer[-1]
