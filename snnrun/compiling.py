"""The one way in which kernels are compiled."""

import inspect
import logging
import time
import zlib
from collections.abc import Callable
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Fused multiply-adds only: infinities and the order of sums keep their meaning.
_EXACT = frozenset({"contract"})
_REORDERED = frozenset({"contract", "reassoc", "nsz"})


def kernel(*, inline: bool = False, reorder: bool = False) -> Callable[[_Function], _Function]:
    """Compile a function for the CPU, cached on disk and free of the GIL.

    Kernels are built without numba's memory runtime. So one that allocates does not compile,
    and passing arrays around costs no reference counting. Kernels that call each other must
    share a file, because the cache notices changes to that file alone.

    Parameters
    ----------
    inline
        Have LLVM merge the function into its callers.
    reorder
        Allow sums to be reordered, which lets reductions use vector instructions.
    """
    options = _options(inline, reorder)

    def compile_later(function: _Function) -> _Function:
        # Numba caches beside the source, or else in the user's cache folder. With neither
        # writable it refuses, and then every run has to compile.
        try:
            return cast(_Function, numba.njit(cache=True, **options)(function))
        except RuntimeError:
            return cast(_Function, numba.njit(**options)(function))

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


def edition(*modules: ModuleType) -> str:
    """Return a name that changes with the source of `modules`.

    Numba's cache misses an edit to what a kernel imports. It does tell argument types apart, so
    a field of this name in one of the kernel's records makes it compile anew.
    """
    source = "".join(inspect.getsource(module) for module in modules)
    return f"edition_{zlib.crc32(source.encode())}"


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
