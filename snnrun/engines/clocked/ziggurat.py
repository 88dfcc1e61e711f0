"""The numbers of NumPy's ``standard_normal``, several times sooner.

NumPy calls its bit generator through a pointer, and branches on each number's random sign. Here
PCG64 (O'Neill 2014) stays in registers, and the ziggurat (Marsaglia and Tsang 2000)
has no such branch.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import types
from numba.core.types.containers import UniTuple
from numba.extending import intrinsic
from numba.np.random import _constants as tables

from snnrun.compiling import part

_MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645
_INNER, _HEIGHTS = tables.ki_double, tables.fi_double
# A layer's width, and from entry 256 on the same with the sign turned.
_WIDTHS = np.append(tables.wi_double, -tables.wi_double)
_TAIL, _TAIL_RATE = tables.ziggurat_nor_r, tables.ziggurat_nor_inv_r


def state_of(rng: np.random.Generator) -> np.ndarray:
    """Return the low and the high word of a PCG64 generator's state, and of its increment."""
    held = rng.bit_generator.state["state"]
    return np.array(
        [held[name] >> shift & 2**64 - 1 for name in ("state", "inc") for shift in (0, 64)],
        np.uint64,
    )


@intrinsic
def _step(typing: Any, low: Any, high: Any, add_low: Any, add_high: Any) -> Any:
    """Return the next state's two words, and the output."""

    def generate(context: Any, builder: Any, signature: Any, words: Any) -> Any:
        wide, word = ir.IntType(128), ir.IntType(64)

        def joined(low: Any, high: Any) -> Any:
            return builder.or_(
                builder.zext(low, wide), builder.shl(builder.zext(high, wide), wide(64))
            )

        state = builder.add(builder.mul(joined(*words[:2]), wide(_MULTIPLIER)), joined(*words[2:]))
        low, high = builder.trunc(state, word), builder.trunc(builder.lshr(state, wide(64)), word)
        mixed, turn = builder.xor(low, high), builder.lshr(high, word(58))
        back = builder.and_(builder.neg(turn), word(63))
        output = builder.or_(builder.lshr(mixed, turn), builder.shl(mixed, back))
        return context.make_tuple(builder, signature.return_type, (low, high, output))

    return UniTuple(types.uint64, 3)(*[types.uint64] * 4), generate


@part()
def _uniform(state: np.ndarray) -> float:
    state[0], state[1], word = _step(state[0], state[1], state[2], state[3])
    return float(word >> np.uint64(11)) * 2.0**-53


@part(inline=False)
def _at_the_edge(state: np.ndarray, layer: Any, size: Any, x: float) -> float:
    """Return the number for a point outside its layer's inner box, or NaN to draw again."""
    while layer == 0:
        beyond = -_TAIL_RATE * math.log1p(-_uniform(state))
        if -2 * math.log1p(-_uniform(state)) > beyond * beyond:
            return -(_TAIL + beyond) if size >> 8 & 1 else _TAIL + beyond
    height = (_HEIGHTS[layer - 1] - _HEIGHTS[layer]) * _uniform(state) + _HEIGHTS[layer]
    return x if height < math.exp(-0.5 * x * x) else math.nan


@part()
def fill(state: np.ndarray, values: np.ndarray, count: int) -> None:
    """Set the first `count` of `values`, and advance the `state`."""
    low, high, add_low, add_high, i = state[0], state[1], state[2], state[3], 0
    while i < count:
        low, high, word = _step(low, high, add_low, add_high)
        layer, size = word & np.uint64(255), np.int64(word >> np.uint64(9)) & (2**52 - 1)
        x = size * _WIDTHS[word & np.uint64(511)]
        if size >= np.int64(_INNER[layer]):
            state[0], state[1] = low, high
            x = _at_the_edge(state, np.int64(layer), size, x)
            low, high = state[0], state[1]
            if x != x:
                continue
        values[np.uint64(i)] = x
        i += 1
    state[0], state[1] = low, high
