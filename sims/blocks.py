"""A design review of the five circuits of Safar 2011, chapter 5, with their printed values.

`python -m sims.blocks` uses the generic process. `python -m sims.blocks CARD` uses a file whose
models are named `n` and `p`, such as a card of the thesis's own process, AMI C5N.
"""

import math
import re
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import pyrf
from sims.page import Page, new_figure

HEADER = ["claim", "simulated", "cause"]
ANTENNA = "122+j472"


@dataclass(frozen=True)
class Process:
    """The transistors, as SPICE cards and as the keys of a design."""

    cards: str
    keys: dict[str, Any]

    def simulate(self, *lines: str) -> pyrf.Simulation:
        return pyrf.simulate("\n".join(["Review", "Vdd vdd 0 3", *lines, self.cards, ".end\n"]))

    def redesign(self, kind: str, **keys: Any) -> dict[str, float]:
        result = pyrf.run(kind, self.keys | keys)
        if result.status != "pass":
            raise SystemExit(f"{kind} fails {[c.name for c in result.checks if not c.passed]}")
        return dict(result.measurements)


def process_of(card: Path | None) -> Process:
    if card is not None:
        return Process(f'.include "{card.resolve()}"', {"process.file": card})
    models = re.findall(r"^\.model generic_.*(?:\n\+.*)*", pyrf.netlist("class-e"), re.M)
    return Process("\n".join(models).replace("generic_", ""), {})


def mosfet(name: str, nodes: str, width: float, length: float, model: str = "n") -> str:
    """Sizes are in µm. Each junction is a strip 1.5 µm long, which two fingers share."""
    area, bulk = 0.75 * width, "0" if model == "n" else "vdd"
    junctions = f"ad={area}p as={area}p pd={width + 3}u ps={width + 3}u nrd=0 nrs=0"
    return f"{name} {nodes} {bulk} {model} w={width}u l={length}u {junctions}"


def decibels(gain: Any) -> NDArray[np.float64]:
    return 20 * np.log10(np.abs(gain))


def power(op: pyrf.Analysis) -> float:
    return -3 * float(op["i(vdd)"][0])


def plot(page: Page, x: NDArray[Any], curves: dict[str, NDArray[Any]], **labels: str) -> None:
    figure = new_figure(height=3.0)
    axes = figure.add_subplot(**labels)
    for label, y in curves.items():
        axes.plot(x, y, label=label)
    axes.legend()
    page.figure(figure)


def power_amplifier(page: Page, process: Process) -> dict[str, float]:
    page.heading("Power amplifier (section 5.2.3)")
    page.text(
        "Assumed: the drive is a sine from 0 to 3 V. The choke is 1 µH, which is as open as the "
        "printed 100 µH and settles a hundred times sooner."
    )
    switch, period = mosfet("M1", "drain gate 0", 1000, 0.5), 1 / 1.8e9
    tran = process.simulate(
        "Vdrive gate 0 sin(1.5 1.5 1.8e9)\nLchoke vdd drain 1u\nC1 drain 0 35.1f",
        "L1 drain a 222n\nC2 a b 0.1875p\nLa b load 41.7n\nRa load 0 122",
        switch,
        f".tran {period / 200} {600 * period} {598 * period} {period / 200}",
    )["tran"]
    time = tran.scale[-1] - period * np.arange(200, 0, -1) / 200
    drain, load, supply = (
        np.interp(time, tran.scale, tran[n]) for n in ("drain", "load", "i(vdd)")
    )
    delivered, drawn = np.mean(load**2) / 122, -3 * supply.mean()
    off = process.simulate("Vd drain 0 dc 3 ac 1\nVg gate 0 0", switch, ".ac lin 1 1e6 1e6")["ac"]
    capacitance = abs(off["i(vd)"][0]) / (math.tau * 1e6)
    cause = (
        "The network is an L-match to 52 kΩ, and no class-E tank. Its 35.1 fF stands beside "
        f"{capacitance * 1e15:.0f} fF of the drain's own, which the switch dumps in each period."
    )
    page.table(
        HEADER,
        [
            ["90.9 % efficient", f"{delivered / drawn:.2%}", cause],
            ["100 µW out", f"{delivered * 1e6:.0f} µW, for {drawn * 1e3:.0f} mW", "The same."],
        ],
    )
    waveforms = {"drain": drain, "across the antenna's resistance": load}
    plot(page, (time - time[0]) * 1e12, waveforms, xlabel="time (ps)", ylabel="voltage (V)")
    ours = process.redesign("class-e", frequency=1.8e9, load=ANTENNA)
    page.text(
        f"class-e puts {ours['output_power'] * 1e3:.1f} mW into that antenna, at a drain "
        f"efficiency of {ours['efficiency']:.1%}."
    )
    return {"efficiency": delivered / drawn, "drain_capacitance": capacitance}


def tuned_amplifier(page: Page, process: Process) -> dict[str, float]:
    page.heading("Tuned amplifier (section 5.2.4)")
    page.text(
        "Assumed: Mb2 is a follower over the diode Mb1, at the highest control, 2.3 V. The source "
        "is ideal, the inductor lossless and the buffer absent, all of which favour the claim."
    )
    run = process.simulate(
        "Vin a 0 dc 0 ac 1\nCin a gate 1u\nVc control 0 2.3",
        "Lt vdd tank 5n\nCt vdd tank 1.56p\nRt vdd tank 6.41k",
        mosfet("Mb1", "gate gate 0", 1, 10),
        mosfet("Mb2", "vdd control gate", 1, 5),
        mosfet("M1", "middle gate 0", 1000, 0.5),
        mosfet("M2", "tank vdd middle", 1000, 0.5),
        ".op\n.ac lin 1001 1.2e9 2.2e9",
    )
    frequency, gain = run["ac"].scale, decibels(run["ac"]["tank"])
    peak, at_design = frequency[gain.argmax()], float(np.interp(1.8e9, frequency, gain))
    bandwidth = np.ptp(frequency[gain >= gain.max() - 3.01])
    extra = 1 / ((math.tau * peak) ** 2 * 5e-9) - 1.56e-12
    page.table(
        HEADER,
        [
            [
                "43.8 dB at 1.8 GHz",
                f"{at_design:.1f} dB; the peak is {gain.max():.1f} dB at {peak / 1e9:.2f} GHz",
                f"The tank leaves out the transistors' {extra * 1e12:.2f} pF.",
            ],
            [
                "100 MHz wide",
                f"{bandwidth / 1e6:.0f} MHz",
                "Eq. 5.30 is in rad/s, so R alone gives 16 MHz. The transistors' loss widens it.",
            ],
            ["75.5 mW", f"{power(run['op']) * 1e3:.1f} mW", "It follows the assumed bias."],
        ],
    )
    plot(page, frequency / 1e9, {"printed": gain}, xlabel="frequency (GHz)", ylabel="gain (dB)")
    ours = process.redesign("tuned-amp")
    page.text(
        f"tuned-amp has {ours['gain_db']:.1f} dB, peaking at {ours['peak_frequency'] / 1e9:.3f} "
        f"GHz, for {ours['dc_power'] * 1e3:.0f} mW, with 50 Ω, a buffer and an inductor of Q 40."
    )
    return {"gain_db": at_design, "peak_frequency": peak}


def low_noise_amplifier(page: Page, process: Process) -> dict[str, float]:
    page.heading("Low-noise amplifier (section 5.3.1)")
    page.text(
        "Assumed: R2 brings the bias in ahead of Lg, blocking capacitors are 1 µF, and inductors "
        "are lossless. Lgd has a blocking capacitor too, and the circuit is also run without it."
    )
    circuit = [
        "Vin a 0 dc 0 ac 1\nRa a b 122\nLa b c 41.7n\nCin c feed 1u\nLg feed gate 7.6m",
        "R1 vdd bias 5k\nR2 bias feed 10k\nLs source 0 16.2n",
        "Lt vdd tank 10n\nCt vdd tank 10.1u\nRt vdd tank 4k",
        mosfet("Mb", "bias bias 0", 200, 1),
        mosfet("M1", "middle gate source", 4000, 2),
        mosfet("M2", "tank vdd middle", 4000, 2),
        ".op\n.ac lin 4001 499e3 503e3",
    ]
    run = process.simulate(*circuit, "Lgd gate d 38.1m\nCgd d middle 1u")
    frequency, gain = run["ac"].scale, decibels(run["ac"]["tank"])
    without = decibels(process.simulate(*circuit)["ac"]["tank"])
    at_design = [float(np.interp(5e5, frequency, curve)) for curve in (gain, without)]
    offset = frequency[gain.argmax()] - 5e5
    cause = (
        f"The tank has a Q of {4e3 * math.sqrt(10.1e-6 / 10e-9):,.0f} and is {offset:.0f} Hz off "
        "tune. The input needs 7.6 mH, and assumes the antenna's impedance at 1.8 GHz."
    )
    simulated = f"{at_design[0]:.1f} dB; {at_design[1]:.1f} dB without Lgd"
    page.table(
        HEADER,
        [
            ["34.1 dB at 500 kHz", simulated, cause],
            ["182 mW", f"{power(run['op']) * 1e3:.0f} mW", "It follows the assumed bias."],
        ],
    )
    curves = {"printed": gain, "without Lgd": without}
    plot(page, frequency / 1e3, curves, xlabel="frequency (kHz)", ylabel="gain (dB)")
    ours = process.redesign("lna", frequency=5e5, source=122)
    page.text(
        f"lna has {ours['gain_db']:.1f} dB and a noise figure of {ours['noise_figure_db']:.2f} dB "
        f"from 122 Ω, for {ours['dc_power'] * 1e3:.0f} mW and with no inductor."
    )
    return {"gain_db": at_design[0], "offset": offset}


def adder(page: Page, process: Process) -> dict[str, float]:
    page.heading("Adder (section 5.3.2)")
    page.text("Assumed: Mb1 and Mb2 are NMOS diodes, and each gate has its bias through 1 MΩ.")
    inputs = [
        f"V{n} in{n} 0 dc 0 ac {n}m\nC{n} in{n} g{n} 1u\nR{n} bias g{n} 1Meg\n"
        + mosfet(f"M{n}", f"sum g{n} 0", 5, 0.5)
        for n in range(1, 6)
    ]
    circuit = [
        *inputs,
        mosfet("Mb1", "bias bias 0", 5, 1),
        mosfet("Mb2", "vdd vdd bias", 1, 30),
        mosfet("M6", "sum sum vdd", 5, 0.5, "p"),
        mosfet("M7", "output sum vdd", 5, 0.5, "p"),
        mosfet("M8", "output output 0", 1, 0.5),
    ]
    output = abs(process.simulate(*circuit, ".ac lin 1 500e3 500e3")["ac"]["output"][0])
    op = process.simulate(*circuit, ".save @m1[gm] @m8[gm] i(vdd)\n.op")["op"]
    cause = (
        "Eq. 5.45 assumes the square law, which fails at this channel length: M1's gm is "
        f"{op['@m1[gm]'][0] / op['@m8[gm]'][0]:.2f} times M8's, and should equal it. "
        "The drains' conductances take back a part of that."
    )
    page.table(
        HEADER,
        [
            ["1 to 5 mV add to 15 mV", f"{output * 1e3:.1f} mV", cause],
            ["417.7 µW", f"{power(op) * 1e6:.0f} µW", "It follows the assumed bias."],
        ],
    )
    ours = process.redesign("adder")
    page.text(f"adder gives {ours['output_amplitude'] * 1e3:.2f} mV.")
    return {"output_amplitude": output}


def phase_shifter(page: Page, process: Process) -> dict[str, float]:
    page.heading("Phase shifter (section 5.2.1)")
    page.text(
        "Assumed: Rbias is 1 kΩ, and the control runs from 0.6 to 1.5 V. The text omits the "
        "comparators' bias, so they are ideal and of unit gain, and their 5 dB is not reviewed."
    )
    controls = np.linspace(0.6, 1.5, 19)
    copies = [
        f"Vc{n} control{n} 0 {control}\nC{n} input s{n} 1u\nR{n} s{n} 0 1k\n"
        + mosfet(f"Mn{n}", f"d{n} control{n} s{n}", 10, 0.5)
        + "\n"
        + mosfet(f"Mp{n}", f"d{n} d{n} vdd", 7, 0.5, "p")
        for n, control in enumerate(controls)
    ]

    def core(frequency: float) -> NDArray[np.complex128]:
        sweep = f".ac lin 1 {frequency} {frequency}"
        ac = process.simulate("Vin input 0 dc 0 ac 1", *copies, sweep)["ac"]
        return np.array([ac[f"d{n}"][0] for n in range(len(controls))])

    slow, fast = core(5e5) - 1, core(1e9) - 1
    phases = {"1 GHz": fast, "500 kHz": slow}
    phases = {name: np.degrees(np.unwrap(np.angle(gain))) for name, gain in phases.items()}
    ripple, gains = np.ptp(decibels(fast)), np.abs(slow + 1)
    page.table(
        HEADER,
        [
            [
                "all-pass: the gain is the same at every phase",
                f"{ripple:.1f} dB of ripple over {np.ptp(phases['1 GHz']):.0f}° at 1 GHz",
                f"All-pass needs a core gain of 2. It is {gains.min():.1f} to {gains.max():.1f}.",
            ],
            [
                "the receiver has the same, tuned to 500 kHz",
                f"{np.ptp(phases['500 kHz']):.1f}° of range",
                "Its only capacitance is the transistors' own, and no other values are printed.",
            ],
        ],
    )
    plot(page, controls, phases, xlabel="control (V)", ylabel="phase (°)")
    ours = process.redesign("phase-shifter")
    page.text(
        f"phase-shifter covers {ours['phase_range_deg']:.0f}° within "
        f"{ours['gain_ripple_db']:.1f} dB at 1 GHz, with its buffers."
    )
    return {"ripple_db": ripple, "slow_range_deg": float(np.ptp(phases["500 kHz"]).real)}


def main(card: Path | None = None) -> dict[str, dict[str, float]]:
    page, process = Page("blocks", "Safar 2011, chapter 5: a design review"), process_of(card)
    page.text(
        f"The transistors are {card.name if card else 'of a generic 0.5 µm process'}. Values are "
        "as printed. The thesis's figures were not available, so circuits follow its text."
    )
    reviews = power_amplifier, tuned_amplifier, low_noise_amplifier, adder, phase_shifter
    found = {review.__name__: review(page, process) for review in reviews}
    page.save()
    return found


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:2]))
