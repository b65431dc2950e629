"""Make Ctrl-C, and other requests to stop, wait for work that must not be cut short."""

import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

Handler = Callable[[int, Any], object]

# A cluster sends the second at its time limit, and a terminal the third when it is closed.
STOP_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]


@contextmanager
def handling(handlers: Mapping[int, Handler]) -> Iterator[None]:
    """Use these handlers inside the block. Only the main thread takes signals, or sets handlers."""
    is_main = threading.current_thread() is threading.main_thread()
    previous = {number: signal.getsignal(number) for number in handlers if is_main}
    try:
        for number in previous:
            signal.signal(number, handlers[number])
        yield
    finally:
        # Ctrl-C comes last, since its own handler may end this loop.
        for number in reversed(previous):
            signal.signal(number, previous[number])


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Put off Python's handlers of the stop signals until the block has ended."""
    handlers: dict[int, Any] = {number: signal.getsignal(number) for number in STOP_SIGNALS}
    waiting: dict[int, Any] = {}
    try:
        with handling({n: waiting.__setitem__ for n, old in handlers.items() if callable(old)}):
            yield
    finally:
        for number, frame in waiting.items():
            handlers[number](number, frame)
