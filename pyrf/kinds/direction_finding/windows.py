"""A recording of any length, as one covariance for each window of time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pyrf.designs.direction_finding import DirectionFinding
from pyrf.errors import InputError
from pyrf.instruments.arrays.recordings import Recording
from pyrf.solvers.values import Complex, Real
from pyrf.units import format_band

USUAL_WINDOWS, MOST_WINDOWS = 24, 1000
_BLOCK_NUMBERS = 2**18
_MOST_STORED = 2e7
_FEWEST_PER_ELEMENT, _USUAL_PER_ELEMENT = 2, 16
_BY_CHANCE = 8  # samples that rounding alone may put on the same extreme
_REAL_BANDWIDTH = 0.02  # of the frequency, by default
# Under a Hann window, neighbouring bins share so much that each is worth this of a snapshot.
_BIN_WORTH = 18 / 35


@dataclass(frozen=True, eq=False)
class Windows:
    """Means of x·xᴴ, shaped (windows, channels, channels), and what each is worth in snapshots."""

    covariances: Complex
    snapshots: Real
    middles: Real
    """In seconds if the sample rate is known, and else in samples."""
    sample_rate: float | None
    offset: float
    """The power of the channels' means, over that of the samples."""
    clipped: float
    """The share of the samples that lie at the converter's limits, in the worst channel."""

    @property
    def whole(self) -> tuple[Complex, float]:
        return np.average(self.covariances, 0, self.snapshots), float(self.snapshots.sum())


class _Rails:
    """Counts the samples that repeat the highest or the lowest I or Q of their channel."""

    def __init__(self, channels: int) -> None:
        self._tops = np.full((4, channels), -np.inf)
        self._hits = np.zeros((4, channels))

    def add(self, block: Complex) -> None:
        for side, values in enumerate((block.real, block.imag, -block.real, -block.imag)):
            tops = np.maximum(values.max(axis=0), self._tops[side])
            self._hits[side] *= tops == self._tops[side]
            self._hits[side] += np.sum(values == tops, axis=0)
            self._tops[side] = tops

    def share(self, length: int) -> float:
        varies = self._tops + np.roll(self._tops, 2, axis=0) > 0  # real samples have a Q of zero
        repeats = varies * np.maximum(self._hits - _BY_CHANCE, 0)
        return min(float(repeats.sum(axis=0).max()) / length, 1.0)


def read_windows(design: DirectionFinding, recording: Recording, channels: int) -> Windows:
    rate = design.sample_rate or recording.sample_rate
    band = _band(design, recording, rate)
    worth = 1.0 if band is None else _BIN_WORTH * (band[1] - band[0])
    count = _window_count(design, recording, channels, worth)
    length = recording.length // count
    size = math.ceil(length / math.ceil(length * channels / _BLOCK_NUMBERS))
    mean = _mean(recording, size) if design.remove_dc else np.zeros(channels)
    sums = np.zeros((count, channels, channels), dtype=complex)
    samples, snapshots, total = np.zeros(count), np.zeros(count), np.zeros(channels, dtype=complex)
    rails = _Rails(channels)
    for start, block in zip(
        range(0, recording.length, size), _checked(recording, size), strict=True
    ):
        rails.add(block)
        block, window = block - mean, min((start + len(block) // 2) // length, count - 1)
        rows = block if band is None else _bins(block, band, recording.is_real)
        sums[window] += rows.T @ rows.conj()
        samples[window] += len(block)
        snapshots[window] += len(rows) * (1.0 if band is None else _BIN_WORTH)
        total += block.sum(axis=0)
    if not sums.any():
        raise InputError(f"{recording.path}: is silent")
    if len(dead := np.flatnonzero(sums.sum(axis=0).diagonal() == 0)):
        raise InputError(
            f"{recording.path}: these channels are silent: {', '.join(map(str, dead + 1))}. Take"
            ' them out of the recording and the array, whose shape may be "file"'
        )
    power = np.trace(sums.sum(axis=0)).real / recording.length
    offset = 0.0 if band else float(np.linalg.norm(total / recording.length) ** 2 / power)
    middles = (np.cumsum(samples) - samples / 2) / (rate or 1.0)
    clipped = rails.share(recording.length)
    return Windows(sums / samples[:, None, None], snapshots, middles, rate, offset, clipped)


def _window_count(
    design: DirectionFinding, recording: Recording, channels: int, worth: float
) -> int:
    fewest = math.ceil(_FEWEST_PER_ELEMENT * channels / worth)
    if recording.length < fewest:
        raise InputError(
            f"{recording.path}: has {recording.length} samples, and this search needs {fewest}"
        )
    most = max(1, min(MOST_WINDOWS, int(_MOST_STORED / channels**2)))
    if design.window is None:
        usual = int(recording.length * worth / (_USUAL_PER_ELEMENT * channels))
        return max(1, min(usual, USUAL_WINDOWS, most))
    least = max(fewest, math.ceil(recording.length / most))
    if design.window < least:
        raise InputError(f"window: must be at least {least} samples for {recording.path.name}")
    return max(1, recording.length // design.window)


def _band(
    design: DirectionFinding, recording: Recording, rate: float | None
) -> tuple[float, float] | None:
    """The frequencies that are kept, in cycles a sample. None keeps all."""
    bandwidth = design.bandwidth or (
        _REAL_BANDWIDTH * design.frequency if recording.is_real else None
    )
    tuned = recording.frequency or (0.0 if recording.is_real else design.frequency)
    offset = design.frequency - tuned
    if rate is None:
        if bandwidth is None:
            return None
        why = "its samples are real, with no Q" if recording.is_real else "there is a bandwidth"
        raise InputError(f"sample_rate: is needed for {recording.path.name}, since {why}")
    low, high = ((offset + side * (bandwidth or 0.0) / 2) / rate for side in (-1, 1))
    if low < (0 if recording.is_real else -0.5) or high > 0.5:
        edges = (tuned - rate / 2 * (not recording.is_real), tuned + rate / 2)
        held = format_band(edges, 6)
        raise InputError(f"frequency: with its bandwidth, it lies outside the recording's {held}")
    return None if bandwidth is None else (low, high)


def _bins(block: Complex, band: tuple[float, float], is_real: bool) -> Complex:
    """The block's spectrum within the band, scaled to keep its energy."""
    taper = np.hanning(len(block) + 2)[1:-1]
    cycles = np.fft.fftfreq(len(block))
    spectrum = np.fft.fft(block * taper[:, None], axis=0)[(band[0] <= cycles) & (cycles <= band[1])]
    return spectrum * math.sqrt((2 if is_real else 1) / (taper @ taper))


def _checked(recording: Recording, size: int) -> Iterator[Complex]:
    for index, block in enumerate(recording.blocks(size)):
        if len(bad := np.flatnonzero(~(np.abs(block) < 1e100).all(axis=1))):
            raise InputError(f"{recording.path}: sample {index * size + bad[0] + 1} is not finite")
        yield block


def _mean(recording: Recording, size: int) -> Complex:
    return (
        np.asarray(sum(block.sum(axis=0) for block in _checked(recording, size))) / recording.length
    )
