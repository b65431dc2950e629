"""The entry point: run a command, and turn errors and signals into a line and an exit status."""

import gc
import os
import signal
import sys
import warnings
import weakref
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any

from weakasym.cli.arguments import parse_arguments
from weakasym.cli.streams import tell
from weakasym.errors import InputError, WeakasymError
from weakasym.interrupts import STOP_SIGNALS, handling

# Shells report a program that a signal stopped as this plus the signal's number.
_SIGNAL_STATUS = 128


def main(words: Sequence[str] | None = None) -> int:
    """Run the command line, and return the exit status."""
    arguments = parse_arguments(sys.argv[1:] if words is None else words)
    received: list[int] = []
    with _stopping_once(received):
        try:
            return _run(arguments, owns_process=words is None)
        except KeyboardInterrupt:
            tell("stopped.")
            return _SIGNAL_STATUS + (received[0] if received else signal.SIGINT)


def _run(arguments: Namespace, owns_process: bool) -> int:
    try:
        with _warnings_as_lines():
            with _never_collected() if owns_process else nullcontext():
                from weakasym.cli.commands.dispatch import run

            return 0 if run(arguments) else 1
    except WeakasymError as error:
        tell(f"error: {error}")
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        tell("error: Out of memory; use fewer cells or output times.")
        return 1
    except BrokenPipeError:
        # The reader has gone. Without this, Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        tell(f"error: {error}.")
        return 1


@contextmanager
def _never_collected() -> Iterator[None]:
    """Keep the garbage collector off what is imported, which saves a fifth of a short run."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


@contextmanager
def _warnings_as_lines() -> Iterator[None]:
    """Print each warning once, as one line."""
    shown = set()

    def show(message: Warning | str, *details: Any, **more: Any) -> None:
        line = " ".join(str(message).split())
        if line not in shown:
            shown.add(line)
            tell(f"warning: {line}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = show
        yield


class _Stop(KeyboardInterrupt):
    """Unlike its base, it can be referred to weakly."""


@contextmanager
def _stopping_once(received: list[int]) -> Iterator[None]:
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
