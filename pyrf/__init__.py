"""Circuit and RF netlists, simulated in ngspice and cross-checked by independent solvers.

The names here are the public interface. Each loads on first use, so that importing pyrf is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pyrf.errors import InputError, PyrfError, SimulatorError
from pyrf.version import __version__

if TYPE_CHECKING:
    from pyrf.designs.base import Design
    from pyrf.runs.running import netlist, run, subcircuit
    from pyrf.runs.storage import open_run
    from pyrf.spice.doctor import doctor
    from pyrf.spice.rawfile import Analysis
    from pyrf.spice.runner import Simulation, simulate
    from pyrf.studies.catalog import load_design
    from pyrf.studies.checks import Check
    from pyrf.studies.result import Result
    from pyrf.studies.templates import kinds, new_design

_HOMES = {
    "Analysis": "spice.rawfile",
    "Check": "studies.checks",
    "Design": "designs.base",
    "Result": "studies.result",
    "Simulation": "spice.runner",
    "doctor": "spice.doctor",
    "kinds": "studies.templates",
    "load_design": "studies.catalog",
    "netlist": "runs.running",
    "new_design": "studies.templates",
    "open_run": "runs.storage",
    "run": "runs.running",
    "simulate": "spice.runner",
    "subcircuit": "runs.running",
}

__all__ = [
    "Analysis",
    "Check",
    "Design",
    "InputError",
    "PyrfError",
    "Result",
    "Simulation",
    "SimulatorError",
    "__version__",
    "doctor",
    "kinds",
    "load_design",
    "netlist",
    "new_design",
    "open_run",
    "run",
    "simulate",
    "subcircuit",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pyrf' has no attribute {name!r}")
    return getattr(import_module(f"pyrf.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
