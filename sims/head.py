"""Safar 2011, chapters 3 and 4: focusing, exposure, reception and the neural beamformer."""

import math

import numpy as np
from numpy.typing import NDArray

import pyrf
from pyrf.solvers.arrays import direction
from pyrf.solvers.direction_finding import Sources, snapshots
from pyrf.solvers.head import (
    TISSUES,
    Foci,
    HeadArray,
    Layer,
    LayeredSphere,
    Locator,
    Loops,
    ModeMatching,
    max_efficiency,
    measure_spots,
    phase_only,
)
from sims.page import Page, new_figure

LAYERS = {0.085: "grey-matter", 0.09: "cancellous-bone", 0.095: "dry-skin"}
# θ and φ of the thesis's Figures 3.4 to 3.21.
DIRECTIONS = [(0, 0), (30, 270), (45, 45), (45, 180), (60, 90), (60, 180), (90, 0), (90, 90)]
TRIALS = 40


def helmet(frequency: float) -> HeadArray:
    layers = [Layer.of(TISSUES[name], radius, frequency) for radius, name in LAYERS.items()]
    return HeadArray(LayeredSphere(layers, frequency), Loops.rings())


def place(radius: float, theta_deg: float, phi_deg: float) -> NDArray[np.float64]:
    return np.multiply(radius, direction(math.radians(theta_deg), math.radians(phi_deg)))


def pointing(page: Page, head: HeadArray) -> None:
    page.heading("Focusing on a shell at 1.8 GHz")
    page.text(
        "The worst pointing error and the range of widths, over the thesis's eight directions."
    )
    methods = {
        "phase only": lambda foci: phase_only(head, foci),
        "mode matching, 23 orders": ModeMatching(head).currents,
        "mode matching, the thesis's 7": ModeMatching(head, 7).currents,
        "most field per watt": lambda foci: max_efficiency(head, foci),
    }
    rows = []
    for name, method in methods.items():
        for radius in (0.02, 0.05, 0.07):
            targets = [Foci(place(radius, *angles)) for angles in DIRECTIONS]
            spots = [measure_spots(head, method(foci), foci)[0] for foci in targets]
            errors = np.degrees([spot.pointing_error for spot in spots])
            widths = [1e3 * spot.width for spot in spots if spot.width]
            span = f"{min(widths):.0f} to {max(widths):.0f}"
            rows.append([name, 100 * radius, f"{errors[0]:.1f}", f"{errors.max():.1f}", span])
    page.table(["method", "shell, cm", "at the pole, °", "worst, °", "width, mm"], rows)


def two_foci(page: Page, head: HeadArray) -> None:
    page.heading("Two foci, as in Figure 3.28")
    currents = ModeMatching(head).currents(Foci([place(0.05, 45, 180), place(0.05, 90, 0)]))
    thetas, phis = np.linspace(0, 180, 121), np.linspace(-90, 270, 241)
    shell = 0.05 * direction(np.radians(thetas)[:, None], np.radians(phis))
    figure = new_figure()
    axes = figure.add_subplot(xlabel="φ (°)", ylabel="θ (°)", ylim=(180, 0), aspect=1)
    field = np.linalg.norm(head.magnetic.field(currents, shell), axis=-1)
    figure.colorbar(axes.pcolormesh(phis, thetas, field), label="|H| at 5 cm (A/m)")
    page.figure(figure)


def exposure(page: Page) -> None:
    page.heading("Depth and exposure")
    page.text(
        "The thesis reports a focus in three dimensions, and takes the array to be safe. The"
        " brain's maximum lies elsewhere, and the skin takes far more than the target does."
    )
    names = ["target_to_brain_maximum", "brain_maximum_radius", "target_h_per_root_watt"]
    rows = []
    for frequency, method, radius in [
        (1.8e9, "phase-only", 0.05),
        (1.8e9, "mode-matching", 0.05),
        (1.8e9, "max-efficiency", 0.05),
        (1.8e9, "sar-limited", 0.05),
        (1.8e9, "max-efficiency", 0.02),
        (915e6, "max-efficiency", 0.05),
    ]:
        keys = {"frequency": frequency, "method": method, "targets.0.radius": radius}
        found = pyrf.run("head-focus", keys).measurements
        at_limit = found["target_h"] * math.sqrt(2 / found["peak_skin_sar"])
        share = found["target_sar"] / found["peak_skin_sar"]
        rows.append([frequency / 1e9, method, radius, *map(found.get, names), at_limit, share])
    header = ["GHz", "method", "target's radius, m", "target over the brain's maximum"]
    header += ["its radius, m", "A/m for 1 W", "A/m at 2 W/kg on the skin", "target over skin SAR"]
    page.table(header, rows)


def reception(page: Page) -> None:
    page.heading("Locating")
    page.text(
        f"{TRIALS} trials of 100 snapshots, each with magnetic dipoles of random orientation round"
        " a random place, 3 to 7 cm from the centre and above θ = 80°. Two sources are 2 cm apart."
    )
    rows = []
    for frequency in (500e3, 1.8e9):
        locator = Locator(helmet(frequency))
        for method in ("scan", "matched-filter", "music"):
            cells: list[object] = [frequency / 1e6, method]
            for count, snr_db in ((1, 20), (2, 10)):
                errors = []
                for seed in range(TRIALS):
                    scene = random_scene(count, snr_db, seed)
                    data = snapshots(locator.finder, scene, 100, seed)
                    found, truth = locator.locate(data, count, method), scene.coordinates
                    missed = locator.grid.errors(found, truth) if len(found) == count else [[1.0]]
                    errors.append(1e3 * np.linalg.norm(missed, axis=1).max())
                cells.append(np.median(errors) if count == 1 else np.mean(np.less(errors, 5)))
            rows.append(cells)
    header = ["MHz", "method", "one at 20 dB: median error, mm", "two at 10 dB: both within 5 mm"]
    page.table(header, rows)


def random_scene(count: int, snr_db: float, seed: int) -> Sources:
    generator = np.random.default_rng([1, seed])
    centre = place(*generator.uniform([0.03, 0, 0], [0.07, 80, 360]))
    apart = generator.normal(size=3)
    offsets = np.outer(np.arange(count) - (count - 1) / 2, 0.02 * apart / np.linalg.norm(apart))
    return Sources(centre + offsets, snr_db, generator.normal(size=(count, 3)))


def network(page: Page) -> None:
    page.heading("The neural beamformer")
    page.text(
        "The thesis's four networks reach a mean square error of 1e-9 to 5e-8 on their 70 training"
        " targets, and fail at the pole. These are relative errors on 200 unseen targets."
    )
    names = ["neural_error", "neural_pole_error", "neural_worst_error"]
    rows = []
    for orders, radius, units in ((7, 0.02, 30), (7, 0.02, 96), (23, 0.05, 96)):
        keys = {"matched_orders": orders, "targets.0.radius": radius, "neural.units": units}
        found = pyrf.run("head-focus", keys | {"method": "neural"}).measurements
        times = [1e6 * found[name] for name in ("neural_time", "matrix_time")]
        rows.append([orders, units, *map(found.get, names), *times])
    page.table(["orders", "units", "median", "pole", "worst", "network, µs", "matrix, µs"], rows)


def main() -> None:
    page, head = Page("head", "The 42-loop head array (Safar 2011)"), helmet(1.8e9)
    page.text("This is a research model, and no basis for treating anyone.")
    pointing(page, head)
    two_foci(page, head)
    exposure(page)
    reception(page)
    network(page)
    page.save()


if __name__ == "__main__":
    main()
