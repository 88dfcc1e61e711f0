"""The ``drive`` section: the input c(ξ), as the user describes it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from snnrun.config import tree
from snnrun.config.checks import array, matrix, number, one_of, option, positive, shape_of, vector
from snnrun.errors import InputError
from snnrun.files.arrays import SignalReader
from snnrun.systems.kinds import stated_sizes


@dataclass(frozen=True, kw_only=True)
class Drive:
    """Every drive is multiplied by its strength `k`."""

    k: float = option(number, 1.0)


class Silent(Drive):
    """c = 0."""


@dataclass(frozen=True, kw_only=True)
class Constant(Drive):
    """c = k·direction, along U₁ unless a direction is given."""

    direction: np.ndarray | None = option(vector, None)


@dataclass(frozen=True, kw_only=True)
class Rotating(Drive):
    """c = k·(cos ωξ, sin ωξ)."""

    omega: float = option(number, np.pi / 4)


@dataclass(frozen=True, kw_only=True)
class Steps(Drive):
    """c = k·values[i] from times[i] on, and zero before."""

    times: np.ndarray = option(vector)
    values: np.ndarray = option(array)

    def __post_init__(self) -> None:
        _require_rising(self.times, "drive.times")
        if len(self.times) > 1:
            _require_one_each(self.values, "drive.values", self.times, "drive.times")


@dataclass(frozen=True, kw_only=True)
class Sines(Drive):
    """c = k·Σᵢ amplitudes[i]·sin(omegas[i]·ξ + phases[i])."""

    omegas: np.ndarray = option(vector)
    amplitudes: np.ndarray | None = option(array, None)
    phases: np.ndarray | None = option(vector, None)

    def __post_init__(self) -> None:
        if self.amplitudes is not None and len(self.omegas) > 1:
            _require_one_each(self.amplitudes, "drive.amplitudes", self.omegas, "drive.omegas")
        if self.phases is not None:
            _require_one_each(self.phases, "drive.phases", self.omegas, "drive.omegas")


@dataclass(frozen=True, kw_only=True)
class Noise(Drive):
    """Gaussian noise of standard deviation k, with no power above the frequency `cutoff`."""

    cutoff: float = option(positive, 1.0)


def _recording(config: Mapping[str, Any]) -> SignalReader:
    return SignalReader(stated_sizes(config)[1], bool(tree.get(config, "system.tau_s")))


@dataclass(frozen=True, kw_only=True)
class Recorded(Drive):
    """A table of a time column and m more, which the key ``path`` names."""

    table: np.ndarray = option(matrix, key="path", file=_recording)
    interpolation: str = option(one_of("linear", "hold"), "linear")

    def __post_init__(self) -> None:
        if self.table.shape[1] < 2:
            raise InputError(
                "drive.path",
                f"holds a {shape_of(self.table)} table. Give a time column and one for each input.",
            )
        _require_rising(self.table[:, 0], "drive.path")


def _require_rising(times: np.ndarray, key: str) -> None:
    falls = np.flatnonzero(np.diff(times) <= 0)
    if falls.size:
        i = falls[0]
        raise InputError(
            key,
            f"time {times[i + 1]:g} (number {i + 2}) does not come after {times[i]:g}. "
            "Give rising times.",
        )


def _require_one_each(values: np.ndarray, key: str, others: np.ndarray, other_key: str) -> None:
    found = len(np.atleast_1d(values))
    if found != len(others):
        raise InputError(
            key, f"has {found} entries, but {other_key} has {len(others)}. Give one for each."
        )


KINDS: dict[str, type[Drive]] = {
    "none": Silent,
    "constant": Constant,
    "rotating": Rotating,
    "steps": Steps,
    "sines": Sines,
    "noise": Noise,
    "file": Recorded,
}
