"""How far a run is from its periodic steady state, and what that state is."""

from functools import partial

from pyrf.designs.lattice import LatticeDesign
from pyrf.errors import InputError
from pyrf.kinds.lattice.measuring import goal_of, largest_swing
from pyrf.lab.checks import Check, at_most
from pyrf.lab.study import Findings, Lab
from pyrf.solvers.lattice import Transient, steady_state
from pyrf.solvers.lattice.mesh import Mesh
from pyrf.solvers.lattice.settling import Ending, run_on
from pyrf.solvers.lattice.shooting import NoSteadyStateError
from pyrf.solvers.values import Real
from pyrf.units import format_quantity

HELD = 0.9
"""The part of a design's goal that its steady state must keep."""

_NODE_STEPS_FOR_A_NOTE, _NODE_STEPS_FOR_A_DESIGN = 5e8, 1e10


def add_to(findings: Findings, mesh: Mesh, lab: Lab, solved: Transient) -> float:
    """Returns the highest voltage in the steady state or on the way to it, where that is known."""
    design = mesh.design
    change, is_settled = (findings.measurements[name] for name in ("settling_error", "settled"))
    meaning = "The RMS change between the last two periods. Beyond this, no figure is a steady one."
    findings.checks.append(at_most("settling", change, design.max_settling_error, meaning))
    is_designed = design.optimize is not None and design.seed is None
    ending = None
    if is_designed or not (is_settled or lab.brief):
        effort = _NODE_STEPS_FOR_A_DESIGN if is_designed else _NODE_STEPS_FOR_A_NOTE
        ending = _ending(mesh, lab, solved, effort)
    if not is_settled:
        findings.notes.append(_unsettled_note(mesh, change, ending))
    if is_designed and ending and ending.is_periodic:
        _add_figures(findings, mesh, ending.peak_to_peak, ending.voltage[:, :, -1])
    if design.steady_state:
        _add_shooting(findings, mesh)
    if is_designed:
        _add_hold(findings, design)
    periodic = findings.data.get("steady_voltage")
    return max(ending.highest if ending else 0.0, 0.0 if periodic is None else periodic.max())


def _ending(mesh: Mesh, lab: Lab, solved: Transient, effort: float) -> Ending | None:
    """None where the effort would take the run little further, or where it runs away."""
    if 2 * mesh.design.node_count * mesh.design.periods * solved.steps > effort:
        return None
    samples, progress = solved.voltage.shape[-1], partial(lab.tell, "steady state")
    try:
        return run_on(mesh, solved.steps, samples, effort, progress)
    except InputError:
        return None


def _unsettled_note(mesh: Mesh, change: float, ending: Ending | None) -> str:
    fact = f"not settled: its last two periods differ by {100 * change:.2g} %."
    if ending is None:
        return f"The run has {fact} Raise periods, or set steady_state = true."
    if not ending.is_periodic:
        return (
            f"The run has {fact} Nor does the solver find it periodic after {ending.periods}: it "
            "may ring for longer, or never repeat. steady_state = true looks for a stable state."
        )
    boost, node = largest_swing(mesh, ending.peak_to_peak)
    return (
        f"In the steady state the boost ratio is {boost:.4g}, at {node}, by the solver. The "
        f"measurements are of the run of {mesh.design.periods} periods, which has {fact} "
        f"Set periods = {ending.periods} to measure the steady state itself."
    )


def _add_figures(findings: Findings, mesh: Mesh, swings: Real, period: Real) -> None:
    findings.measurements["steady_boost_ratio"] = largest_swing(mesh, swings)[0]
    findings.data["steady_voltage"] = period
    if mesh.design.optimize:
        findings.measurements["steady_goal"] = goal_of(mesh.design, swings, period)


def _add_shooting(findings: Findings, mesh: Mesh) -> None:
    meaning = "The factor on a disturbance of the periodic state, each period."
    try:
        state = steady_state(mesh.design)
    except NoSteadyStateError as error:
        findings.checks.append(Check("floquet_multiplier", None, 1, "max", meaning))
        findings.notes.append(f"There is no steady state to report: {error}.")
        return
    findings.checks.append(at_most("floquet_multiplier", state.multiplier, 1, meaning))
    _add_figures(findings, mesh, state.peak_to_peak, state.voltage)


def _add_hold(findings: Findings, design: LatticeDesign) -> None:
    assert design.optimize is not None
    goal, steady = findings.measurements["goal"], findings.measurements.get("steady_goal")
    if design.optimize.steady:
        meaning = "The goal in the periodic steady state, over that in the measured periods."
        held = steady / goal if steady is not None and goal else None
        findings.checks.append(Check("goal_held", held, HELD, "min", meaning))
    if steady is None:
        findings.notes.append("Run on, the designed board reaches no periodic steady state.")
    elif steady < HELD * goal:
        findings.notes.append(
            f"The goal does not last: it is {format_quantity(goal, 'V')} in the measured periods, "
            f"and {format_quantity(steady, 'V')} in the steady state."
        )
