"""Simulate many points at once, on threads: the kernels do not hold the GIL."""

import os
import threading
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack

import numpy as np

from snnrun.config.sweeps import Point
from snnrun.models.family import Monitor
from snnrun.runs.interrupts import Interrupts
from snnrun.runs.outcomes import Outcome
from snnrun.runs.pipeline import Result, simulate_config


class Keeper:
    """Receives what a pool produces. This one keeps nothing. Several threads call it at once."""

    def show(self, done: float) -> None:
        """Take the number of points done, the running ones counting in part."""

    def keep(self, outcome: Outcome, result: Result | None) -> None:
        """Take a finished point."""

    def save(self, point: int, state: Mapping[str, np.ndarray]) -> None:
        """Take a point's checkpoint."""

    def restore(self, point: int) -> dict[str, np.ndarray] | None:
        """Return a point's last checkpoint, if it has one."""
        return None


def run_points(points: Sequence[Point], workers: int, keeper: Keeper) -> dict[int, Outcome]:
    """Simulate `points` and return their outcomes by index. One that fails stops no other.

    An interruption, or an error in `keeper`, stops them all and is raised.
    """
    pool = _Pool(points, keeper)
    workers = min(workers, len(points))
    with ExitStack() as stack:
        if len(points) > 1 and os.environ.get("OPENBLAS_NUM_THREADS") != "1":
            # BLAS's own threads would fight ours, and change the rounding with their number.
            import scipy.linalg  # noqa: F401 - loads the second BLAS, so that it is limited too
            from threadpoolctl import threadpool_limits

            stack.enter_context(threadpool_limits(1))
        if workers <= 1:
            with pool.interrupts.caught():
                pool.work()
            return pool.outcomes
        threads = stack.enter_context(ThreadPoolExecutor(workers))
        stack.callback(pool.stopping.set)
        done, _ = wait([threads.submit(pool.work) for _ in range(workers)], None, "FIRST_EXCEPTION")
        for future in done:
            future.result()
    return pool.outcomes


class _Pool:
    def __init__(self, points: Sequence[Point], keeper: Keeper) -> None:
        self.keeper = keeper
        self.outcomes: dict[int, Outcome] = {}
        self.stopping = threading.Event()
        self.interrupts = Interrupts()
        self._waiting = iter(points)
        self._running: dict[int, float] = {}

    def work(self) -> None:
        for point in self._waiting:
            self.report(point.index, 0.0)
            result = None
            try:
                result = simulate_config(point.config, _Monitor(point.index, self))
                outcome = Outcome.of_result(point.index, result)
            except OSError:
                raise
            except Exception as error:
                if os.environ.get("SNNRUN_DEBUG"):
                    raise
                outcome = Outcome.of_error(point.index, error)
            self.keeper.keep(outcome, result)
            self.interrupts.patient = False
            del self._running[point.index]
            self.outcomes[point.index] = outcome
        self._show()

    def report(self, point: int, fraction: float) -> None:
        self.interrupts.deliver()
        if self.stopping.is_set():
            raise KeyboardInterrupt
        self._running[point] = fraction
        self._show()

    def _show(self) -> None:
        self.keeper.show(len(self.outcomes) + sum(list(self._running.values())))


class _Monitor(Monitor):
    def __init__(self, point: int, pool: _Pool) -> None:
        self._point, self._pool, self._keeper = point, pool, pool.keeper
        self._resumable = False

    def progress(self, fraction: float) -> None:
        # An engine that can resume saves its state when stopped here, and only here.
        self._pool.interrupts.patient = self._resumable
        self._pool.report(self._point, float(fraction))

    def save(self, state: Mapping[str, np.ndarray]) -> None:
        self._keeper.save(self._point, state)

    def restore(self) -> dict[str, np.ndarray] | None:
        self._resumable = True
        return self._keeper.restore(self._point)
