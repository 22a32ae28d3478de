"""Our card against the figures of a 0.5 µm process to which it is fitted, at W/L = 20/0.6 µm."""

import math
from functools import cache

import numpy as np
import pytest

import pyrf
from pyrf.circuits import generic_process


@cache
def measured(polarity, vgs, vds, corner="tt", size="w=20u l=0.6u"):
    sign, saved = "" if polarity == "n" else "-", ("id", "gm", "gds", "vth")
    circuit = (
        f"one transistor\nVd d 0 {sign}{vds}\nVg g 0 dc {sign}{vgs} ac 1\n"
        f"M1 d g 0 0 generic_{polarity} {size} nrd=0 nrs=0\n{generic_process.cards(corner)}\n"
    )
    op = pyrf.simulate(f"{circuit}.save {' '.join(f'@m1[{n}]' for n in saved)}\n.op\n.end\n")["op"]
    # The model's own cgg leaves out the overlaps.
    gate = pyrf.simulate(f"{circuit}.ac lin 1 1e6 1e6\n.end\n")["ac"]["i(vg)"][0]
    found = {name: abs(float(op[f"@m1[{name}]"][0])) for name in saved}
    return found | {"cgg": abs(gate) / (math.tau * 1e6)}


def near(value):
    return pytest.approx(value, rel=0.1)


@pytest.mark.parametrize(
    ("polarity", "vgs", "vds", "figures"),
    [
        ("n", 1.0, 1.5, (16.4, 74, 47, 8.1)),
        ("n", 1.5, 1.5, (59.7, 97, 22, 10.7)),
        ("n", 3.0, 3.0, (231, 114, 23, 12.5)),
        ("p", 1.0, 1.5, (0.73, 10, 54, 1.1)),
        ("p", 1.5, 1.5, (13.6, 36, 21, 3.8)),
        ("p", 3.0, 3.0, (100, 65, 12, 6.7)),
    ],
)
def test_current_gm_gain_and_transit_frequency(polarity, vgs, vds, figures):
    m = measured(polarity, vgs, vds)
    transit = m["gm"] / (math.tau * m["cgg"])
    assert (m["id"] / 20e-6, m["gm"] / 20e-6, m["gm"] / m["gds"], transit / 1e9) == near(figures)


@pytest.mark.parametrize(
    ("polarity", "figures"),
    [("n", (0.677, 466, 135, 3.8, 1.45)), ("p", (0.904, 256, 37.1, 11.0, 1.53))],
)
def test_threshold_current_at_5_v_kp_resistance_and_capacitance(polarity, figures):
    gates = np.arange(1.0, 1.8, 0.1).round(1)
    long = max(measured(polarity, vgs, 0.05, size="w=50u l=50u")["gm"] for vgs in gates)
    linear = measured(polarity, 3.0, 0.05)
    assert (
        linear["vth"],
        measured(polarity, 5.0, 5.0)["id"] / 20e-6,
        long / 0.05 * 1e6,
        0.05 / linear["id"] * 20 / 1e3,
        measured(polarity, 1.5, 1.5)["cgg"] / 20e-15,
    ) == near(figures)


@pytest.mark.parametrize(
    ("polarity", "slow", "fast"),
    [("n", ("ss", "sf"), ("ff", "fs")), ("p", ("ss", "fs"), ("ff", "sf"))],
)
def test_corners_name_the_nmos_first(polarity, slow, fast):
    def current(corner):
        return measured(polarity, 3.0, 3.0, corner)["id"] / measured(polarity, 3.0, 3.0)["id"]

    assert all(0.8 < current(corner) < 0.97 for corner in slow)
    assert all(1.03 < current(corner) < 1.2 for corner in fast)
