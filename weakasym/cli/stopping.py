"""Turn the signals that stop a command into one `KeyboardInterrupt`."""

import signal
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from weakasym.interrupts import STOP_SIGNALS, handling


class _Stop(KeyboardInterrupt):
    """Unlike its base, it can be referred to weakly."""


@contextmanager
def stopping_once(received: list[int]) -> Iterator[None]:
    """Treat each request to stop as Ctrl-C, and note its number in `received`.

    A repeated one must not cut short the saving that the first began, so it is dropped while that
    exception exists. It counts if the first was lost, as one raised in a destructor is.
    """
    under_way: weakref.WeakSet[_Stop] = weakref.WeakSet()

    def noted(error: _Stop) -> _Stop:
        under_way.add(error)
        return error

    def stop(number: int, frame: Any) -> None:
        received.append(number)
        if not under_way:
            # A local name for it would keep it alive, through its own traceback.
            raise noted(_Stop())

    # A signal that is ignored, as under nohup, stays so.
    defaults = (signal.SIG_DFL, signal.default_int_handler)
    with handling({n: stop for n in STOP_SIGNALS if signal.getsignal(n) in defaults}):
        yield
