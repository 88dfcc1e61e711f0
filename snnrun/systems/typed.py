"""``system=equations``: a system that the user types."""

import re
from dataclasses import dataclass

import numpy as np

from snnrun.checking.checks import list_of, mapping, number, option, text, vector
from snnrun.checking.limits import Limits
from snnrun.errors import InputError
from snnrun.files import notes
from snnrun.systems.equations import Equations
from snnrun.systems.expressions import plain_name, read_expression
from snnrun.systems.program import Assembler, Value
from snnrun.systems.shared import Kind
from snnrun.systems.system import System


def _name(value: object, key: str) -> str:
    if isinstance(value, str) and (name := plain_name(value)):
        return name
    raise InputError(
        key, f"is {value!r}. Give a name of letters, digits and _, in quotes if need be."
    )


def _parameters(value: object, key: str) -> dict[str, float]:
    return {_name(name, key): number(v, f"{key}.{name}") for name, v in mapping(value, key).items()}


@dataclass(frozen=True, kw_only=True)
class Typed(Kind):
    """Each state's derivative, in terms of the states, the inputs, the parameters and t."""

    states: tuple[str, ...] = option(list_of(_name))
    equations: tuple[str, ...] = option(list_of(text))
    inputs: tuple[str, ...] = option(list_of(_name), ())
    params: dict[str, float] | None = option(_parameters, None)
    x0: np.ndarray | None = option(vector, None)

    def bare(self, limits: Limits, seed: int) -> System:
        """Equations that turn out to be linear give a linear system, with all that it can do."""
        d = len(self.states)
        x0 = np.zeros(d) if self.x0 is None else self.x0
        if not d:
            raise InputError("system.states", "is empty. Name at least one state.")
        limits.require("dimensions", max(d, len(self.inputs)), "system.states", "dimensions")
        for key, count in (("equations", len(self.equations)), ("x0", len(x0))):
            if count != d:
                raise InputError(
                    f"system.{key}",
                    f"has {count} entries, but system.states names {d}. Give one for each state"
                    + (", each in quotes." if key == "equations" else "."),
                )
        f = self._read()
        A, B = f.jacobians(np.zeros(d))
        if f.is_linear:
            return System(A, B, x0)
        if not (np.isfinite(A).all() and np.isfinite(B).all()):
            A, B = (np.where(np.isfinite(X), X, 0.0) for X in f.jacobians(x0))
        return System(A, B, x0, equations=f)

    def _read(self) -> Equations:
        used = {plain_name(word) for word in re.findall(r"\w+", " ".join(self.equations))}
        timed = "t" in used - {*self.states, *self.inputs, *(self.params or ())}
        # A system without inputs gets one that it ignores, so that every drive has a place.
        write = Assembler(len(self.states) + max(len(self.inputs), 1) + timed)
        names: dict[str, Value] = {"t": write.arguments[-1]} if timed else {}
        declared: list[tuple[str, Value]] = [
            *zip((*self.states, *self.inputs), write.arguments, strict=False),
            *(self.params or {}).items(),
        ]
        for name, value in declared:
            if name in names:
                raise InputError(
                    "system", f"names {name} twice among its states, inputs and params. Rename one."
                )
            names[name] = value
        for name in sorted(set(self.params or ()) - used):
            message = (
                f"system.params.{name} has no effect, as no equation has it. Check its spelling."
            )
            notes.warn("unused_key", message, f"system.params.{name}")
        outputs = (
            read_expression(typed, names, write, f"system.equations[{i}]")
            for i, typed in enumerate(self.equations)
        )
        return Equations(write, tuple(outputs), self.states, timed)
