"""Arithmetic as data: a list of operations on numbered registers, with its derivatives."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

# In the order of their numbers in `machine`.
OPERATIONS: dict[str, Callable[..., np.ndarray]] = {
    "add": np.add, "subtract": np.subtract, "multiply": np.multiply, "divide": np.divide,
    "muladd": lambda a, b, c: a * b + c, "power": np.power, "atan2": np.arctan2,
    "min": np.minimum, "max": np.maximum, "sin": np.sin, "cos": np.cos, "tan": np.tan,
    "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan, "sinh": np.sinh, "cosh": np.cosh,
    "tanh": np.tanh, "exp": np.exp, "log": np.log, "sqrt": np.sqrt, "abs": np.abs, "sign": np.sign,
}  # fmt: skip
_NUMBERS = {name: number for number, name in enumerate(OPERATIONS)}
_LONGEST_PRODUCT = 8


class Register(NamedTuple):
    """An argument, or the result of an operation."""

    number: int


Value = Register | float


class Program(NamedTuple):
    """What `machine.execute` takes.

    Attributes
    ----------
    code
        A row for each operation: its number, its result's register, and three operands'.
    registers
        The arguments, padded to a multiple of eight, then the results, then the constants.
    outputs
        The registers that hold the answers.
    """

    code: np.ndarray
    registers: np.ndarray
    outputs: np.ndarray


class Assembler:
    """Writes a program of so many arguments. It works out constants, and repeats nothing."""

    def __init__(self, arguments: int) -> None:
        self.arguments = [Register(number) for number in range(arguments)]
        self.lines: dict[tuple[str, tuple[Value, ...]], Register] = {}
        self._first = -(-arguments // 8) * 8

    def __call__(self, name: str, *operands: Value) -> Value:
        """Return the result of the operation `name`."""
        if not any(isinstance(operand, Register) for operand in operands):
            with np.errstate(all="ignore"):
                return float(OPERATIONS[name](*operands))
        if (simpler := self._simplified(name, operands)) is not None:
            return simpler
        return self.lines.setdefault((name, operands), Register(self._first + len(self.lines)))

    def _simplified(self, name: str, operands: tuple[Value, ...]) -> Value | None:
        match name, operands:
            case (
                ("add", (0, same) | (same, 0)) | ("subtract", (same, 0)) | ("multiply", (1, same))
                | ("multiply" | "divide" | "power", (same, 1))
                | ("muladd", (0, _, same) | (_, 0, same))
            ):  # fmt: skip
                return same
            case ("multiply" | "divide", (0, _)) | ("multiply", (_, 0)):
                return 0.0
            case "power", (_, 0):
                return 1.0
            case "power", (base, float(n)) if n in range(2, _LONGEST_PRODUCT + 1):
                return self("multiply", self("power", base, n - 1), base)
        return None

    def slope(self, name: str, operands: Sequence[Value], slopes: Sequence[Value]) -> Value:
        """Return how fast the result of an operation changes, given its operands' `slopes`."""
        total: Value = 0.0
        for which, slope in enumerate(slopes):
            if slope != 0:
                total = self(
                    "add", total, self("multiply", self._partial(name, operands, which), slope)
                )
        return total

    def _partial(self, name: str, operands: Sequence[Value], which: int) -> Value:
        """Return the derivative by one operand. At a kink it is the mean of both sides."""
        a, b, sense = operands[0], operands[:2][-1], 1.0 - 2 * which
        result = self(name, *operands)

        def square(value: Value) -> Value:
            return self("multiply", value, value)

        match name, which:
            case ("add", _) | ("muladd", 2):
                return 1.0
            case "subtract", _:
                return sense
            case "multiply" | "muladd", _:
                return operands[1 - which]
            case "divide", _:
                return self("divide", self("subtract", 0.0, result) if which else 1.0, b)
            case "power", 0:
                return self("multiply", b, self("power", a, self("subtract", b, 1.0)))
            case "power", _:
                return self("multiply", result, self("log", a))
            case "atan2", _:
                above = self("multiply", sense, operands[1 - which])
                return self("divide", above, self("add", square(a), square(b)))
            case "min" | "max", _:
                half = sense / 2 if name == "max" else -sense / 2
                return self("muladd", half, self("sign", self("subtract", a, b)), 0.5)
            case "cos", _:
                return self("subtract", 0.0, self("sin", a))
            case "tan" | "tanh", _:
                return self("add" if name == "tan" else "subtract", 1.0, square(result))
            case "asin" | "acos", _:
                root = self("sqrt", self("subtract", 1.0, square(a)))
                return self("divide", 1.0 if name == "asin" else -1.0, root)
            case "atan", _:
                return self("divide", 1.0, self("add", 1.0, square(a)))
            case "log", _:
                return self("divide", 1.0, a)
            case "sqrt", _:
                return self("divide", 0.5, result)
            case "sign", _:
                return 0.0
        return self(
            {"sin": "cos", "sinh": "cosh", "cosh": "sinh", "exp": "exp", "abs": "sign"}[name], a
        )

    def finish(self, outputs: Sequence[Value]) -> Program:
        """Return the program that computes `outputs`."""
        constants: list[float] = []

        def place(value: Value) -> int:
            if isinstance(value, Register):
                return value.number
            constants.append(value)
            return self._first + len(self.lines) + len(constants) - 1

        code = np.zeros((len(self.lines), 5), np.uint32)
        for row, ((name, operands), result) in zip(code, self.lines.items(), strict=True):
            row[: 2 + len(operands)] = _NUMBERS[name], result.number, *map(place, operands)
        answers = np.array([place(output) for output in outputs], np.int64)
        return Program(code, np.append(np.zeros(self._first + len(code)), constants), answers)
