"""The entry point: run a command, and turn its errors into one line and an exit status."""

import gc
import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any

from weakasym.cli.arguments import parse_arguments
from weakasym.errors import InputError, WeakasymError

# A cluster sends the first at its time limit, and a terminal the second when it is closed.
_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
# Shells report a program that a signal stopped as this plus the signal's number.
_SIGNAL_STATUS = 128


def main(words: Sequence[str] | None = None) -> int:
    """Run the command line, and return the exit status."""
    for stream in (sys.stdout, sys.stderr):
        # Output that is piped on Windows would otherwise be in a code page that has no ε.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    arguments = parse_arguments(sys.argv[1:] if words is None else words)
    received: list[int] = []
    try:
        with _signals_as_ctrl_c(received), _warnings_as_lines():
            with _never_collected() if words is None else nullcontext():
                from weakasym.cli.commands import run

            return 0 if run(arguments) else 1
    except WeakasymError as error:
        print(f"weakasym: error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        print("weakasym: error: Out of memory; use fewer cells or output times.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("weakasym: stopped.", file=sys.stderr)
        return _SIGNAL_STATUS + (received[0] if received else signal.SIGINT)
    except BrokenPipeError:
        # The reader has gone. Without this, Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        print(f"weakasym: error: {error}.", file=sys.stderr)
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
def _signals_as_ctrl_c(received: list[int]) -> Iterator[None]:
    """Treat a request to stop as Ctrl-C, and note its number in `received`."""

    def stop(number: int, frame: Any) -> None:
        received.append(number)
        # A repeated signal must not cut short the saving that the first one began.
        if len(received) == 1:
            raise KeyboardInterrupt

    # A signal that is ignored, as under nohup, stays so. Only the main thread can take any.
    numbers = [number for number in _STOP_SIGNALS if signal.getsignal(number) == signal.SIG_DFL]
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    for number in numbers:
        signal.signal(number, stop)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)


@contextmanager
def _warnings_as_lines() -> Iterator[None]:
    """Print each warning once, as one line."""
    shown = set()

    def show(message: Warning | str, *details: Any, **more: Any) -> None:
        line = " ".join(str(message).split())
        if line not in shown:
            shown.add(line)
            print(f"weakasym: warning: {line}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = show
        yield
