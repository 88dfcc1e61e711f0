"""Put off a signal to stop until the engine can save its state."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from types import FrameType

# Ctrl-C, a plain kill, and the warnings that a cluster gives of its time limit.
STOPS = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGUSR1", "SIGUSR2")
    if hasattr(signal, name)
]
_Handler = Callable[[int, FrameType | None], object]


class Interrupts:
    """While `patient`, the first signal waits for `deliver`. A second one takes effect at once."""

    def __init__(self) -> None:
        self.patient = False
        self._waiting: Callable[[], object] | None = None

    @contextmanager
    def caught(self) -> Iterator[None]:
        """Stand between the signals and their handlers. Only the main thread gets any."""
        main = threading.current_thread() is threading.main_thread()
        handlers = {stop: found for stop in STOPS if callable(found := signal.getsignal(stop))}
        try:
            for stop, handler in handlers.items() if main else ():
                signal.signal(stop, partial(self._receive, handler))
            yield
        finally:
            for stop, handler in handlers.items() if main else ():
                signal.signal(stop, handler)
        self.deliver()

    def _receive(self, handler: _Handler, number: int, frame: FrameType | None) -> None:
        if self.patient and not self._waiting:
            self._waiting = partial(handler, number, frame)
        else:
            handler(number, frame)

    def deliver(self) -> None:
        """Let a signal that has waited take effect."""
        if waiting := self._waiting:
            self._waiting = None
            waiting()
