"""Evaluate equations in compiled code without compiling them: a small register machine."""

import math

import numpy as np

from snnrun.compiling import part
from snnrun.systems.program import OPERATIONS

(
    _ADD, _SUBTRACT, _MULTIPLY, _DIVIDE, _MULADD, _POWER, _ATAN2, _MIN, _MAX, _SIN, _COS, _TAN,
    _ASIN, _ACOS, _ATAN, _SINH, _COSH, _TANH, _EXP, _LOG, _SQRT, _ABS, _SIGN,
) = range(len(OPERATIONS))  # fmt: skip


@part(inline=False)
def execute(code: np.ndarray, registers: np.ndarray) -> None:
    """Run a `Program`, whose arguments are in its first registers."""
    for line in range(len(code)):
        operation, a, b = code[line, 0], registers[code[line, 2]], registers[code[line, 3]]
        if operation == _MULTIPLY:
            result = a * b
        elif operation == _ADD:
            result = a + b
        elif operation == _SUBTRACT:
            result = a - b
        elif operation == _MULADD:
            result = a * b + registers[code[line, 4]]
        elif operation == _DIVIDE:
            result = a / b
        else:
            result = _function(operation, a, b)
        registers[code[line, 1]] = result


@part(inline=False)
def _function(operation: int, a: float, b: float) -> float:
    if operation == _SIN:
        return math.sin(a)
    if operation == _COS:
        return math.cos(a)
    if operation == _EXP:
        return math.exp(a)
    if operation == _TANH:
        return math.tanh(a)
    if operation == _POWER:
        return a**b
    if operation == _SQRT:
        return math.sqrt(a)
    if operation == _LOG:
        return math.log(a)
    if operation == _ABS:
        return abs(a)
    if operation == _MIN:
        return np.minimum(a, b)
    if operation == _MAX:
        return np.maximum(a, b)
    if operation == _TAN:
        return math.tan(a)
    if operation == _ASIN:
        return math.asin(a)
    if operation == _ACOS:
        return math.acos(a)
    if operation == _ATAN:
        return math.atan(a)
    if operation == _ATAN2:
        return math.atan2(a, b)
    if operation == _SINH:
        return math.sinh(a)
    if operation == _COSH:
        return math.cosh(a)
    return np.sign(a)
