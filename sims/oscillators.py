"""The examples of "Beamforming in Coupled-Oscillator Arrays", chapter 9, beside what it reports."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.constants import speed_of_light

import pyrf
from pyrf.solvers.arrays import Array, FarField, direction
from pyrf.solvers.oscillators import (
    Oscillators,
    coupling_matrix,
    grid_links,
    tune_for_nulls,
    tune_for_phases,
)
from sims.page import Page, new_figure

ANGLES = np.linspace(-90, 90, 1441)
HEADER = ["", "published", "reproduced"]
NULL = {"steer_deg": 0, "nulls_deg": [-60]}
# Tables 9-1 and 9-2: the changes of amplitude in V, of phase in degrees and of control in V.
FREE_AMPLITUDE = 0.442
TABLES = np.array(
    [
        [
            [0.0026, -0.0031, -0.0001, 0.0033, -0.0027],
            [-16.257, 5.292, 0, -6.178, 16.331],
            [-0.093, 0.119, 0.004, -0.127, 0.097],
        ],
        [
            [0.0025, -0.0027, -0.0002, 0.0030, -0.0026],
            [-17.870, 2.868, 0, -4.354, 17.033],
            [-0.089, 0.105, 0.007, -0.114, 0.092],
        ],
    ]
)


def array(solver_only: bool = False, **keys: Any) -> pyrf.Result:
    return pyrf.run("oscillator-array", keys, solver_only=solver_only)


def level_db(weights: NDArray[Any], angles_deg: ArrayLike) -> NDArray[np.float64]:
    """Eq. 9.2-1 at half a wavelength, against its peak."""

    def factor(angles: ArrayLike) -> NDArray[np.float64]:
        steps = np.multiply.outer(np.sin(np.radians(angles)), np.pi * np.arange(len(weights)))
        return np.abs(np.exp(1j * steps) @ weights)

    return 20 * np.log10(np.maximum(factor(angles_deg) / factor(ANGLES).max(), 1e-9))


def plot_patterns(page: Page, patterns: dict[str, NDArray[Any]]) -> None:
    figure = new_figure()
    axes = figure.add_subplot(xlabel="angle from broadside (°)", ylabel="level (dB)", ylim=(-60, 3))
    for label, weights in patterns.items():
        axes.plot(ANGLES, level_db(weights, ANGLES), label=label)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    page.figure(figure)


def listed(values: ArrayLike) -> str:
    return ", ".join(f"{value:.1f}" for value in np.asarray(values).round(1) + 0.0)


def steering(page: Page) -> None:
    page.heading("Steering by the edges, in ngspice and by eq. 9.5-1")
    rows = []
    for step in (15, 30, 45, 60):
        found = array(steer_deg=math.degrees(math.asin(step / 180))).measurements
        errors = found["phase_error_deg"], 100 * found["amplitude_error"]
        rows.append([step, found["beam_angle_deg"], found["largest_detuning"], *errors])
    page.table(["step, °", "beam, °", "detuning, Hz", "phase error, °", "amplitude error, %"], rows)


def null_as_published() -> NDArray[Any]:
    """Eq. 9.2-17 with the table's own price of a detuning: its volts for the first oscillator."""
    line = Oscillators(coupling_matrix(grid_links(5), 1.0), growth=10, saturation=10)
    antennas = FarField(Array.grid(columns=5, rows=1, pitch=0.5), frequency=speed_of_light)
    _, phases, controls = TABLES[0]
    volts = controls[0] / math.sin(math.radians(phases[0] - phases[1]))
    start, place = tune_for_phases(line, np.zeros(5)), direction(math.radians(-60), 0.0)
    return tune_for_nulls(start, antennas, place, control_weight=volts, linearised=True).state


def null(page: Page) -> None:
    page.heading("A null at −60° (table 9-1 and figure 9-3)")
    weights = array(False, **NULL).data["weights"]
    published = (FREE_AMPLITUDE + TABLES[0, 0]) * np.exp(1j * np.radians(TABLES[0, 1]))
    found = {"table 9-1": published, "eq. 9.2-17": null_as_published(), "ngspice": weights}
    plot_patterns(page, {"uniform": np.ones(5)} | found)
    rows = [
        [name, listed(np.angle(each / each[2], deg=True)), listed([level_db(each, -60)])]
        for name, each in found.items()
    ]
    page.table(["", "phases, °", "level at −60°, dB"], rows)
    page.text(
        "The row for eq. 9.2-17 is linearised, and prices a detuning in the table's volts. The kind"
        " prices it in lock ranges, and closes the null beyond the linearisation."
    )
    norms = [np.linalg.norm([volts, np.radians(deg), control]) for volts, deg, control in TABLES]
    page.table(
        HEADER,
        [
            ["t of the tables, as one norm", "0.480, 0.484", f"{norms[0]:.3f}, {norms[1]:.3f}"],
            ["coupling resistor at the limit of stability", "178 Ω", "cannot be reproduced"],
        ],
    )
    page.text("That limit belongs to a 9.9 GHz oscillator whose model the chapter does not give.")


def stability(page: Page) -> None:
    page.heading("Raising the decay rate (section 9.3)")
    cases: list[tuple[str, str, dict[str, Any]]] = [
        ("5 elements, beam at 0°, null at −60°", "3.83 to 13.2 /µs", NULL),
        ("8, beam at 20°, null at −2°", "", {"elements": 8, "steer_deg": 20, "nulls_deg": [-2]}),
        ("7, beam at 20°, null at −5°", "", {"elements": 7, "steer_deg": 20, "nulls_deg": [-5]}),
    ]
    rows = []
    for name, published, keys in cases:
        found = array(True, stability_weight=3, **keys).measurements
        rates = f"{found['initial_decay_rate']:.0f} to {found['wanted_decay_rate']:.0f} /s"
        rows.append([name, published, rates])
    page.table(HEADER, rows)
    page.text(
        "The published rates cannot be reproduced without the chapter's oscillator. With ours, its"
        " example is already within 2 % of the rate of an untuned array, so there is little to"
        " gain. The algorithm pays where a null drives a link towards 90°."
    )


def difference_beam(page: Page) -> None:
    page.heading("A difference beam of 20 elements, steered to 20° (figure 9-6)")
    result = array(elements=20, method="difference", steer_deg=20, start="wanted")
    plot_patterns(page, {"ngspice": result.data["weights"]})
    inverted = result.provenance["design"]["parts"]["inverted_links"]
    depth = result.measurements["null_depth_db"]
    rows = [["inverted link", "the middle", inverted], ["null, dB", "", depth]]
    page.table(HEADER, [*rows, ["verdict", "", result.verdict]])


def dual_beam(page: Page) -> None:
    page.heading("Beams at 15° and −25° (figures 9-7 to 9-9)")
    mask = {"from_deg": -10, "to_deg": 0, "max_db": -20}
    keys: dict[str, Any] = {"elements": 7, "method": "minimax", "steer_deg": 15, "masks": [mask]}
    keys |= {"other_beams_deg": [-25], "guard_deg": 20}
    result, scanned = array(**keys), array(edge_detuning="800 Hz", **keys)
    weights = result.data["weights"]
    patterns = {"ngspice": weights, "its phases alone": weights / np.abs(weights)}
    plot_patterns(page, patterns | {"edges detuned by 800 Hz": scanned.data["weights"]})
    between = level_db(weights, np.linspace(-10, 0)).max() - level_db(weights, 15)
    inverted = result.provenance["design"]["parts"]["inverted_links"]
    page.table(
        HEADER,
        [
            ["inverted links", [[2, 3], [5, 6]], inverted],
            ["between the beams, dB", -20, listed([between])],
            ["side lobes, dB", "in a figure only", listed([result.measurements["sidelobe_db"]])],
        ],
    )


def taper(page: Page) -> None:
    page.heading("A taper from the oscillators' own amplitudes (section 9.5)")
    result = array(elements=7, taper="chebyshev", taper_sidelobe_db=-30)
    plot_patterns(page, {"ngspice": result.data["weights"]})
    page.text(f"Asked for −30 dB, the side lobes are {result.measurements['sidelobe_db']:.2f} dB.")


def adaptive_receiver(page: Page) -> None:
    page.heading("The adaptive receiver (section 9.6)")
    result = array(method="adaptive")
    before = np.exp(-1j * np.pi * math.sin(math.radians(10)) * np.arange(5))
    plot_patterns(page, {"before": before, "after, in ngspice": result.data["weights"]})
    page.text("It looks at 10°, and an interferer is at −25°. The chapter gives no figures.")
    names = ["null_depth_db", "look_gain_db", "sinr_db", "optimum_sinr_db"]
    page.table(names, [[result.measurements[name] for name in names]])


def main() -> None:
    page = Page("oscillators", "Coupled-oscillator arrays")
    for example in (
        steering,
        null,
        stability,
        difference_beam,
        dual_beam,
        taper,
        adaptive_receiver,
    ):
        example(page)
    page.save()


if __name__ == "__main__":
    main()
