"""Gain, match, noise and stability, from our model."""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass

import numpy as np

from pyrf.designs.lna import Lna, LnaParts
from pyrf.instruments.amplifier import Fixture, models_of
from pyrf.instruments.devices import OperatingPoint
from pyrf.instruments.ports import REFERENCE, network_of
from pyrf.instruments.terminations import resolve
from pyrf.kinds.lna.bench import fixture as mounted
from pyrf.kinds.lna.comparison import Behaviour
from pyrf.lab.checks import at_least, at_most
from pyrf.lab.study import Findings, Lab
from pyrf.solvers import amplifiers
from pyrf.solvers.amplifiers import PORTS
from pyrf.solvers.levels import amplitude_db, power_db
from pyrf.solvers.lna import lna_model
from pyrf.solvers.nodal import LinearCircuit, chain_noise
from pyrf.solvers.two_ports import THERMAL, lossy_scattering, stability_factor, stability_mu
from pyrf.solvers.values import Real

USUAL_S22_DB = -10.0


def modelled(fixture: Fixture, model: LinearCircuit, frequency: Real) -> Behaviour:
    """The noise figure is scikit-rf's, from the model's two-port noise correlation."""
    from skrf.network import y2s

    admittance = model.admittance(frequency, PORTS)
    source, load = fixture.source.impedance(frequency), fixture.load.impedance(frequency)
    network = network_of(frequency, y2s(admittance, REFERENCE), "model")
    network.noise = chain_noise(admittance, model.noise_correlation(frequency, PORTS))
    network.noise_freq = network.frequency
    return Behaviour(
        frequency,
        amplifiers.transducer_gain(amplifiers.voltage_gain(admittance, source, load), source, load),
        amplifiers.reflection(amplifiers.input_impedance(admittance, load), source),
        np.real(network.nf(source)),
    )


@dataclass(frozen=True)
class Spot:
    """At the design's frequency."""

    gain_db: float
    noise_figure_db: float
    s11: complex
    s22: complex


class Predictor:
    """What other passives would do, round transistors that have been measured once."""

    def __init__(self, design: Lna, points: Mapping[str, OperatingPoint]) -> None:
        self.design, self._devices = design, models_of(points)
        ends = ((design.source, "source"), (design.load, "load"))
        self.source, self.load = (
            np.array([resolve(end, design.frequency, key).at_design]) for end, key in ends
        )
        transit = max(point.transit_frequency for point in points.values())
        top = np.clip(3 * transit, 100 * design.frequency, 1e12)
        decades = np.log10(top / design.frequency) + 4
        wide = np.geomspace(design.frequency / 1e4, top, round(25 * decades))
        self.everywhere: Real = np.union1d(wide, design.frequency * np.linspace(0.5, 1.5, 101))
        """The frequencies at which it must be stable."""

    def stocked(self, candidate: Lna) -> "Predictor":
        """With another design's inductors and standard values, round the same transistors."""
        other = copy(self)
        other.design = candidate
        return other

    def spot(self, parts: LnaParts) -> Spot:
        model, frequency = self._model(parts), self.design.frequency
        admittance, source, load = model.admittance(frequency, PORTS), self.source, self.load
        gain = amplifiers.voltage_gain(admittance, source, load)
        noise = chain_noise(admittance, model.noise_correlation(frequency, PORTS))[0]
        weights = np.array([1, source[0]])
        thermal = THERMAL * source[0].real
        return Spot(
            amplitude_db(amplifiers.transducer_gain(gain, source, load))[0],
            float(power_db(1 + (weights @ noise @ weights.conj()).real / thermal)),
            amplifiers.reflection(amplifiers.input_impedance(admittance, load), source)[0],
            amplifiers.reflection(amplifiers.output_impedance(admittance, source), load)[0],
        )

    def stability(self, parts: LnaParts, frequency: Real) -> tuple[Real, Real]:
        """K and µ."""
        scattering = lossy_scattering(self._model(parts).admittance(frequency, PORTS), REFERENCE)
        return stability_factor(scattering), stability_mu(scattering)

    def watched(self, parts: LnaParts) -> Real:
        """A few frequencies that stand for all: a coarse grid, and the dips of K."""
        factor = np.pad(self.stability(parts, self.everywhere)[0], 1, constant_values=np.inf)
        is_dip = (factor[1:-1] < factor[:-2]) & (factor[1:-1] <= factor[2:]) & (factor[1:-1] < 5)
        dips = np.flatnonzero(is_dip)
        near = (dips[np.argsort(factor[1:-1][dips])[:4], None] + np.array([-2, 0, 2])).ravel()
        return np.union1d(self.everywhere[::16], self.everywhere.take(near, mode="clip"))

    def _model(self, parts: LnaParts) -> LinearCircuit:
        return lna_model(self.design.model_copy(update={"parts": parts}), self._devices)


def estimator(design: Lna, lab: Lab) -> Callable[[Lna], Findings]:
    """For the search of real parts."""
    predictor = Predictor(design, mounted(design).points(lab, noise=True))
    watched = predictor.watched(design.sized)

    def estimate(candidate: Lna) -> Findings:
        stocked = predictor.stocked(candidate)
        spot = stocked.spot(candidate.sized)
        factor, _ = stocked.stability(candidate.sized, watched)
        s11, s22 = (float(amplitude_db(each)) for each in (spot.s11, spot.s22))
        found = {"gain_db": spot.gain_db, "noise_figure_db": spot.noise_figure_db}
        return Findings(
            measurements=found | {"s11_db": s11, "s22_db": s22},
            checks=[
                at_least("gain_db", spot.gain_db, design.wanted_gain_db, "", "dB"),
                at_most(
                    "noise_figure_db", spot.noise_figure_db, design.max_noise_figure_db, "", "dB"
                ),
                at_most("s11_db", s11, design.max_s11_db, "", "dB"),
                at_least("stability_factor", factor.min(), 1, ""),
                *[at_most("s22_db", s22, USUAL_S22_DB, "", "dB")] * bool(design.sized.cascode),
            ],
        )

    return estimate
