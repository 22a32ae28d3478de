"""Circuit and RF netlists, simulated in ngspice and cross-checked by independent solvers.

The names here are the public interface. Each loads on first use, so that importing pyrf is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pyrf.errors import InputError, PyrfError, SimulatorError
from pyrf.version import __version__

if TYPE_CHECKING:
    from pyrf.batch.result import Sweep, Tuning
    from pyrf.batch.storage import open_sweep
    from pyrf.batch.sweeping import sweep
    from pyrf.batch.tuning import tune
    from pyrf.designs.base import Design
    from pyrf.runs.diffing import Change, diff
    from pyrf.runs.running import netlist, run, subcircuit
    from pyrf.runs.storage import open_run
    from pyrf.spice.doctor import doctor
    from pyrf.spice.findings import Finding
    from pyrf.spice.fitting import Fit, fit_network
    from pyrf.spice.library import Part, load_part
    from pyrf.spice.lint import lint
    from pyrf.spice.rawfile import Analysis
    from pyrf.spice.runner import Simulation, simulate
    from pyrf.spice.touchstone import read_network
    from pyrf.studies.catalog import load_design
    from pyrf.studies.checks import Check
    from pyrf.studies.result import Result
    from pyrf.studies.templates import kinds, new_design

_HOMES = {
    "Analysis": "spice.rawfile",
    "Change": "runs.diffing",
    "Check": "studies.checks",
    "Design": "designs.base",
    "Finding": "spice.findings",
    "Fit": "spice.fitting",
    "Part": "spice.library",
    "Result": "studies.result",
    "Simulation": "spice.runner",
    "Sweep": "batch.result",
    "Tuning": "batch.result",
    "diff": "runs.diffing",
    "doctor": "spice.doctor",
    "fit_network": "spice.fitting",
    "kinds": "studies.templates",
    "lint": "spice.lint",
    "load_design": "studies.catalog",
    "load_part": "spice.library",
    "netlist": "runs.running",
    "new_design": "studies.templates",
    "open_run": "runs.storage",
    "open_sweep": "batch.storage",
    "read_network": "spice.touchstone",
    "run": "runs.running",
    "simulate": "spice.runner",
    "subcircuit": "runs.running",
    "sweep": "batch.sweeping",
    "tune": "batch.tuning",
}

__all__ = [
    "Analysis",
    "Change",
    "Check",
    "Design",
    "Finding",
    "Fit",
    "InputError",
    "Part",
    "PyrfError",
    "Result",
    "Simulation",
    "SimulatorError",
    "Sweep",
    "Tuning",
    "__version__",
    "diff",
    "doctor",
    "fit_network",
    "kinds",
    "lint",
    "load_design",
    "load_part",
    "netlist",
    "new_design",
    "open_run",
    "open_sweep",
    "read_network",
    "run",
    "simulate",
    "subcircuit",
    "sweep",
    "tune",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pyrf' has no attribute {name!r}")
    return getattr(import_module(f"pyrf.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
