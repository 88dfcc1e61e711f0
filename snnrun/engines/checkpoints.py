"""Keep a checkpoint now and then, and on Ctrl-C, for an engine that goes by stretches."""

import time
from collections.abc import Callable, Mapping

import numpy as np

from snnrun.errors import InputError
from snnrun.models.family import Monitor

CHECKPOINT_SECONDS = 10.0


class Checkpoints:
    """The checkpoints of a run, which know it by `identity`: a checksum of all it depends on."""

    def __init__(self, monitor: Monitor, identity: np.ndarray) -> None:
        self._monitor, self._identity = monitor, identity
        self._last_saved = time.perf_counter()

    def restore(self) -> dict[str, np.ndarray] | None:
        """Return the state to resume from, if there is one. Refuse that of another run."""
        saved = self._monitor.restore()
        if saved and not np.array_equal(saved.get("identity", ()), self._identity):
            raise InputError(
                "checkpoint.npz", "was made with another config. Delete it to start afresh."
            )
        return saved

    def reached(
        self, fraction: float, state: Callable[[], Mapping[str, np.ndarray]], *, keep: bool = False
    ) -> None:
        """Report progress. Save the `state` if that is due, if the run is stopped, or to `keep`."""

        def save() -> None:
            self._monitor.save({**state(), "identity": self._identity})
            self._last_saved = time.perf_counter()

        if keep or time.perf_counter() - self._last_saved >= CHECKPOINT_SECONDS:
            save()
        try:
            self._monitor.progress(fraction)
        except KeyboardInterrupt:
            save()
            raise
