"""A rectangular lattice of inductors, with a varactor from each node to a bias rail."""

import re
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, model_validator

from pyrf.designs.base import (
    Degrees,
    Design,
    Henries,
    Hertz,
    Integer,
    Number,
    Ohms,
    Parameters,
    Seed,
    Volts,
)
from pyrf.designs.varactor import Junction, Linear, Tabulated, Varactor, Vendor

MAX_NODES = 250_000
MAX_STEPS_PER_PERIOD = 1_000_000
MEASURED_PERIODS = 2

Index = Annotated[Integer, Field(ge=1)]
Node = tuple[Index, Index]


def _rows_and_columns(size: Any) -> Any:
    if isinstance(size, str):
        sides = re.split(r"\s*[x×]\s*", size)
        return sides * 2 if len(sides) == 1 else sides
    return size if isinstance(size, list | tuple) else (size, size)


class Drive(Parameters):
    """The voltage sources. Each is at 0 V until its phase has passed, as a delay."""

    shape: Literal["sine", "pulse"] = "sine"
    """A sine about 0 V, or trapezoidal pulses up from 0 V."""
    nodes: tuple[Node, ...] | None = None
    """The driven nodes, as [row, column]. By default (1, 2), (1, 3), … and then (2, 1), (3, 1), …;
    on a line, its first node."""
    amplitudes: tuple[Annotated[Number, Field(ge=0, le=1000)], ...] | None = None
    """A factor on `drive_vpp` for each driven node, in their order. By default 1."""
    phases_deg: tuple[Degrees, ...] | None = None
    """The phase of each driven node, in their order. By default 0."""
    duty: Annotated[Number, Field(gt=0, lt=1)] = 0.5
    """A pulse's width at half height, as a fraction of the period."""
    edge: Annotated[Number, Field(ge=0.001, lt=0.5)] = 0.1
    """A pulse's rise time and fall time, as a fraction of the period."""

    @model_validator(mode="after")
    def _fits_the_shape(self) -> Self:
        if self.shape == "sine" and (self.duty, self.edge) != (0.5, 0.1):
            raise ValueError('duty and edge need shape = "pulse"')
        if not self.edge < self.duty < 1 - self.edge:
            raise ValueError("duty must lie between edge and 1 - edge")
        return self


class EdgeTermination(Parameters):
    """Resistors from nodes to ground."""

    resistance: Annotated[Ohms, Field(ge=1e-3, le=1e12)] = 57.0
    """Of each resistor."""
    nodes: tuple[Node, ...] | None = None
    """One resistor each time a node is listed; [] leaves the lattice open. By default one at each
    undriven node of the last row and of the last column, and two at (1, 1); on a line, one at its
    last node."""


class LatticeTolerance(Parameters):
    """How parts vary when the design has a seed."""

    inductor: Annotated[Number, Field(ge=0, le=0.5)] = 0.02
    """Each inductor lies evenly within this fraction of its value."""
    varactor: Annotated[Number, Field(ge=0, le=0.5)] = 0.05
    """Each varactor's area lies evenly within this fraction of its value."""


@dataclass(frozen=True)
class Source:
    """One voltage source."""

    node: tuple[int, int]
    peak_to_peak: float
    delay: float
    """As a fraction of the period, from 0 up to 1."""


@dataclass(frozen=True)
class Draw:
    """The value of every part. Element [i, j] belongs to node (i + 1, j + 1)."""

    along_rows: NDArray[np.float64]
    """The inductance to the next column: (rows, columns - 1)."""
    along_columns: NDArray[np.float64]
    """The inductance to the next row: (rows - 1, columns)."""
    areas: NDArray[np.float64]
    """How many nominal varactors in parallel each one equals: (rows, columns)."""


class LatticeDesign(Design):
    """The defaults are the board of Lilis 2009, chapter 4."""

    kind: Literal["lattice"] = "lattice"
    size: Annotated[tuple[Index, Index], BeforeValidator(_rows_and_columns)] = (20, 20)
    """[rows, columns], or one number for a square. At most 250,000 nodes."""
    frequency: Annotated[Hertz, Field(ge=1e-3, le=1e14)] = 13.5e6
    """Of the drive."""
    drive_vpp: Annotated[Volts, Field(ge=1e-6, le=1e4)] = 1.0
    """The drive, peak to peak."""
    bias: Annotated[Volts, Field(ge=-1e3, le=1e3)] = 0.2
    """The reverse voltage on every varactor at rest."""
    periods: Annotated[Integer, Field(ge=MEASURED_PERIODS, le=100_000)] = 20
    """The length of the run, from rest. The last two periods are measured."""
    inductance: Annotated[Henries, Field(ge=1e-15, le=1e3)] = 380e-9
    """Between neighbouring nodes."""
    resistance: Annotated[Ohms, Field(ge=1e-6, le=1e6)] = 0.461
    """In series with each inductor. Without any, their loops would have no operating point."""
    probe: Node | None = None
    """Where the harmonics are measured. By default at the node with the largest swing."""
    accuracy: Annotated[Number, Field(ge=1e-6, le=0.1)] = 1e-3
    """The relative RMS error, over all nodes, for which the solver chooses its step."""
    spice_steps: Annotated[Integer, Field(ge=8, le=MAX_STEPS_PER_PERIOD)] | None = None
    """ngspice's steps a period. By default 400, and more if that proves too few."""
    steady_state: bool = False
    """Also find the periodic steady state, by shooting."""
    varactor: Varactor = Junction()
    """The varactors' law."""
    drive: Drive = Drive()
    """The sources."""
    termination: EdgeTermination = EdgeTermination()
    """The resistors to ground."""
    tolerance: LatticeTolerance = LatticeTolerance()
    """How parts vary when there is a seed."""
    seed: Seed | None = None
    """Draws the tolerances. Without it every part is nominal."""

    @property
    def node_count(self) -> int:
        return self.size[0] * self.size[1]

    def driven_nodes(self) -> tuple[tuple[int, int], ...]:
        rows, columns = self.size
        if self.drive.nodes is not None:
            return self.drive.nodes
        if 1 in self.size:
            return ((1, 1),)
        first_row = [(1, column) for column in range(2, columns + 1)]
        return (*first_row, *((row, 1) for row in range(2, rows + 1)))

    def sources(self) -> list[Source]:
        nodes = self.driven_nodes()
        amplitudes = self.drive.amplitudes or [1.0] * len(nodes)
        phases = self.drive.phases_deg or [0.0] * len(nodes)
        return [
            Source(node, amplitude * self.drive_vpp, -phase % 360 / 360 % 1)
            for node, amplitude, phase in zip(nodes, amplitudes, phases, strict=True)
        ]

    def terminated_nodes(self) -> tuple[tuple[int, int], ...]:
        """A node is listed once for each of its resistors."""
        rows, columns = self.size
        if self.termination.nodes is not None:
            return self.termination.nodes
        last_row = [(rows, column) for column in range(1, columns + 1)]
        last_column = [(row, columns) for row in range(1, rows + 1)]
        nodes = [self.size] if 1 in self.size else [(1, 1), (1, 1), *last_row, *last_column]
        driven = set(self.driven_nodes())
        return tuple(node for node in nodes if node not in driven)

    def draw(self) -> Draw:
        """The parts of this design's seed, which the deck and the solver both use."""
        rows, columns = self.size
        spread = np.zeros((3, rows, columns))
        if self.seed is not None:
            spread = np.random.default_rng(self.seed).uniform(-1, 1, spread.shape)
        inductances = self.inductance * (1 + self.tolerance.inductor * spread[:2])
        areas = 1 + self.tolerance.varactor * spread[2]
        return Draw(inductances[0, :, :-1], inductances[1, :-1, :], areas)

    @model_validator(mode="after")
    def _nodes_exist(self) -> Self:
        rows, columns = self.size
        if not 2 <= self.node_count <= MAX_NODES:
            raise ValueError(f"size: {rows} × {columns} must be from 2 to {MAX_NODES:,} nodes")
        named = {
            "probe": [self.probe] if self.probe else [],
            "drive.nodes": self.driven_nodes(),
            "termination.nodes": self.terminated_nodes(),
        }
        for key, nodes in named.items():
            for row, column in nodes:
                if row > rows or column > columns:
                    raise ValueError(
                        f"{key}: a {rows} × {columns} lattice has no ({row}, {column})"
                    )
        return self

    @model_validator(mode="after")
    def _sources_match(self) -> Self:
        count = len(self.driven_nodes())
        if len(set(self.driven_nodes())) != count:
            raise ValueError("drive.nodes: a node is listed twice")
        if not 0 < count < self.node_count:
            raise ValueError("drive.nodes: needs a driven node, and one that is not driven")
        for key in ("amplitudes", "phases_deg"):
            values = getattr(self.drive, key)
            if values is not None and len(values) != count:
                raise ValueError(f"drive.{key}: has {len(values)} values for {count} driven nodes")
        if max(source.peak_to_peak for source in self.sources()) < 1e-6:
            raise ValueError("drive.amplitudes: no source has as much as 1 µV")
        return self

    @model_validator(mode="after")
    def _varactor_fits(self) -> Self:
        match self.varactor:
            case Junction() | Vendor() if self.bias < 0:
                raise ValueError("bias: is a reverse voltage, and a junction needs 0 V or more")
            case (
                Junction(series_inductance=package)
                | Vendor(equivalent=Junction(series_inductance=package))
            ) if package > self.inductance / 100:
                raise ValueError("varactor.series_inductance: must be at most 1 % of inductance")
            case Linear(slope=slope) if slope * self.bias >= 1:
                raise ValueError(f"bias: the varactor has no capacitance left at {1 / slope:.3g} V")
            case Tabulated(points=points) if not points[0][0] <= self.bias <= points[-1][0]:
                raise ValueError(f"bias: the table is from {points[0][0]:g} to {points[-1][0]:g} V")
        return self
