"""Run spiking networks that follow dynamical systems.

The names here, and those in `snnrun.theory`, `snnrun.plasticity` and `snnrun.plugin`, are the
public API. Every other module is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from snnrun._version import __version__
from snnrun.errors import InputError, RunError

if TYPE_CHECKING:
    from snnrun.api import Network, build, simulate, sweep
    from snnrun.models.weights import DenseWeights
    from snnrun.runs.pipeline import Result
    from snnrun.runs.reader import Run, load_run

__all__ = [
    "DenseWeights",
    "InputError",
    "Network",
    "Result",
    "Run",
    "RunError",
    "__version__",
    "build",
    "load_run",
    "simulate",
    "sweep",
]

# Imported on first use, so that `snnrun --help` does not wait for NumPy.
_HOMES = {
    "Result": "runs.pipeline",
    "Run": "runs.reader",
    "load_run": "runs.reader",
    "DenseWeights": "models.weights",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'snnrun' has no attribute {name!r}")
    return getattr(importlib.import_module(f"snnrun.{_HOMES.get(name, 'api')}"), name)
