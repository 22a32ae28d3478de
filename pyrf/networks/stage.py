"""A Touchstone file as a part of a circuit that works at one frequency: its fit and its noise."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from pyrf.errors import InputError
from pyrf.networks.fitting import FIT_ERROR_LIMIT, Fit, faded, fit_network
from pyrf.networks.noise import NoiseTable
from pyrf.networks.touchstone import read_network
from pyrf.units import format_band, format_quantity

_REACHES = math.inf, 4.0, 1.5  # of the band that is fitted, each way from the frequency
_GAIN_ERROR_DB = 0.05


@dataclass(frozen=True)
class FileStage:
    """A file's fit for use at `frequency`."""

    file: str
    frequency: float
    fit: Fit
    miss_db: float
    """Of the fit's gain from the file's, near the frequency."""
    noise: NoiseTable | None
    """Of an active two-port whose noise data cover the frequency. A passive fit has its own."""

    @property
    def span(self) -> tuple[float, float]:
        return float(self.fit.network.f[0]), float(self.fit.network.f[-1])

    @property
    def description(self) -> str:
        span = format_band(self.span)
        return (
            f"{self.file} is simulated by a fit from {span}, whose gain is {self.miss_db:.2g} dB "
            "from the file's here."
        )

    def cards(self, nodes: Sequence[str], common: str, celsius: float) -> Iterator[str]:
        """The call of `fit.text`, with a node for each port, and the noise ahead of the first."""
        inner = ["quiet", *nodes[1:]] if self.noise else nodes
        yield f"Xfit {' '.join(inner)} {common} {self.fit.name}"
        if self.noise:
            yield from self.noise.cards(nodes[0], "quiet", common, self.frequency, celsius)


def file_stage(
    path: Path, frequency: float, entry: tuple[int, int], key: str = "file"
) -> FileStage:
    """The widest fit whose `entry` of S has the file's size near the frequency."""
    return _fitted(path, path.stat().st_mtime_ns, frequency, entry, key)


@lru_cache(maxsize=16)
def _fitted(
    path: Path, stamp: int, frequency: float, entry: tuple[int, int], key: str
) -> FileStage:
    network = read_network(path)
    if not network.f[0] <= frequency <= network.f[-1]:
        span = format_band(network.f)
        raise InputError(
            f"frequency: {path.name} covers {span}, and not {format_quantity(frequency, 'Hz')}"
        )
    fits: list[tuple[Fit, float]] = []
    for reach in _REACHES:
        inside = (network.f >= frequency / reach) & (network.f <= frequency * reach)
        is_around = inside.sum() >= 5 and np.ptp(np.sign(network.f[inside] - frequency)) > 0
        if fits and not is_around:
            break
        fit = fit_network(network, f"{path.stem}_fit", (frequency / reach, frequency * reach))
        fit = fit if fit.passive else faded(fit)
        nearest = np.abs(fit.network.f - frequency).argmin()
        made, given = fit.response(fit.network.f[nearest])[0], fit.network.s[nearest]
        ratio = (abs(made[entry]) + 1e-30) / (abs(given[entry]) + 1e-30)
        fits.append((fit, abs(20 * math.log10(ratio))))
        if fit.error <= FIT_ERROR_LIMIT and fits[-1][1] <= _GAIN_ERROR_DB:
            break
    fit, miss = min(fits, key=lambda each: (each[0].error > FIT_ERROR_LIMIT, each[1]))
    if fit.error > FIT_ERROR_LIMIT:
        raise InputError(
            f"{key}: a subcircuit comes no nearer to {path.name} than {fit.error:.2g} in S, and "
            f"the limit is {FIT_ERROR_LIMIT}; run the file alone to see where"
        )
    has_noise = not fit.passive and network.noisy and network.nports == 2 and entry == (1, 0)
    has_noise = has_noise and network.noise_freq.f[0] <= frequency <= network.noise_freq.f[-1]
    noise = NoiseTable(path.name, network.noise_freq.f, network.noise) if has_noise else None
    return FileStage(path.name, frequency, fit, miss, noise)
