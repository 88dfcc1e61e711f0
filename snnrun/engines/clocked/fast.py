"""Normal numbers, 32 at a time: xoshiro128+ (Blackman and Vigna 2021) through Box and Muller's map.

Sixteen generators run side by side in single precision. The logarithm, the sine and the cosine
are polynomials that are good to 5·10⁻⁷, and every operation is rounded as IEEE 754 says, so all
processors give the same numbers. The radius has 31 random bits, so the tails end at 6.66.
"""

import math
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

LANES = 16
_WORDS, _SINGLES, _DOUBLES = (
    ir.VectorType(kind, LANES) for kind in (ir.IntType(32), ir.FloatType(), ir.DoubleType())
)
# Chebyshev fits: −2·ln(1 + f)/f for 1 + f between √½ and √2; sin(πt/2)/t and cos(πt/2), in t² ≤ 1.
_LOG = (
    -1.99999988, 1.00000751, -0.666692138, 0.499378145, -0.398266971, 0.345564127, -0.322524965,
    0.197907016,
)  # fmt: skip
_SINE = (1.57079637, -0.645963788, 0.0796899199, -0.00467414362, 0.000151671702)
_COSINE = (0.99999994, -1.23369825, 0.253650665, -0.0208105147, 0.000858134474)
_ROOT_HALF = 0x3F3504F3
_SIGN = -(2**31)


def _words(value: int) -> Any:
    return _WORDS([value] * LANES)


def _singles(value: float) -> Any:
    return _SINGLES([value] * LANES)


def _call(builder: Any, name: str, *operands: Any) -> Any:
    shape = ir.FunctionType(_SINGLES, [_SINGLES] * len(operands))
    function = cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.v{LANES}f32")
    return builder.call(function, operands)


def _polynomial(builder: Any, coefficients: tuple[float, ...], x: Any) -> Any:
    total = _singles(coefficients[-1])
    for coefficient in coefficients[-2::-1]:
        total = _call(builder, "fma", total, x, _singles(coefficient))
    return total


def _next(builder: Any, s: list[Any]) -> Any:
    """Return xoshiro128+'s next words, and advance its state `s`."""
    result, shifted = builder.add(s[0], s[3]), builder.shl(s[1], _words(9))
    for to, source in ((2, 0), (3, 1), (1, 2), (0, 3)):
        s[to] = builder.xor(s[to], s[source])
    s[2] = builder.xor(s[2], shifted)
    s[3] = builder.or_(builder.shl(s[3], _words(11)), builder.lshr(s[3], _words(21)))
    return result


def _radius(builder: Any, word: Any) -> Any:
    """Return ±√(−2·ln u), with the word's top bit as the sign and the others as u."""
    whole = builder.sitofp(builder.and_(word, _words(~_SIGN)), _SINGLES)
    u = _call(builder, "fma", whole, _singles(2.0**-31), _singles(2.0**-32))
    offset = builder.sub(builder.bitcast(u, _WORDS), _words(_ROOT_HALF))
    exponent = builder.sitofp(builder.ashr(offset, _words(23)), _SINGLES)
    mantissa = builder.add(builder.and_(offset, _words(2**23 - 1)), _words(_ROOT_HALF))
    f = builder.fsub(builder.bitcast(mantissa, _SINGLES), _singles(1.0))
    coarse = builder.fmul(exponent, _singles(-2 * math.log(2)))
    root = _call(builder, "sqrt", _call(builder, "fma", f, _polynomial(builder, _LOG, f), coarse))
    signed = builder.xor(builder.bitcast(root, _WORDS), builder.and_(word, _words(_SIGN)))
    return builder.bitcast(signed, _SINGLES)


@intrinsic
def fill(typing: Any, state: Any, values: Any) -> Any:
    """Fill `values`, a multiple of 32 doubles, from the `state` of 4×16 words."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        words, out = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args, arguments, strict=True)
        )

        def address(array: Any, kind: Any, index: Any) -> Any:
            return builder.gep(builder.bitcast(array.data, kind.as_pointer()), [index])

        number = out.nitems.type
        homes = [address(words, _WORDS, number(i)) for i in range(4)]
        slots = [cgutils.alloca_once_value(builder, builder.load(home, align=4)) for home in homes]
        with cgutils.for_range(builder, builder.udiv(out.nitems, number(2 * LANES))) as loop:
            s = [builder.load(slot) for slot in slots]
            radius = _radius(builder, _next(builder, s))
            # Half a turn is enough, since the radius has a sign.
            t = builder.fmul(builder.sitofp(_next(builder, s), _SINGLES), _singles(2.0**-31))
            square = builder.fmul(t, t)
            sine = builder.fmul(t, _polynomial(builder, _SINE, square))
            for half, wave in enumerate((_polynomial(builder, _COSINE, square), sine)):
                place = builder.add(builder.add(loop.index, loop.index), number(half))
                normals = builder.fpext(builder.fmul(radius, wave), _DOUBLES)
                builder.store(normals, address(out, _DOUBLES, place), align=8)
            for slot, value in zip(slots, s, strict=True):
                builder.store(value, slot)
        for slot, home in zip(slots, homes, strict=True):
            builder.store(builder.load(slot), home, align=4)
        return context.get_dummy_value()

    return types.none(state, values), generate
