"""The measurements and checks of an `lna` round a device."""

import numpy as np

from pyrf.circuits.device import Discrete
from pyrf.designs.lna import Lna
from pyrf.instruments.bench import blocks, panel
from pyrf.instruments.parts.fitting import Estimate
from pyrf.kinds.lna import comparison
from pyrf.kinds.lna.comparison import Behaviour
from pyrf.kinds.lna.discrete import direct, transistor
from pyrf.kinds.lna.discrete.bench import DeviceFixture, deck, fixture
from pyrf.kinds.lna.discrete.model import (
    Transistors,
    at,
    cascaded,
    modelled,
    stage_of,
    transistors_of,
)
from pyrf.lab.checks import Check, at_least, at_most
from pyrf.lab.study import Findings, Lab, Measure
from pyrf.networks.stage import FileStage
from pyrf.ngspice.runner import Simulation
from pyrf.solvers import amplifiers
from pyrf.solvers.levels import amplitude_db, power_db
from pyrf.solvers.stage import Transistor
from pyrf.solvers.two_ports import THERMAL, maximum_gain, stability_mu
from pyrf.units import format_band

MEASURES = [
    Measure("device_min_noise_figure_db", "dB", "Fmin of a `device` alone, at its bias."),
    Measure("device_max_gain_db", "dB", "The most that it gives alone, stable and matched."),
    *direct.MEASURES,
]

_LINEAR, _LARGE = ("small-signal", "noise"), ("one-tone", "two-tones")
_ROUNDED_K, _FAIR_S22_DB = 1.02, -10.0
_CASCODE_NOTE = 'It is a cascode of two of that transistor. For one alone, set topology = "single".'
_FILE_NOTE = (
    "Nothing is claimed beyond that band, and neither DC nor large signals are measured. The file "
    "holds one bias: choose R1 and Rv for it on your supply, or feed the net `bias` from your own "
    "source."
)


def evaluate(design: Lna, lab: Lab) -> Findings:
    mounted, main = fixture(design), lab.simulate(deck(design))
    part, devices, rig = mounted.part, transistors_of(design, mounted, lab), mounted.rig(lab)
    findings = panel.combined(panel.run_instruments(rig, _LINEAR, design.specs).values())
    findings.networks = {"lna": findings.networks["two_port"]}
    if isinstance(part, Discrete):
        own = direct.measure(design, mounted, part, devices, lab)
    else:
        own = _of_a_file(design, part, devices)
        del findings.measurements["dc_power"]
    findings.measurements |= own.measurements | _limits(devices[0].at(design.frequency))
    found = _simulated(mounted, main)
    model = modelled(design, mounted, at(devices, found.frequency))
    aims = aim_checks(design, findings.measurements)
    findings.checks = [
        *aims,
        *comparison.agreement(
            design, found, model, "scikit-rf's cascade", isinstance(part, FileStage)
        ),
        *own.checks,
        *findings.checks,
    ]
    limits = [f"{check.name} is out of reach. {check.description}" for check in aims]
    missed = [note for note, check in zip(limits, aims, strict=True) if not check.passed]
    findings.notes[:0] = [
        *missed,
        *mounted.notes,
        *own.notes,
        *[_CASCODE_NOTE] * (len(devices) - 1),
    ]

    comparison.within_a_decade(design, findings)
    beside = modelled(design, mounted, at(devices, findings.data["frequency"]))
    findings.data |= {"model_gain": beside.gain, "model_noise_factor": beside.noise_factor}
    comparison.add_plots(findings, design, found, model)
    findings.figures += own.figures
    blocks.add_stability(findings, rig)
    if isinstance(part, Discrete):
        judged = [*panel.measures_of(_LINEAR), *MEASURES]
        blocks.add_instruments(findings, rig, judged, design.specs, _LARGE)
    return findings


def estimator(design: Lna, lab: Lab) -> Estimate[Lna]:
    """For the choice of real parts: the aims and stability, with the transistors as they are."""
    mounted = fixture(design)
    devices = transistors_of(design, mounted, lab)
    wide = devices if len(devices[0].frequency) < 200 else at(devices, devices[0].frequency[::2])
    near, limits = at(devices, design.frequency), _limits(devices[0].at(design.frequency))
    source, load = mounted.source.at_design, mounted.load.at_design
    # K over a file's rows says nothing of the deck's fit beyond them, which must be quiet too.
    fit = transistor.of_fit(mounted.part) if isinstance(mounted.part, FileStage) else None
    ends = [port.impedance(fit.frequency) for port in (mounted.source, mounted.load)] if fit else []

    def estimate(candidate: Lna) -> Findings:
        whole = stage_of(candidate, near).whole
        factor = stage_of(candidate, wide, noisy=False).whole.stability_factor().min()
        levels = {
            "gain_db": amplitude_db(whole.gain(source, load)),
            "noise_figure_db": power_db(whole.noise_factor(source)),
            "s11_db": amplitude_db(amplifiers.reflection(whole.entering(load), np.array(source))),
            "s22_db": amplitude_db(amplifiers.reflection(whole.leaving(source), np.array(load))),
        }
        measured = {name: float(values[0]) for name, values in levels.items()}
        checks = [
            *aim_checks(candidate, measured | limits),
            at_least("stability_factor", factor, _ROUNDED_K, ""),
            at_most("s22_db", measured["s22_db"], _FAIR_S22_DB, "", "dB"),
        ]
        if fit is not None:
            modes = stage_of(candidate, (fit,), noisy=False).growing_modes(*ends)
            checks.append(at_most("oscillations", modes, 0, ""))
        return Findings(measured, checks)

    return estimate


def aim_checks(design: Lna, measured: dict[str, float]) -> list[Check]:
    most, least = measured["device_max_gain_db"], measured["device_min_noise_figure_db"]
    gain = (
        f"Stability comes first. One such transistor has at most {most:.1f} dB here while it is "
        "stable; stability at all other frequencies, low noise and a match take some of that."
    )
    noise = (
        f"The device's own Fmin is {least:.2f} dB here. To that come inductors of Q "
        f"{design.inductor_q:g}, the bias, the match and what keeps it stable."
    )
    match = "The source of least noise is not that of least reflection, so one limits the other."
    return [
        at_least("gain_db", measured["gain_db"], design.wanted_gain_db, gain, "dB"),
        at_most(
            "noise_figure_db", measured["noise_figure_db"], design.max_noise_figure_db, noise, "dB"
        ),
        at_most("s11_db", measured["s11_db"], design.max_s11_db, match, "dB"),
    ]


def _limits(device: Transistor) -> dict[str, float]:
    from skrf.network import y2s

    most = maximum_gain(y2s(device.admittance[:, :2, :2], 50.0))
    return {
        "device_min_noise_figure_db": float(power_db(device.least_noise_factor[0])),
        "device_max_gain_db": float(power_db(most[0])),
    }


def _of_a_file(design: Lna, stage: FileStage, devices: Transistors) -> Findings:
    mu = stability_mu(cascaded(design, devices).s)
    span = format_band(devices[0].frequency)
    description = f"By scikit-rf's cascade, at every row of {stage.file}, from {span}."
    return Findings(
        checks=[at_least("file_stability_mu", mu.min(), 1, description)], notes=[_FILE_NOTE]
    )


def _simulated(mounted: DeviceFixture, main: Simulation) -> Behaviour:
    """From the run's own deck, where the device's noise is known."""
    ac, heard = main["ac"], main["noise"]
    tables = mounted.two_port.noise_tables
    low, high = tables[0].frequency[[0, -1]] if tables else (0, np.inf)
    kept = (ac.scale >= low * (1 - 1e-9)) & (ac.scale <= high * (1 + 1e-9))
    frequency, entering, leaving = ac.scale[kept], ac["input"][kept], ac["output"][kept]
    source, load = mounted.source.impedance(frequency), mounted.load.impedance(frequency)
    at_input = np.interp(frequency, heard.scale, heard["inoise_spectrum"])
    return Behaviour(
        frequency,
        amplifiers.transducer_gain(leaving, source, load),
        amplifiers.reflection(source * entering / (1 - entering), source),
        1 + at_input**2 / (THERMAL * source.real),
    )
