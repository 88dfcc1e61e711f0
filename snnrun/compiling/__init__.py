"""The one way in which kernels are compiled."""

import inspect
import logging
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.types.containers import BaseNamedTuple
from numba.extending import overload_method

from snnrun.compiling.cache import CodeCache
from snnrun.compiling.pipelines import KernelCompiler, declare
from snnrun.errors import RunError

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Fused multiply-adds only: infinities and the order of sums keep their meaning.
_EXACT = frozenset({"contract"})
_REORDERED = frozenset({"contract", "reassoc", "nsz"})
_SCALARS = frozenset({type(None), bool, int, float, np.bool_, np.int64, np.float64})
_CODE: dict[object, Callable[..., Any]] = {}


def kernel(*, inline: bool = False, reorder: bool = False) -> Callable[[_Function], _Function]:
    """Compile a function for the CPU, cached on disk and free of the GIL.

    Kernels are built without numba's memory runtime. So one that allocates does not compile,
    and passing arrays around costs no reference counting. A kernel may use the files of its own
    folder, and those that `cache.SHARED` lists.

    Parameters
    ----------
    inline
        Have LLVM merge the function into its callers.
    reorder
        Allow sums to be reordered, which lets reductions use vector instructions.
    """
    options = _options(inline, reorder) | ({} if inline else {"pipeline_class": KernelCompiler})

    def compile_later(function: _Function) -> _Function:
        if numba.config.DISABLE_JIT:
            raise RunError("NUMBA_DISABLE_JIT is set, but the engines must be compiled. Unset it.")
        dispatcher = numba.njit(**options)(function)
        dispatcher._cache = CodeCache(function)
        return cast(_Function, dispatcher)

    return compile_later


def part(*, inline: bool = True) -> Callable[[_Function], _Function]:
    """Like `kernel`, for a function that only kernels call. It compiles several times sooner."""

    def register(function: _Function) -> _Function:
        declare(function, _options(inline, reorder=False))
        return function

    return register


def callable_in_kernels(*protocols: type) -> None:
    """Let kernels call the methods of these protocols, on named tuples that have them.

    Each class's own is merged into its caller. So a loop can be written once, over parts of
    several types, and cost no more for it. Numba needs each tuple to have a field.
    """
    members = {name: found for each in protocols for name, found in vars(each).items()}
    for name, member in members.items():
        if not name.startswith("_"):
            _declare_method(name, inspect.signature(member))


def _declare_method(name: str, signature: inspect.Signature) -> None:
    def choose(instance: Any, *arguments: Any) -> Any:
        return getattr(instance.instance_class, name, None)

    cast(Any, choose).__signature__ = signature
    # These hold the inner loops, which run up to a fifth slower if they are compiled as parts.
    options = _options(inline=True, reorder=False)
    overload_method(BaseNamedTuple, name, strict=False, jit_options=options)(choose)


def _options(inline: bool, reorder: bool) -> dict[str, Any]:
    return {
        "nogil": True,
        "error_model": "numpy",
        "fastmath": set(_REORDERED if reorder else _EXACT),
        "forceinline": inline,
        "no_cfunc_wrapper": True,
        "_nrt": False,
    }


def prepare(function: Any, *arguments: object) -> float:
    """Compile or load `function` for these arguments, and return the seconds that it took."""
    return 0.0 if function.signatures else compiled(function, *arguments)[1]


def compiled(
    function: Any, *arguments: object, steady: bool = False
) -> tuple[Callable[..., Any], float]:
    """Like `prepare`, but also return the machine code itself, for arguments of these types only.

    Calling that spares numba's look at each argument, which can take longer than a short run. With
    `steady`, the caller vouches that the types never change, and only the first call looks.
    """
    started = time.perf_counter()
    if (key := (function, steady or _outline(arguments))) not in _CODE:
        _CODE[key] = function.compile(tuple(numba.typeof(argument) for argument in arguments))
    return _CODE[key], time.perf_counter() - started


def _outline(value: object) -> object:
    """Return all that numba's type of `value` depends on, far sooner than numba finds that type."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.num
    if isinstance(value, tuple):
        return type(value), *map(_outline, value)
    return type(value) if type(value) in _SCALARS else numba.typeof(value)


class _Announcer(event.Listener):
    """Says once why the first run is slow. Numba stays silent when it loads from its cache."""

    said = False

    def on_start(self, happening: event.Event) -> None:
        if not self.said and happening.data["dispatcher"].py_func.__module__.startswith("snnrun"):
            self.said = True
            logging.getLogger("snnrun").info("Compiling the engine. Later runs will reuse it.")

    def on_end(self, happening: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())
