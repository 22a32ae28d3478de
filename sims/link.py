"""The inductive link of Safar 2011, section 2.2, against misalignment."""

import math
from typing import Any

import numpy as np
from scipy.constants import mu_0
from scipy.special import ellipe, ellipk

import pyrf
from pyrf.solvers.link import Coil, mutual_inductance
from sims.page import Page, new_figure

SILENT = {"telemetry.bits": ""}
RADIUS, DISTANCE = 20e-3, 15e-3


def published_field(offset: float, tilt: float) -> float:
    """Eq. 2.36 to 2.38, which give 2π times H for 1 A."""
    a = RADIUS
    if not offset:
        return a**2 * math.pi * math.cos(tilt) / (a**2 + DISTANCE**2) ** 1.5
    m = 4 * a * offset / ((a + offset) ** 2 + DISTANCE**2)
    bracket = offset * ellipk(m) + (a * m - (2 - m) * offset) * ellipe(m) / (2 - 2 * m)
    return a * math.sqrt(2 * m) / (2 * a * offset) ** 1.5 * bracket


def fields(page: Page) -> None:
    page.heading("Mutual inductance (eq. 2.36 to 2.38)")
    page.text(
        "The thesis takes the field at the receiver's centre for that over its whole area. Here"
        " is Neumann's integral over what that predicts, for a 20 mm loop 15 mm away."
    )

    def ratio(radius: float, offset: float, tilt: float) -> float:
        first, second = (Coil([size], [0], 1e-5) for size in (RADIUS, radius))
        exact = mutual_inductance(first, second, DISTANCE, offset, tilt)
        return exact / (mu_0 * radius**2 * published_field(offset, tilt) / 2)

    places = {"aligned": (0, 0), "10 mm aside": (10e-3, 0), "20 mm aside": (20e-3, 0)}
    rows = [
        [name, *(ratio(radius, *place) for radius in (0.2e-3, 10e-3))]
        for name, place in (places | {"tilted 60°": (0, math.pi / 3)}).items()
    ]
    page.table(["", "receiver of 0.2 mm radius", "of 10 mm"], rows)


def linear_load(page: Page) -> None:
    page.heading("A linear load: ngspice, the two-port formula, and eq. 2.35")
    rows = []
    for distance in (5, 15, 30):
        keys = SILENT | {"rectifier": "none", "switch": "ideal", "distance": distance / 1000}
        found = pyrf.run("link", keys).measurements
        weak = found["coupling"] ** 2 * found["primary_q"] * found["secondary_q"] / 4
        names = "coupling", "link_efficiency", "model_link_efficiency", "max_link_efficiency"
        rows.append([distance, *(found[name] for name in names), weak])
    page.table(["distance, mm", "k", "ngspice", "two-port", "best load", "eq. 2.35"], rows)
    page.text(
        "Eq. 2.35 is k²Q₁Q₂/4. It leaves out what the receiver reflects into the primary, so it"
        " holds only far below 1."
    )


def misalignment(page: Page) -> None:
    page.heading("With the rectifier, against misalignment (figures 2.15 and 2.16)")
    model = pyrf.run("link", SILENT, solver_only=True).data
    scans: list[tuple[str, str, float, Any]] = [
        ("offset", "offset (mm)", 1e3, np.linspace(0, 25e-3, 6)),
        ("tilt_deg", "tilt (°)", 1.0, np.linspace(0, 80, 5)),
    ]
    labels = {"output_voltage": "DC output (V)", "efficiency": "efficiency, supply to load"}
    for key, label, scale, values in scans:
        swept = pyrf.sweep("link", SILENT, corners={key: values.tolist()}, jobs=1)
        figure = new_figure(height=3.2)
        for axes, name in zip(figure.subplots(1, 2), labels, strict=True):
            axes.plot(scale * model[key], model[f"{name}_against_{key}"], label="model")
            axes.plot(scale * values, swept[name], "o", label="ngspice")
            axes.set(xlabel=label, ylabel=labels[name])
            axes.legend()
        page.figure(figure)
        columns = scale * values, swept["coupling"], *(swept[name] for name in labels)
        page.table([label, "k", *labels.values()], zip(*columns, strict=True))
        cause = next(filter(None, swept["cause"]), None)
        page.text(swept.verdict + (f" In the first, {cause}." if cause else ""))
    page.text(
        "The thesis gives neither its coils nor its curves' values, so these are the template's."
    )


def main() -> None:
    page = Page("link", "The inductive link")
    fields(page)
    linear_load(page)
    misalignment(page)
    page.save()


if __name__ == "__main__":
    main()
