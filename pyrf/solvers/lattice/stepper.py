"""One lattice at one time step: its arrays laid out for the kernel, and its energy."""

import math
import time
from collections.abc import Callable

import numba
import numpy as np

from pyrf.errors import InputError
from pyrf.solvers.lattice import kernel
from pyrf.solvers.lattice.charge_table import tabulate
from pyrf.solvers.lattice.mesh import Mesh
from pyrf.solvers.values import Real

THREADED_FROM_NODES = 8192

# Some hundredths of a second: Python hears Ctrl-C only between calls.
_NODE_STEPS_A_CALL = 4_000_000
_NEVER = 2**62


class OffTableError(InputError):
    """A varactor's charge left the range that was tabulated."""


class Stepper:
    """Starts at rest. The varactor's table reaches `headroom` times the drive from the bias."""

    def __init__(self, mesh: Mesh, steps: int, headroom: float) -> None:
        design, law = mesh.design, mesh.law
        self.mesh, self.steps = mesh, steps
        self.step = 1 / (design.frequency * steps)
        self.taken = 0
        self._nodes = slice(design.size[1], design.size[1] + design.node_count)

        drive = mesh.peak_to_peak.max()
        swing = headroom * drive
        # The cells shrink with the step, so that refining it refines the table too.
        resolution = min(drive / 8, law.voltage_scale / 2) * min(1, 128 / steps)
        self.table = tabulate(law, design.bias, swing, swing / mesh.impedance, resolution)

        self._parts = self._lay_out_parts()
        self.state = np.zeros((kernel.STATE_ROWS, self._parts.shape[1]))
        self.state[kernel.POSITION] = self.table.origin
        self.state[kernel.LOWEST], self.state[kernel.HIGHEST] = 1e300, -1e300
        self.follow_charges()
        self._powers = np.zeros(2)

    def row(self, row: int) -> Real:
        """A row of the state, shaped as the lattice."""
        return self.state[row, self._nodes].reshape(self.mesh.design.size)

    def follow_charges(self) -> None:
        """Bring the junctions' voltages and currents into line with charges that were set."""
        if not kernel.look_up(self.state, self.table.cells, self._nodes.start, self._nodes.stop):
            raise self._off_table()

    def run(
        self,
        periods: int,
        samples: Real | None = None,
        samples_a_period: int = 1,
        measured_periods: int = 0,
        progress: Callable[[float], None] | None = None,
    ) -> None:
        """Go on for whole periods. The end of the run fills `samples`, shaped (instants, nodes)."""
        nodes = self.mesh.design.node_count
        first, last = self.taken, self.taken + periods * self.steps
        kept = np.empty((0, nodes)) if samples is None else samples
        stride = self.steps // samples_a_period
        record = kernel.Record(kept, last - len(kept) * stride, stride, self._powers)
        scheme = self._scheme(last - measured_periods * self.steps if measured_periods else _NEVER)
        arguments = self.state, self._parts, self.table.cells, scheme, self._sources(), record
        # Threads meet twice a step, so on a busy machine they lose to one core: time both.
        seconds = {kernel.advance: 0.0}
        if nodes >= THREADED_FROM_NODES and numba.get_num_threads() > 1:
            seconds = {kernel.advance_in_threads: 0.0} | seconds
        while self.taken < last:
            advance = min(seconds, key=seconds.__getitem__)
            stop = min(last, self.taken + _NODE_STEPS_A_CALL // nodes)
            advance(*arguments, (0, 0))  # compiles, the first time
            started = time.perf_counter()
            if not advance(*arguments, (self.taken, stop)):
                raise self._off_table()
            seconds[advance] = time.perf_counter() - started
            self.taken = stop
            if progress:
                progress((stop - first) / (last - first))

    def peak_to_peak(self) -> Real:
        """Of each node, over the measured periods."""
        swings = self.row(kernel.HIGHEST) - self.row(kernel.LOWEST)
        swings.flat[self.mesh.driven] = self.mesh.peak_to_peak  # a pulse's corner is no parabola
        return swings

    def extremes(self) -> tuple[float, float]:
        """The lowest and the highest voltage of any node, since rest."""
        return float(self.row(kernel.EVER_LOWEST).min()), float(self.row(kernel.EVER_HIGHEST).max())

    def energy_error(self) -> float:
        """Energy supplied, less that dissipated and that stored, as a fraction of the first."""
        # The nodes' losses are summed at whole steps, so the last counts for half a step.
        terminated = self.mesh.conductance @ self.row(kernel.VOLTAGE).ravel() ** 2
        conducted = np.sum(self.mesh.draw.areas * self.row(kernel.JUNCTION) * self.row(kernel.LEAK))
        supplied, dissipated = (self._powers - [0, (terminated + conducted) / 2]) * self.step
        return float(abs(supplied - dissipated - self._stored_energy()) / supplied)

    def _stored_energy(self) -> float:
        mesh, voltage = self.mesh, self.row(kernel.VOLTAGE)
        in_varactors = self.table.energy(self.row(kernel.POSITION))
        in_varactors += mesh.law.series_inductance * self.row(kernel.BRANCH) ** 2 / 2
        energy = np.sum(mesh.draw.areas * in_varactors)
        for axis, inductance, current in (
            (1, mesh.draw.along_rows, self.row(kernel.ROW_CURRENT)[:, :-1]),
            (0, mesh.draw.along_columns, self.row(kernel.COLUMN_CURRENT)[:-1]),
        ):
            # The currents are half a step behind the voltages.
            across = -np.diff(voltage, axis=axis) - mesh.design.resistance * current
            energy += (
                np.sum(inductance * (current + across * self.step / (2 * inductance)) ** 2) / 2
            )
        return float(energy)

    def _lay_out_parts(self) -> Real:
        mesh, design = self.mesh, self.mesh.design
        parts: Real = np.zeros((kernel.PART_ROWS, *design.size))
        for decay, gain, inductance in (
            (parts[kernel.ROW_DECAY, :, :-1], parts[kernel.ROW_GAIN, :, :-1], mesh.draw.along_rows),
            (
                parts[kernel.COLUMN_DECAY, :-1],
                parts[kernel.COLUMN_GAIN, :-1],
                mesh.draw.along_columns,
            ),
        ):
            half_loss = design.resistance * self.step / 2
            decay[:] = (inductance - half_loss) / (inductance + half_loss)
            gain[:] = self.step / (inductance + half_loss)
        parts[kernel.AREA], parts[kernel.SHARE] = mesh.draw.areas, 1 / mesh.draw.areas
        parts = parts.reshape(kernel.PART_ROWS, -1)
        parts[kernel.SHARE, mesh.driven] = 0
        parts[kernel.HALF_LOAD] = parts[kernel.SHARE] * mesh.conductance / 2
        return np.pad(parts, ((0, 0), (design.size[1], design.size[1])))

    def _scheme(self, first_measured: int) -> kernel.Scheme:
        design, law = self.mesh.design, self.mesh.law
        # The current and its slope at a whole step, from the three half steps before it.
        resistive = law.series_resistance * np.array([1.5, -0.5, 0])
        latest, previous, oldest = resistive + law.series_inductance / self.step * np.array(
            [2, -3, 1]
        )
        return kernel.Scheme(
            nodes=design.node_count,
            columns=design.size[1],
            steps=self.steps,
            rate=self.step / self.table.width,
            series_0=latest,
            series_1=previous,
            series_2=oldest,
            series_resistance=law.series_resistance,
            resistance=design.resistance,
            first_measured=first_measured,
        )

    def _sources(self) -> kernel.Sources:
        mesh, drive = self.mesh, self.mesh.design.drive
        return kernel.Sources(
            places=mesh.driven + self._nodes.start,
            peak_to_peak=mesh.peak_to_peak,
            delay=mesh.delay,
            phasors=mesh.phasors,
            is_sine=drive.shape == "sine",
            duty=drive.duty,
            edge=drive.edge,
        )

    def _off_table(self) -> OffTableError:
        positions = self.row(kernel.POSITION)
        beyond = np.maximum(-positions, positions - len(self.table.cells))
        row, column = np.unravel_index(beyond.argmax(), beyond.shape)
        collapse = self.table.collapse
        rising = positions[row, column] > self.table.origin
        if collapse is not None and rising == (collapse > self.mesh.design.bias):
            cause = f"passes {collapse:.3g} V, where the varactor has no capacitance left"
        else:
            cause = "grows without bound"
        return OffTableError(
            f"varactor: the law runs away: node ({row + 1}, {column + 1}) {cause}; "
            "lower drive_vpp, or choose a law that holds over the swing"
        )


def stable_steps(mesh: Mesh) -> int:
    """The fewest steps a period that follow the drive and keep the fastest wave well stable."""
    design = mesh.design
    fastest_rate = max(
        math.tau * mesh.band_edges[-1] / 0.7,
        32 * mesh.law.series_resistance / design.inductance,
        design.frequency * (24 if design.drive.shape == "sine" else 4 / design.drive.edge),
    )
    return math.ceil(fastest_rate / design.frequency)
