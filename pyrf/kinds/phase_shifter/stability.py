"""The phase shifter's stability over its whole range of control."""

from collections.abc import Sequence
from dataclasses import replace

from pyrf.designs.phase_shifter import PhaseShifter
from pyrf.instruments.bench import blocks
from pyrf.instruments.bench.rig import Rig
from pyrf.kinds.phase_shifter import bench
from pyrf.kinds.phase_shifter.calibration import Calibration
from pyrf.lab.study import Findings
from pyrf.netlist.objects import number
from pyrf.units import format_quantity

_POINTS_A_DECADE = 8


def add_stability(
    findings: Findings,
    design: PhaseShifter,
    rig: Rig,
    controls: Sequence[float],
    calibration: Calibration,
) -> None:
    """µ at each of `controls`, and kicks at the design's own.

    A thorough run also kicks it a quarter of the way up its phases, where the servo has most gain.
    """
    steep = calibration.control_for_unwrapped(calibration.phases.min() + calibration.span / 4)
    others = [] if rig.lab.brief else [bench.fixture(design, round(float(steep), 3)).rig(rig.lab)]
    blocks.add_stability(findings, rig, *others)

    low, high = findings.data["stability_frequency"][[0, -1]]
    sweep = f"dec {_POINTS_A_DECADE} {number(low)} {number(high)}"
    settings = [{"control": each} for each in controls]
    least = bench.fixture(design).mu_at(settings, [sweep], rig.lab)[1].min(axis=1)
    mu, control = min(zip(least, controls, strict=True))
    own = findings.measurements["stability_mu"]
    findings.measurements["stability_mu"] = min(mu, own)
    where = f" Of {len(controls)} controls from zero to the supply, the worst is "
    where += format_quantity(control if mu < own else design.setting, "V") + "."
    findings.checks = [
        replace(check, value=float(min(mu, own)), description=check.description + where)
        if check.name == "stability_mu"
        else check
        for check in findings.checks
    ]
