"""A job on its node: stop cleanly when told to, and only then let submitit queue it again."""

import os
import signal
from collections.abc import Callable
from dataclasses import dataclass
from types import FrameType

import submitit


@dataclass(frozen=True)
class Stoppable:
    """A task for submitit that takes the time limit and a cancellation as it would Ctrl-C.

    submitit's own handler raises its error, or queues the job again, in the middle of a point.
    """

    task: Callable[[int], str | None]

    def __call__(self, number: int) -> str | None:
        warning = signal.Signals[f"SIG{submitit.JobEnvironment.USR_SIG}"]
        requeue = signal.getsignal(warning)
        received: list[int] = []
        working = True

        def stop(which: int, frame: FrameType | None) -> None:
            received.append(which)
            if working and len(received) == 1:
                raise KeyboardInterrupt

        try:
            for which in (warning, signal.SIGTERM):
                signal.signal(which, stop)
            outcome = self.task(number)
            working = False
            return outcome
        except KeyboardInterrupt:
            working = False
        if warning in received and callable(requeue):
            requeue(warning, None)  # Exits, or raises if the job has timed out too often.
        # Leave no result behind: Slurm may start a job again that it has preempted.
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        os.kill(os.getpid(), signal.SIGTERM)
        raise SystemExit(128 + signal.SIGTERM)

    def checkpoint(self, number: int) -> submitit.helpers.DelayedSubmission:
        """Return the job to queue again. It is the same one: its folder knows what is done."""
        return submitit.helpers.DelayedSubmission(self, number)
