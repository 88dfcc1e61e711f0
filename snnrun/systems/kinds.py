"""The ``system`` section: the dynamics that a network is asked to follow."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from snnrun.checking import checks
from snnrun.checking.checks import array, count, matrix, number, option, shape_of, vector
from snnrun.checking.limits import Limits
from snnrun.config import tree
from snnrun.config.defaults import TRANSFER_KEYS
from snnrun.config.inputs import Reader, Reading
from snnrun.config.streams import random_stream
from snnrun.errors import InputError
from snnrun.files.arrays import MatrixReader
from snnrun.files.linear_models import read_model
from snnrun.files.model import LinearModel
from snnrun.systems import given
from snnrun.systems.discrete import in_its_time
from snnrun.systems.nonlinear import NONLINEAR_KINDS
from snnrun.systems.shared import Kind
from snnrun.systems.statespace import model_of
from snnrun.systems.system import Names, System
from snnrun.systems.transfer import realised
from snnrun.systems.typed import Typed


def system_file(config: Mapping[str, Any]) -> Reader:
    """Return how to read a file that holds a whole system, for `system_of`."""
    return read_model


def stated_sizes(config: Mapping[str, Any]) -> tuple[int | None, int | None]:
    """Return d and m, as far as a config tells them before it is checked."""
    section = config.get("system")
    section = section if isinstance(section, Mapping) else {}
    with suppress(InputError):
        if entries := given.transfer_of(section):
            return None, len(entries[0])
    section = given.matrices_of(section)
    if isinstance(states := section.get("states"), list):
        inputs = section.get("inputs")
        return len(states), max(len(inputs), 1) if isinstance(inputs, list) else 1
    A, B = (section.get(symbol) for symbol in "AB")
    A, B = (np.atleast_1d(X) if isinstance(X, np.ndarray) else X for X in (A, B))
    if not isinstance(A, list | np.ndarray):
        return None, None
    first = B[0] if isinstance(B, list | np.ndarray) and len(B) else A
    return len(A), len(first) if isinstance(first, list | np.ndarray) else 1


def matrix_file(symbol: str) -> Reading:
    """Return how to read the file of a matrix that has a row for each state."""
    return lambda config: MatrixReader(
        symbol, stated_sizes(config)[0], tree.get(config, "system.E") is not None
    )


@dataclass(frozen=True, kw_only=True)
class _Linear(Kind):
    """What every linear kind of system has beside A."""

    B: np.ndarray | None = option(array, None, file=matrix_file("B"))
    E: np.ndarray | None = option(matrix, None, file=matrix_file("E"))
    x0: np.ndarray | None = option(vector, None, file=matrix_file("x0"))

    def dynamics(self, limits: Limits, seed: int) -> np.ndarray:
        raise NotImplementedError

    def bare(self, limits: Limits, seed: int) -> System:
        A = self.dynamics(limits, seed)
        d = len(A)
        B = np.eye(d) if self.B is None else self.B
        if B.ndim < 2 and d > 1:
            B = B.reshape(-1, 1)
        B = np.atleast_2d(B)
        if len(B) != d:
            raise InputError(
                "system.B",
                f"is {shape_of(B)}, but system.A is {shape_of(A)}. "
                f"Give it {d} rows, or null for the identity.",
            )
        limits.require("dimensions", B.shape[1], "system.B", "inputs")
        x0 = np.zeros(d) if self.x0 is None else self.x0
        if len(x0) != d:
            raise InputError(
                "system.x0",
                f"has {len(x0)} entries, but system.A is {shape_of(A)}. "
                f"Give it {d}, or null to start at zero.",
            )
        if self.E is not None:
            A, B = _solved(self.E, A, B)
        return System(A, B, x0)


def _solved(E: np.ndarray, A: np.ndarray, B: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return E⁻¹A and E⁻¹B."""
    if E.shape != A.shape:
        raise InputError(
            "system.E", f"is {shape_of(E)}, but system.A is {shape_of(A)}. Give it that shape."
        )
    # Masses in different units span many decades, which does not make E singular.
    rows = np.abs(E).max(axis=1, keepdims=True)
    rows[rows == 0] = 1
    columns = np.abs(E / rows).max(axis=0)
    if (rank := np.linalg.matrix_rank(E / rows / np.where(columns > 0, columns, 1))) < len(E):
        raise InputError(
            "system.E",
            f"is singular (rank {rank} of {len(E)}), so some equations are constraints and not "
            "dynamics. Eliminate the states that they fix, and give the system that remains.",
        )
    return np.linalg.solve(E / rows, A / rows), np.linalg.solve(E / rows, B / rows)


@dataclass(frozen=True, kw_only=True)
class _Given(_Linear):
    A: np.ndarray = option(matrix, file=matrix_file("A"))
    # What it holds takes the places of the other keys before the section is checked.
    file: str | None = option(checks.text, None, file=system_file)
    sample_time: float | None = option(checks.non_negative, None)

    def dynamics(self, limits: Limits, seed: int) -> np.ndarray:
        if self.A.shape[0] != self.A.shape[1]:
            raise InputError("system.A", f"is {shape_of(self.A)}. Give a square matrix.")
        limits.require("dimensions", len(self.A), "system.A", "dimensions")
        return self.A


@dataclass(frozen=True, kw_only=True)
class _Drawn(_Linear):
    d: int = option(count(), 4)
    margin: float = option(number, 0.5)
    symmetric: bool = option(checks.flag, False)

    def dynamics(self, limits: Limits, seed: int) -> np.ndarray:
        """A Gaussian matrix, shifted until its slowest mode decays at the rate `margin`."""
        limits.require("dimensions", self.d, "system.d", "dimensions")
        A = random_stream(seed, "system").standard_normal((self.d, self.d)) / np.sqrt(self.d)
        if self.symmetric:
            A = (A + A.T) / np.sqrt(8)
        modes = np.linalg.eigvalsh(A) if self.symmetric else np.linalg.eigvals(A).real
        return A - (modes.max() + self.margin) * np.eye(self.d)


KINDS: dict[str, type[Kind]] = {
    "linear": _Given,
    "random": _Drawn,
    "equations": Typed,
    **NONLINEAR_KINDS,
}


def read_system(values: object, limits: Limits, seed: int) -> System:
    """Check the ``system`` section."""
    section = {"kind": "linear", **checks.mapping(values, "system")}
    if section["kind"] == "linear":
        return _read_linear(section, "system", limits)
    for key in ("file", *TRANSFER_KEYS):
        if section.get(key) is not None:
            raise InputError(
                f"system.{key}",
                f"cannot be used with system={section['kind']}. Leave one of them out.",
            )
    system = checks.read_kind(KINDS, section, "system").complete(limits, seed)
    if section["kind"] == "equations":
        named = (tuple(map(str, section.get(key) or ())) for key in ("states", "inputs"))
        system = replace(system, names=Names(*named))
    return replace(system, kind=section["kind"])


def system_of(contents: object, key: str, limits: Limits, *, static: bool = False) -> System:
    """Return the system in the `contents` that `system_file` read for `key`, or in an object.

    With `static` it may be a plain gain D, whose A is 0×0.
    """
    try:
        if (model := contents if isinstance(contents, LinearModel) else model_of(contents)) is None:
            raise InputError(key, "must be the name of a file that holds a linear system.")
        return _read_linear({"file": model}, key, limits, static=static)
    except InputError as error:
        raise InputError(key, error.problem) from None


def _read_linear(
    section: Mapping[str, Any], key: str, limits: Limits, *, static: bool = False
) -> System:
    """Return the system of a section's matrices, its transfer function or its file."""
    model = given.model_in(section)
    with given.blaming_the_file(section, key):
        keys = given.matrices_of(section)
        given.require_readable(section, key)
        if entries := given.transfer_of(section):
            keys = {**keys, **realised(entries, limits)}
        if isinstance(keys.get("A"), np.ndarray) and not keys["A"].size:
            return _plain_gain(keys.get("D"), "system.file" if model.source else "system", static)
        checked = checks.read(_Given, keys, "system")
        system = checked.complete(limits, seed=0)
    names = Names((), *model.names[1:]) if entries else Names(*model.names)
    system = replace(system, names=names, is_realised=bool(entries))
    # A run folder from before `sample_time` spells out every other key, and keeps its reading.
    is_old = "sample_time" not in section and {"E", "sensor_noise"} <= section.keys()
    return in_its_time(system, model, 0.0 if is_old else checked.sample_time, key)


def _plain_gain(D: Any, key: str, allowed: bool) -> System:
    if D is None or not allowed:
        raise InputError(
            key,
            "has no states: it is at most a plain gain, which leaves a network nothing to follow. "
            "Give a system with at least one pole.",
        )
    p, m = (D := matrix(D, key)).shape
    return System(np.zeros((0, 0)), np.zeros((0, m)), np.zeros(0), C=np.zeros((p, 0)), D=D)
