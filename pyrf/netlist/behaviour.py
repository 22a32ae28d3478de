"""What the ngspice in use does, wherever versions differ.

The record is plain data. `pyrf.ngspice.asking` fills it in, and this layer never runs a program.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])


@dataclass(frozen=True)
class Behaviour:
    """One ngspice's answers. The defaults are version 39's, and stand in where there is none."""

    version: str = "39"
    atto: bool = False
    """`a` is a scale factor, so that `2A` is 2e-18."""
    zero_ohms: float = 1e-3
    """What a resistor of 0 Ω becomes."""
    clamps_diodes: bool = True
    """A diode's `M`, `VJ` and `FC` are cut to fixed bounds."""
    diodes_lack: tuple[str, ...] = ("ibvl", "nbvl", "tbv1", "tbv2", "tikf")
    """Those of other simulators' diode parameters that it ignores."""
    repeats_open_pulse: bool = False
    """A `PULSE` without a width falls at once, and one without a period starts again."""
    keeps_zero_width: bool = False
    """A `PULSE` whose width is 0 is a triangle, and does not stay high."""
    multiplies_b_sources: bool = False
    """A call's `m=` reaches the behavioural current sources of its subcircuit."""
    expands_variables: bool = False
    """`$NAME` in the path of an include is taken from the environment."""
    osdi: bool = False
    """It loads compiled Verilog-A models."""
    code_models: bool = True
    """It has XSPICE's code models."""
    frequency_tables: bool = False
    """It has PSpice's `FREQ` table for an E or G source."""
    measures_sp: bool = False
    """`.meas sp` works, and does not crash."""
    sp_admittances: bool = False
    """The Y parameters of `.sp` are right."""
    sp_noise: bool = False
    """The noise figure of `.sp` is right for an active circuit."""
    sp_one_port: bool = False
    """`.sp` takes a circuit with one port."""
    two_points: bool = False
    """`.ac lin 2` gives both points."""
    ac_sensitivities: bool = False
    """`.sens ... ac` is at the frequencies that were asked for."""
    vbic_overlaps: bool = False
    """A VBIC model's `CBEO` and `CBCO` count in small-signal analyses."""
    vbic_temperatures: bool = False
    """A VBIC model is right away from its `TNOM`."""
    vbic_starts_warm: bool = False
    """A VBIC transistor starts a transient with the heat of its operating point."""

    @property
    def name(self) -> str:
        """The program, for a message."""
        return f"ngspice {self.version}"


_sources: list[Callable[[], Behaviour]] = [Behaviour]
_caches: list[Any] = []


def behaviour() -> Behaviour:
    """The record of the ngspice in use. Ask only once a card is known to depend on it."""
    return _sources[-1]()


def supply(source: Callable[[], Behaviour]) -> None:
    """Name the function that finds the record. It is called only when a record is needed."""
    _sources[0] = source


@contextmanager
def assuming(record: Behaviour) -> Iterator[None]:
    """Read and lint as for another ngspice.

    >>> with assuming(Behaviour("46", atto=True)):
    ...     behaviour().name
    'ngspice 46'
    """
    _sources.append(lambda: record)
    _forget()
    try:
        yield
    finally:
        _sources.pop()
        _forget()


def remembered(function: F) -> F:
    """A cache for a function whose results depend on the record."""
    _caches.append(lru_cache(maxsize=4096)(function))
    return cast(F, _caches[-1])


def _forget() -> None:
    for cache in _caches:
        cache.cache_clear()
