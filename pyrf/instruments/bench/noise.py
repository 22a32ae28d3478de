"""The instrument `noise`: the noise figure, the noise parameters, and each part's share.

ngspice's own noise figure, from `.sp`, is wrong for active circuits. This one comes from `.noise`,
between terminations that make none.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pyrf.instruments.bench import wiring
from pyrf.instruments.bench.linear import NO_PATH, Response, merged
from pyrf.instruments.bench.rig import Rig
from pyrf.instruments.bench.tabulated import missed_noise
from pyrf.instruments.bench.two_port import INPUT, OUTPUT, TwoPort, name_of
from pyrf.lab.figures import Axis, Bars, Curve, Figure, Guide, Plot, Smith
from pyrf.lab.study import Findings, Lab, Measure
from pyrf.netlist.objects import number
from pyrf.solvers.levels import power_db
from pyrf.solvers.two_ports import THERMAL, NoiseParameters, noise_parameters
from pyrf.solvers.values import Complex, Real
from pyrf.tables import csv_text

MEASURES = [
    Measure("noise_figure_db", "dB", "Against a source at 290 K."),
    Measure("min_noise_figure_db", "dB", "Fmin: the noise figure from the best source."),
    Measure("gamma_opt", "", "The size of that source's reflection, in the Touchstone file's Ω."),
    Measure("gamma_opt_deg", "deg", "Its angle."),
    Measure("noise_resistance", "Ω", "Rn: how fast the noise grows away from that source."),
    Measure("worst_noise_figure_db", "dB", "The greatest in `band`."),
    Measure("noise_share_<name>", "", "A part's share of the added noise, where a spec names it."),
]

_MOST_SHOWN = 12
_LEAST_GAIN = 1e-60  # keeps the noise at the input finite in a stop band


@dataclass(frozen=True)
class Noise:
    response: Response
    factor: Real
    correlation: Complex
    """The chain form, which scikit-rf keeps in `Network.noise`."""


def measure(rig: Rig) -> Findings:
    if unknown := rig.two_port.noiseless:
        return Findings(notes=[f"There is no noise figure: {unknown[0]} has no noise data."])
    if not rig.response.gain.any():
        return Findings(notes=[NO_PATH])
    noise, band = measure_noise(rig), rig.settings.band
    frequency, centre = noise.response.frequency, noise.response.centre
    parameters, reference = noise_parameters(noise.correlation), rig.two_port.ends[INPUT].reference
    optimum = (1 - reference * parameters.admittance) / (1 + reference * parameters.admittance)
    shares = noise_shares(rig)

    findings = Findings()
    findings.measurements = {
        "noise_figure_db": power_db(noise.factor)[centre],
        "min_noise_figure_db": power_db(parameters.least)[centre],
        "gamma_opt": abs(optimum[centre]),
        "gamma_opt_deg": np.angle(optimum, deg=True)[centre],
        "noise_resistance": parameters.resistance[centre],
        **{f"noise_share_{name.lower()}": share for name, share in shares.items()},
    }
    if len(rig.two_port.ends) > 2:
        findings.notes.append(
            "The noise figure counts one source. What terminates the other ports makes no noise."
        )
    if band is not None and (short := _tables_short_of(rig.two_port, *band)):
        findings.notes.append(
            f"There is no worst noise figure: the noise data of {short[0]} do not cover the band."
        )
    elif band is not None:
        inside = np.isin(frequency, noise.response.between(*band).frequency)
        findings.measurements["worst_noise_figure_db"] = power_db(noise.factor[inside]).max()
    network = noise.response.network()
    network.noise, network.noise_freq = noise.correlation, network.frequency
    findings.networks = {"two_port": network}
    heard = {name: share for name, share in shares.items() if share > 0}
    findings.data = {
        "frequency": frequency,
        "noise_factor": noise.factor,
        "min_noise_factor": parameters.least,
        "gamma_opt": optimum,
        "noise_resistance": parameters.resistance,
        "noise_parts": np.array(list(heard), str),
        "noise_shares": np.array(list(heard.values())),
    }
    findings.files["noise_shares.csv"] = csv_text(["part", "share"], list(map(list, heard.items())))
    findings.figures = list(_figures(rig, noise, parameters, optimum, heard))
    findings.traces = [figure for figure in findings.figures if isinstance(figure, Plot)]
    return findings


def _tables_short_of(two_port: TwoPort, low: float, high: float) -> list[str]:
    return [x.file for x in two_port.noise_tables if low < x.frequency[0] or high > x.frequency[-1]]


def measure_noise(rig: Rig) -> Noise:
    """Over two decades each way and any band, as far as every file has noise data.

    `.noise` gives powers alone. Those of the two ports' voltages, of their difference, and of
    their difference with one turned by 90°, fix the correlation between them.
    """
    two_port, centre = rig.two_port, rig.two_port.frequency
    low, high = rig.settings.band or (centre, centre)
    response = rig.response.between(min(centre / 100, low), max(centre * 100, high))
    for table in two_port.noise_tables:
        response = response.between(*table.frequency[[0, -1]])
    pairs = [" ".join([*two_port.legs(place), "0"][:2]) for place in (INPUT, OUTPUT)]
    # The output is scaled down to the input's size, lest either be lost in the other's rounding.
    scale = 1 / max(abs(response.voltage_gain[response.centre]), 1)
    probes = [
        f"Eheard_in heard_in 0 {pairs[0]} 1",
        f"Eheard_out heard_out 0 {pairs[1]} {number(scale)}",
        "Gturned 0 turned heard_out 0 1",
        f"Lturned turned 0 {number(1 / (math.tau * centre))}",
    ]

    def power(nodes: str, name: str = "") -> Real:
        cards = (f".noise v({nodes}) {wiring.SIGNAL} {sweep}" for sweep in rig.sweeps(1e3, 1e3))
        deck = wiring.deck(two_port, "noise", *probes, *cards)
        run = rig.lab.simulate(deck, name) if name else rig.lab.probe(deck, "noise")
        spectrum = merged(run, "noise")
        return np.interp(response.frequency, spectrum.scale, spectrum["onoise_spectrum"]) ** 2

    first, second, turn = (
        power("heard_in"),
        power("heard_out", "noise"),
        response.frequency / centre,
    )
    in_phase = (first + second - power("heard_in,heard_out")) / 2
    quadrature = (first + turn**2 * second - power("heard_in,turned")) / (2 * turn)
    cross, second = (in_phase + 1j * quadrature) / scale, second / scale**2
    at_ports = np.array([[first, cross], [cross.conj(), second]]).transpose(2, 0, 1)
    at_ports += missed_noise(two_port, rig.lab, rig.sweeps(1e3, 1e3), response.frequency)
    second = at_ports[:, OUTPUT, OUTPUT].real

    gain, source = response.voltage_gain, response.terminations[:, INPUT]
    gain = np.where(np.abs(gain) < _LEAST_GAIN, _LEAST_GAIN, gain)
    entering = np.array([response.voltage[:, INPUT, INPUT], response.current[:, INPUT, INPUT]])
    to_input = np.array([[np.ones_like(source), -1 / source], -entering / gain]).T
    correlation = to_input @ at_ports @ to_input.conj().mT
    # A circuit with one source of noise, or none, has a singular matrix and no one best source.
    diagonal = correlation[:, [0, 1], [0, 1]].real
    floor = 1e-12 * THERMAL * two_port.ends[INPUT].reference ** np.array([1, -1])
    correlation[:, [0, 1], [0, 1]] = np.abs(diagonal) * (1 + 1e-9) + floor
    return Noise(response, 1 + second / (THERMAL * source.real * np.abs(gain) ** 2), correlation)


def noise_figure_db(two_port: TwoPort, lab: Lab) -> float:
    """At the design's frequency alone, in one run, for sizing."""
    spot = wiring.linear_sweep(two_port.frequency, two_port.frequency, 1)
    card = f".noise v({','.join(two_port.legs(OUTPUT))}) {wiring.SIGNAL} {spot}"
    at_input = lab.probe(wiring.deck(two_port, "noise", card), "noise")["noise"]["inoise_spectrum"]
    return float(power_db(1 + at_input[0] ** 2 / (THERMAL * two_port.source.at_design.real)))


def noise_shares(rig: Rig) -> dict[str, float]:
    """Of the noise that the circuit adds at its frequency, the greatest first."""
    two_port = rig.two_port
    spot = wiring.linear_sweep(two_port.frequency, two_port.frequency, 1)
    card = f".noise v({','.join(two_port.legs(OUTPUT))}) {wiring.SIGNAL} {spot} 1"
    spectrum = rig.lab.probe(wiring.deck(two_port, "each part's noise", card), "noise")["noise"]
    total = spectrum["onoise_spectrum"][0] ** 2
    shares: dict[str, float] = defaultdict(float)
    for part in two_port.circuit.parts():
        callers = [each.caller for each in part.instance.outward() if each.caller]
        owner = [part, *filter(two_port.is_whole, callers)][-1]
        name = part.spice_name
        for vector in (f"onoise_{name}", f"onoise.{name}"):
            if vector in spectrum and total > 0:
                shares[name_of(owner)] += float(spectrum[vector][0] ** 2 / total)
    if (rest := 1 - sum(shares.values())) > 1e-6 and total > 0:
        shares["others"] = rest
    ranked = dict(sorted(shares.items(), key=lambda item: -item[1]))
    return ranked | {name: 0.0 for name in two_port.parts if name not in ranked}


def _figures(
    rig: Rig, noise: Noise, parameters: NoiseParameters, optimum: Complex, shares: dict[str, float]
) -> Iterator[Figure]:
    frequency, centre = noise.response.frequency, noise.response.centre
    low, high = rig.settings.band or (frequency[centre], frequency[centre])
    near = (frequency >= low / 2) & (frequency <= high * 2)
    curves = [
        Curve(frequency[near], power_db(noise.factor[near]), "from this source"),
        Curve(frequency[near], power_db(parameters.least[near]), "from the best", "dashed"),
    ]
    axes = Axis("frequency", "Hz"), Axis("noise figure", "dB")
    yield Plot("Noise figure", *axes, curves, guides=[Guide("design", x=frequency[centre])])
    if not shares:
        return
    source, reference = rig.two_port.source.at_design, rig.two_port.ends[INPUT].reference
    marks = [
        Curve(frequency[near], optimum[near], "Γopt"),
        Curve(frequency[[centre]], optimum[[centre]], "Γopt", "points"),
        Curve(
            frequency[[centre]], [(source - reference) / (source + reference)], "source", "points"
        ),
    ]
    yield Smith("The source of least noise", marks, caption=f"In {reference:g} Ω.")
    names = list(shares)[:_MOST_SHOWN]
    percent = [100 * shares[name] for name in names]
    caption = "Of the noise that the circuit adds. noise_shares.csv has every part."
    yield Bars("Where the noise comes from", Axis("share", "%"), names, percent, caption=caption)
