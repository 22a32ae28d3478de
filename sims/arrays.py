"""The array papers' figures of merit, tables and patterns, each beside what was published."""

import numpy as np

import pyrf
from pyrf.solvers.arrays import Array, FarField, direction
from pyrf.solvers.patterns import power_pattern
from sims.page import Page, new_figure

HEADER = ["", "published", "reproduced"]
WAVELENGTH = 0.0299792458


def line_array(page: Page) -> None:
    page.heading("The ten-element line (Lilis 2009, section 3.3.2)")
    page.text(
        "The error integral diverges at the sources, and the thesis does not say what it cut out."
        " The ratio hardly depends on that. No weights reach more than conjugate matching does."
    )
    runs = {
        radius: pyrf.run("field-synthesis", {"region.exclusion": radius * WAVELENGTH}).measurements
        for radius in (0.125, 0.25, 0.5)
    }
    rows = [
        [f"merit ratio, with discs of {radius} λ cut out", "2.3629", values["merit_ratio"]]
        for radius, values in runs.items()
    ]
    page.table(HEADER, [*rows, ["its bound", "", f"{runs[0.25]['merit_ratio_bound']:.6f}"]])
    page.text("The V array's 2.4608 cannot be reproduced: we lack the figure of its geometry.")


def pulsed_array(page: Page) -> None:
    page.heading("Table II (Hernandez, Ziolkowski and Parker 1992)")
    impulse = {"method": "least-squares", "target": "impulse", "high_pass": "300 kHz"}
    cases = [
        ("Huygens", {}, "345, 2.6e-4, 6.4"),
        ("cw", {"method": "cw", "frequency": "345 kHz"}, "345, 2.6e-4, 11.9"),
        ("cw", {"method": "cw", "frequency": "2 MHz"}, "2000, 8.9e-3, 2.1"),
        ("impulse", impulse, "spreading 3.6"),
    ]
    rows = []
    for name, keys, published in cases:
        values = pyrf.run("pulse-array", keys).measurements
        kilohertz, centimetres = values["effective_frequency"] / 1e3, values["spreading"] * 100
        ours = f"{kilohertz:.0f}, {values['efficiency']:.2e}, {centimetres:.2f}"
        rows.append([name, published, ours])
    page.table(["kHz, efficiency, cm", *HEADER[1:]], rows)
    page.text(
        "The published efficiencies are 16π² smaller than eq. 15 gives, and ours are on their"
        " scale. The other least-squares figures depend on a filter and a constraint that the paper"
        " does not state."
    )


def slepian_waves(page: Page) -> None:
    page.heading("Slepian waves for W = 5 and Θ = 20° (Meton, Cozza and Monsef 2014)")
    published = {f"eigenvalue_{n}": v for n, v in enumerate([1.0, 1.0, 0.99, 0.7, 0.06], start=1)}
    published |= {f"weight_{n}": v for n, v in enumerate([2.29, 1.55, 1.25, 0.71], start=1)}
    discrete = pyrf.run("slepian", {"discretisation": "published"}).measurements
    converged = pyrf.run("slepian").measurements
    page.table(
        ["", "published", "the paper's discretisation", "converged"],
        [
            [name, f"{value:.2f}", f"{discrete[name]:.2f}", f"{converged[name]:.9f}"]
            for name, value in published.items()
        ],
    )


def patterns(page: Page) -> None:
    page.heading("Nulls and a dual beam (chapter 9 on coupled-oscillator arrays)")
    null = {"array.elements": 5, "steer_deg": 0, "nulls_deg": [-60], "null_by": "phase"}
    dual = {
        "method": "minimax",
        "array.elements": 7,
        "steer_deg": 15,
        "other_beams_deg": [-25],
        "guard_deg": 20,
        "masks": [{"from_deg": -10, "to_deg": 0, "max_db": -20}],
    }
    cases = [
        ("a null at −60° by phase, linearised as published", null | {"null_linearised": True}),
        ("the same null, solved exactly", null),
        ("beams at 15° and −25°, with −20 dB from −10° to 0°", dual),
    ]
    figure, angles = new_figure(height=4.4), np.linspace(-90, 90, 1441)
    axes = figure.add_subplot(xlabel="angle (°)", ylabel="level (dB)", ylim=(-60, 2))
    rows = []
    for label, keys in cases:
        result = pyrf.run("pattern", keys)
        model = FarField(Array(result.data["positions"]), 1e9)
        power = power_pattern(model, result.data["weights"], direction(np.radians(angles)))
        axes.plot(angles, 10 * np.log10(np.maximum(power / power.max(), 1e-9)), label=label)
        name = "minimax_level_db" if keys is dual else "null_depth_db"
        rows.append([label, name, result.measurements[name]])
    figure.legend(loc="outside lower center", frameon=False)
    page.figure(figure)
    page.table(["", "measurement", "dB"], rows)


def main() -> None:
    page = Page("arrays", "Synthesis, pulsed arrays, Slepian waves and patterns")
    for section in line_array, pulsed_array, slepian_waves, patterns:
        section(page)
    page.save()


if __name__ == "__main__":
    main()
