"""The one way in which kernels are compiled."""

import logging
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from snnrun.compiling.cache import CodeCache
from snnrun.errors import RunError

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Fused multiply-adds only: infinities and the order of sums keep their meaning.
_EXACT = frozenset({"contract"})
_REORDERED = frozenset({"contract", "reassoc", "nsz"})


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
    options = _options(inline, reorder)

    def compile_later(function: _Function) -> _Function:
        if numba.config.DISABLE_JIT:
            raise RunError("NUMBA_DISABLE_JIT is set, but the engines must be compiled. Unset it.")
        dispatcher = numba.njit(**options)(function)
        dispatcher._cache = CodeCache(function)
        return cast(_Function, dispatcher)

    return compile_later


def part(*, inline: bool = True) -> Callable[[_Function], _Function]:
    """Like `kernel`, for a function that only kernels call. It compiles in half the time."""
    return cast(Any, register_jitable(**_options(inline, reorder=False)))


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


def compiled(function: Any, *arguments: object) -> tuple[Callable[..., Any], float]:
    """Like `prepare`, but also return the machine code itself, for arguments of these types only.

    Calling that spares numba's look at each argument, which can take longer than a short run.
    """
    started = time.perf_counter()
    code = function.compile(tuple(numba.typeof(argument) for argument in arguments))
    return code, time.perf_counter() - started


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
