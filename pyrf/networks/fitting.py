"""A measured network as a SPICE subcircuit, by vector fitting (Gustavsen and Semlyen 1999)."""

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from pyrf.errors import InputError
from pyrf.netlist.network_files import subcircuit_name
from pyrf.networks.macromodel import simulate_ports, subcircuit_text
from pyrf.networks.rational import Array, Rational, Samples, fit_residues
from pyrf.ngspice.runner import Simulation, run_deck
from pyrf.units import format_band

if TYPE_CHECKING:
    import skrf

MAX_FITTED_PORTS = 32
MAX_POLES = 120
MAX_STATES = 500
FIT_ERROR_LIMIT = 0.05
"""The error above which a fit is not to be used. Measured files often have 0.02 of noise."""

# Calibration errors lift a passive part's measured gain this far above 1.
_GAIN_OF_PASSIVE_DATA = 1.02
_PASSIVITY_MARGIN = 1e-6
_CLOSE_ENOUGH = 1e-5
_MOST_SAMPLES = 500
_MOST_SIMULATED = 200
_COST_OF_FADING = 1e-3
_FADED_FROM, _FADING_POLES = 4.0, (-1.5 + 1.5j, -2 + 3j, -4 + 5j)  # over the highest frequency


@dataclass(frozen=True)
class Fit:
    """A network as a subcircuit, whose pins are its ports and then their common reference."""

    name: str
    text: str = field(repr=False)
    """The `.subckt` block, in plain ngspice."""
    poles: int
    error: float
    """RMS of the difference in S from the data, over the larger of 1 and the data's RMS."""
    passive: bool
    """Whether the subcircuit is passive at all frequencies. It is whenever the data are."""
    notes: tuple[str, ...] = field(repr=False)
    """What the subcircuit cannot know, or leaves out."""
    network: "skrf.Network" = field(repr=False)
    """The data that were fitted, with a real reference impedance at each port."""
    _model: Rational = field(repr=False)

    def response(self, frequency: ArrayLike) -> Array:
        """The fitted S at frequencies in Hz, as (frequencies, ports, ports)."""
        return self._model(np.atleast_1d(frequency) / self.network.f[-1])

    def peak_gain(self) -> float:
        """The largest singular value of the fitted S, from DC to infinity."""
        return self._model.peak_gain()

    def simulate(self, run: Callable[[str], Simulation] = run_deck) -> "skrf.Network":
        """The subcircuit's S-parameters in ngspice, at up to 200 of the data's own frequencies."""
        frequency = self.network.f[self.network.f > 0]
        chosen = frequency[_spread(len(frequency), _MOST_SIMULATED)]
        return simulate_ports(self.text, self.name, self.network.z0[0].real, chosen, run)

    def error_of(self, simulated: "skrf.Network") -> float:
        """The `error` of what `simulate` returned."""
        nearest = np.abs(self.network.f - simulated.f[:, None]).argmin(axis=1)
        return _error(simulated.s, self.network.s[nearest])


def fit_network(
    network: "skrf.Network", name: str | None = None, band: tuple[float, float] | None = None
) -> Fit:
    """Fit a network, or the part of it within `band` (Hz), with as few poles as do it justice.

    The subcircuit of passive data is passive from DC to infinity, and has their thermal noise.
    """
    data = _prepared(network, band)
    frequency, gain = data.f / data.f[-1], np.linalg.svd(data.s, compute_uv=False).max()
    passive = bool(gain <= _GAIN_OF_PASSIVE_DATA)
    # An amplifier's gain may well rise outside the data, but a fit's must not run wild there.
    bound = 1 - _PASSIVITY_MARGIN if passive else 3 * gain
    model = _best_model(frequency, data.s, bound)
    name = subcircuit_name(name or network.name or "")
    error = _error(model(frequency), data.s)
    span, heading = format_band(data.f), _heading(name, model, data, error)
    references = data.z0[0].real
    text, has_noise = subcircuit_text(name, model, data.f[-1], references, passive, heading)
    notes = [f"{name} follows its file from {span}; outside that it is an extrapolation."]
    if not _reaches_dc(frequency, data.s):
        notes.append(f"The file does not say what {name} does at DC: pass no bias through it.")
    if passive and gain > 1 + 1e-3:
        notes.append(f"The data of {name} have a gain of {gain:.4f}, taken for measurement error.")
    if not has_noise:
        notes.append(f"{name} is noiseless, so a noise analysis with it is optimistic.")
    return Fit(name, text, model.order, error, passive, tuple(notes), data, model)


def faded(fit: Fit) -> Fit:
    """An active network's fit, made to die away above the data if it needs to and loses little.

    Left alone, a fit may reflect more than it gets up there, and oscillate with an inductor.
    """
    data, poles = fit.network, fit._model.poles
    frequency, above = data.f / data.f[-1], np.geomspace(_FADED_FROM, 1e3, 40)
    if np.abs(fit._model(np.geomspace(1, 1e3, 200)).diagonal(axis1=1, axis2=2)).max() < 1:
        return fit
    scattering = np.concatenate([data.s, np.zeros((len(above), *data.s.shape[1:]))])
    weights = np.r_[np.ones(len(frequency)), np.full(len(above), max(fit.error, _COST_OF_FADING))]
    samples = Samples(np.r_[frequency, above], scattering, weights, np.zeros(len(weights)))
    model = fit_residues(np.r_[poles, _FADING_POLES], samples, 2 * fit.peak_gain())
    error = _error(model(frequency), data.s)
    if error > 1.5 * fit.error + _COST_OF_FADING:
        return fit
    heading = _heading(fit.name, model, data, error)
    text, _ = subcircuit_text(fit.name, model, data.f[-1], data.z0[0].real, False, heading)
    return replace(fit, text=text, poles=model.order, error=error, _model=model)


def _heading(name: str, model: Rational, data: "skrf.Network", error: float) -> str:
    span = format_band(data.f)
    return f"{name}: {model.order} poles fitted from {span}, with an error of {error:.2g}"


def _prepared(network: "skrf.Network", band: tuple[float, float] | None) -> "skrf.Network":
    import skrf

    low, high = band or (0.0, math.inf)
    inside = (network.f >= low) & (network.f <= high)
    label = network.name or "the network"
    if inside.sum() < 2:
        raise InputError(f"{label} has {inside.sum()} frequencies to fit; it takes 2 or more")
    if network.nports > MAX_FITTED_PORTS:
        raise InputError(
            f"{label} has {network.nports} ports; the limit for a fit is {MAX_FITTED_PORTS}"
        )
    if not (np.abs(network.s[inside]) < 1e9).all() or not (np.diff(network.f) > 0).all():
        raise InputError(f"{label} needs finite S-parameters at rising frequencies")
    frequency = skrf.Frequency.from_f(network.f[inside], unit="Hz")
    data = skrf.Network(
        frequency=frequency, s=network.s[inside], z0=network.z0[inside], s_def=network.s_def
    )
    if (data.z0 != data.z0[0].real).any():
        data.renormalize(50.0)
    return data


def _error(model: Array, data: Array) -> float:
    size = max(1.0, float(np.mean(np.abs(data) ** 2)))
    return math.sqrt(np.mean(np.abs(model - data) ** 2) / size)


def _spread(count: int, most: int) -> Array:
    return np.unique(np.linspace(0, count - 1, most).round().astype(int))


def _reaches_dc(frequency: Array, data: Array) -> bool:
    """Whether the data start so low that S has all but settled on its real value at DC."""
    return bool(
        frequency[0] < 0.02 and np.abs(data[0].imag).max() < 0.05 * max(1, np.abs(data[0]).max())
    )


def _samples(frequency: Array, data: Array, is_passive: bool) -> Samples:
    """The data, with weight on DC, which sets a circuit's bias, and on small losses, which set Q.

    Vendors' files are seldom quite causal. An even fit of one inductor's is good to 0.001 in S, and
    yet 40 % out in Q.
    """
    if frequency[0] > 0 and _reaches_dc(frequency, data):
        frequency, data = np.r_[0, frequency], np.r_[data[:1].real, data]
    weights = np.where(frequency == 0, math.sqrt(len(data)), 1.0)
    loss = 1 - np.linalg.svd(data, compute_uv=False)[:, -1] ** 2
    return Samples(frequency, data, weights, is_passive * 0.3 / np.maximum(loss, 0.01))


def _best_model(frequency: Array, data: Array, bound: float) -> Rational:
    """Add poles until they stop helping. More would follow the noise, and ring between samples."""
    most = min(MAX_POLES, MAX_STATES // data.shape[-1], max(2, len(frequency) - 1))
    samples = _samples(frequency, data, bound < 1)
    best, least, fruitless = None, math.inf, 0
    for order in _orders(most):
        fruitless += 1
        for poles in _pole_sets(frequency, data, order):
            model = fit_residues(poles, samples, bound)
            if (misfit := samples.misfit(model)) < 0.85 * least:
                best, least, fruitless = model, misfit, 0
        error = _error(best(frequency), data) if best else math.inf
        if error < _CLOSE_ENOUGH or (fruitless >= 3 and error < FIT_ERROR_LIMIT):
            break
    if best is None:
        raise InputError("the network cannot be fitted with stable poles")
    return best


def _orders(most: int) -> Iterator[int]:
    order = 1
    while order < most:
        yield order
        order += max(1, order // 3)
    yield most


def _pole_sets(frequency: Array, data: Array, order: int) -> Iterator[Array]:
    """Relocated poles; over a wide band, also with half of them real and evenly spread.

    Those follow the skin effect, which is too small a part of S for the relocation to notice.
    """
    lowest = frequency[frequency > 0][0]
    for spread in {0, order // 2 if lowest < 0.02 else 0}:
        poles = _relocated(frequency, data, order - spread)
        if poles is not None:
            fixed = -np.geomspace(lowest, 1, 2 * spread + 1)[1::2]
            yield np.r_[_usable(poles, lowest), fixed]


def _relocated(frequency: Array, data: Array, order: int) -> Array | None:
    import skrf
    from skrf.vectorFitting import VectorFitting

    chosen = _spread(len(frequency), _MOST_SAMPLES)
    axis = skrf.Frequency.from_f(frequency[chosen], unit="Hz")
    fitting = VectorFitting(skrf.Network(frequency=axis, s=_compressed(data[chosen])))
    fitting.max_iterations = 20
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # on convergence and passivity, which are judged here
            fitting.vector_fit(order % 2, order // 2, enforce_dc=False)
    except (np.linalg.LinAlgError, OverflowError):  # the second, of an infinite condition number
        return None
    return fitting.poles / math.tau if np.isfinite(fitting.poles).all() else None


def _usable(poles: Array, lowest: float) -> Array:
    """Poles that are strictly stable, and not so far out that they only make the circuit stiff."""
    poles = poles / np.maximum(1, np.abs(poles) / 1000)
    damping = np.maximum(np.abs(poles.real), 1e-8 * np.abs(poles) + 1e-6 * lowest)
    return -damping + 1j * np.abs(poles.imag)


def _compressed(data: Array) -> Array:
    """All entries share their poles, so nine leading combinations are enough to find them."""
    if data.shape[-1] <= 3:
        return data
    columns = data.reshape(len(data), -1)
    _, _, directions = np.linalg.svd(np.vstack([columns.real, columns.imag]), full_matrices=False)
    leading = columns @ directions[:9].T
    return np.pad(leading, [(0, 0), (0, 9 - leading.shape[1])]).reshape(-1, 3, 3)
