"""The keys that every kind of ``system`` has: its outputs, noise, operating point and τ_s."""

from dataclasses import dataclass, replace

import numpy as np

from snnrun.checking.checks import array, matrix, option, positive, shape_of, vector
from snnrun.checking.limits import Limits
from snnrun.errors import InputError
from snnrun.files.arrays import MatrixReader
from snnrun.systems.system import OperatingPoint, System


def _point(value: object, key: str) -> np.ndarray | str:
    return value if isinstance(value, str) and value == "auto" else vector(value, key)


@dataclass(frozen=True, kw_only=True)
class Kind:
    """A way to give a system."""

    C: np.ndarray | None = option(matrix, None, file=lambda config: MatrixReader("C", None))
    D: np.ndarray | None = option(array, None, file=lambda config: MatrixReader("D", None))
    tau_s: float | None = option(positive, None)
    process_noise: np.ndarray | None = option(
        array, None, file=lambda config: MatrixReader("q", None)
    )
    sensor_noise: np.ndarray | None = option(
        array, None, file=lambda config: MatrixReader("s", None)
    )
    x_op: np.ndarray | str | None = option(_point, None)
    u_op: np.ndarray | str | None = option(_point, None)
    y_op: np.ndarray | None = option(vector, None)

    def bare(self, limits: Limits, seed: int) -> System:
        """Return the dynamics and the start."""
        raise NotImplementedError

    def complete(self, limits: Limits, seed: int) -> System:
        """Return the whole system."""
        system = self.bare(limits, seed)
        (C, D), d = self._outputs(system.A, system.B), len(system.A)
        q, s, p = self.process_noise, self.sensor_noise, d if C is None else len(C)
        return replace(
            system,
            tau_s=self.tau_s,
            C=C,
            D=D,
            operating_point=self._operating_point(system, p),
            process_noise=None
            if q is None
            else quadratic_form(q, d, "system.process_noise", "state"),
            sensor_noise=None
            if s is None
            else quadratic_form(s, p, "system.sensor_noise", "output"),
        )

    def _operating_point(self, system: System, p: int) -> OperatingPoint | None:
        given = {"x_op": self.x_op, "u_op": self.u_op, "y_op": self.y_op}
        if all(value is None for value in given.values()):
            return None
        known = [value if isinstance(value, np.ndarray) else None for value in given.values()]
        sizes = zip((*system.B.shape, p), ("state", "input", "output"), strict=True)
        for key, value, (size, noun) in zip(given, known, sizes, strict=True):
            if value is not None and len(value) != size:
                raise InputError(
                    f"system.{key}", f"has {len(value)} entries. Give {size}: one for each {noun}."
                )
        unstarted = getattr(self, "x0", None) is None and not system.x0.any()
        return OperatingPoint(known[0], known[1], known[2], unstarted)

    def _outputs(self, A: np.ndarray, B: np.ndarray) -> tuple[np.ndarray | None, np.ndarray | None]:
        (d, m), C, D = B.shape, self.C, self.D
        if C is not None and C.shape[1] != d:
            raise InputError(
                "system.C",
                f"is {shape_of(C)}, but system.A is {shape_of(A)}. "
                f"Give it {d} columns, and a row for each output.",
            )
        # MATLAB lets one zero stand for a D of any shape.
        if D is None or (not D.any() and (D.size == 1 or C is None)):
            return C, None
        if C is None:
            raise InputError("system.D", "is given without system.C. Give C too, or leave D out.")
        if D.shape != (len(C), m) and not (D.ndim < 2 and D.size == len(C) * m == max(len(C), m)):
            raise InputError(
                "system.D",
                f"is {shape_of(np.atleast_2d(D))}, but C is {shape_of(C)} and B is {shape_of(B)}. "
                f"Make it {len(C)}×{m}: a row for each output, and a column for each input.",
            )
        return C, D.reshape(len(C), m)


def quadratic_form(values: np.ndarray, n: int, key: str, noun: str) -> np.ndarray:
    """Return a number, a diagonal or a matrix as n×n, if it is symmetric and nowhere negative."""
    if values.size == 1 or (values.size == n and 1 in np.atleast_2d(values).shape):
        values = np.diag(values.ravel() * np.ones(n))
    if values.shape != (n, n):
        raise InputError(
            key,
            f"is {shape_of(np.atleast_2d(values))}. Give a number, a list with one for each "
            f"{noun}, or a {n}×{n} matrix.",
        )
    sizes = np.sqrt(np.abs(values.diagonal()))
    even = values / np.outer(*[np.where(sizes > 0, sizes, 1)] * 2)
    if np.abs(even - even.T).max() > 1e-9:
        raise InputError(key, "is not symmetric. Make it equal to its transpose.")
    if np.linalg.eigvalsh(even).min() < -1e-9:
        raise InputError(
            key,
            "has the wrong sign: it is negative in some direction. Make it positive.",
        )
    return (values + values.T) / 2
