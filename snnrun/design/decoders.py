"""The ``decoder`` section: the matrix D, whose column j is what neuron j stands for."""

from dataclasses import dataclass

import numpy as np

from snnrun.checking.checks import count, matrix, one_of, option, positive, shape_of, vector
from snnrun.checking.limits import Limits
from snnrun.config.streams import random_stream
from snnrun.errors import InputError
from snnrun.systems.kinds import matrix_file


@dataclass(frozen=True, kw_only=True)
class Decoder:
    """A recipe for D."""

    scale: float = option(positive, 1.0)

    @property
    def dimensions(self) -> int | None:
        """The number of rows, if the recipe itself fixes it."""
        return None

    @property
    def key(self) -> str:
        """The key to blame for too few neurons or too low a rank."""
        return "decoder.N"

    def build(self, d: int, limits: Limits, seed: int) -> np.ndarray:
        """Return D, of shape (d, N)."""
        N = self._neurons(d)
        limits.require("neurons", N, self.key, "neurons")
        limits.require("values", N * d, self.key, "entries of the decoder")
        D = self._columns(d, N, seed)
        if not 1e-60 < self.scale * float(np.abs(D).max()) < 1e60:
            raise InputError(
                "decoder.scale" if D.any() else self.key,
                "makes the decoder zero, or too far from 1 to compute with. "
                "Keep its entries between 1e-60 and 1e60.",
            )
        return self.scale * D

    def _neurons(self, d: int) -> int:
        raise NotImplementedError

    def _columns(self, d: int, N: int, seed: int) -> np.ndarray:
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class _Sized(Decoder):
    N: int | None = option(count(), None)
    per_dimension: int = option(count(), 2)

    def _neurons(self, d: int) -> int:
        return self.per_dimension * d if self.N is None else self.N


class _Identity(_Sized):
    def _columns(self, d: int, N: int, seed: int) -> np.ndarray:
        return np.eye(d, N)


class _Axes(_Sized):
    def _columns(self, d: int, N: int, seed: int) -> np.ndarray:
        if N % (2 * d):
            raise InputError(
                "decoder.N",
                f"is {N}, but decoder=axes has 2d = {2 * d} neurons to a copy of [I, −I]. "
                f"Give a multiple of {2 * d}.",
            )
        return np.tile(np.eye(d, 2 * d) - np.eye(d, 2 * d, d), N // (2 * d))


class _Random(_Sized):
    def _columns(self, d: int, N: int, seed: int) -> np.ndarray:
        return random_directions(d, N, random_stream(seed, "decoder"))


def random_directions(d: int, N: int, rng: np.random.Generator) -> np.ndarray:
    """Return N unit columns, drawn one by one so that a larger N keeps the first ones."""
    columns = rng.standard_normal((N, d)).T
    return columns / np.linalg.norm(columns, axis=0)


@dataclass(frozen=True, kw_only=True)
class _Ring(_Sized):
    radii: np.ndarray | None = option(vector, None)

    @property
    def dimensions(self) -> int:
        return 2

    def _columns(self, d: int, N: int, seed: int) -> np.ndarray:
        radii = np.ones(1) if self.radii is None else self.radii
        if d != 2:
            raise InputError(
                "decoder",
                f"a ring has 2 dimensions, but the system has {d}. Use decoder=random or axes.",
            )
        if N % len(radii):
            raise InputError(
                "decoder.N",
                f"is {N}, which {len(radii)} rings cannot share. Give a multiple of {len(radii)}.",
            )
        angles = np.linspace(0, 2 * np.pi, N // len(radii), endpoint=False)
        return np.kron(np.array([np.cos(angles), np.sin(angles)]), radii)


@dataclass(frozen=True, kw_only=True)
class _Matrix(Decoder):
    D: np.ndarray = option(matrix, file=matrix_file("D"))

    @property
    def dimensions(self) -> int:
        return len(self.D)

    @property
    def key(self) -> str:
        return "decoder.D"

    def _neurons(self, d: int) -> int:
        return self.D.shape[1]

    def _columns(self, d: int, N: int, seed: int) -> np.ndarray:
        if len(self.D) != d:
            raise InputError(
                "decoder.D",
                f"is {shape_of(self.D)}, but the system has {d} dimensions. "
                f"Give it {d} rows, and a column for each neuron.",
            )
        return self.D


def _share(value: object, key: str) -> float:
    share = positive(value, key)
    if not 1e-12 <= share < 1:
        raise InputError(
            key, f"is {share:g}. Give a share from 1e-12 to below 1, as in 0.02 for 2%."
        )
    return share


@dataclass(frozen=True, kw_only=True)
class Goal(Decoder):
    """No recipe, but what a design must meet: the `error` of `nrmse`, or else the budget `rate`.

    With a `seed`, it is made for that seed's drive and not for the run's own.
    """

    nrmse: float = option(_share, 0.02)
    rate: float | None = option(positive, None)
    error: str = option(one_of("states", "total", "outputs"), "states")
    seed: int | None = option(count(0), None)

    def __post_init__(self) -> None:
        if self.scale != 1:
            raise InputError(
                "decoder.scale",
                "has no place in decoder=auto, which chooses the spikes' sizes. "
                "Set decoder.nrmse or decoder.rate, or choose another decoder.",
            )
        if self.rate and self.nrmse != Goal.nrmse:
            raise InputError(
                "decoder.rate", "takes the place of decoder.nrmse, which is set too. Give one."
            )

    @property
    def metric(self) -> str:
        """The metric that measures `error`."""
        return "nrmse" if self.error == "total" else f"nrmse_{self.error}"

    def build(self, d: int, limits: Limits, seed: int) -> np.ndarray:
        raise InputError(
            "decoder",
            "auto designs for model=selfcoupled, gapjunction and pcf. "
            "Choose one of those, or another decoder.",
        )


KINDS: dict[str, type[Decoder]] = {
    "identity": _Identity,
    "axes": _Axes,
    "ring": _Ring,
    "random": _Random,
    "matrix": _Matrix,
    "auto": Goal,
}
