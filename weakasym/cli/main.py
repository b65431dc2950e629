"""The entry point: run a command, and turn its errors into one line and an exit status."""

import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from weakasym.cli.arguments import parse_arguments
from weakasym.errors import InputError, WeakasymError


def main(words: Sequence[str] | None = None) -> int:
    """Run the command line, and return the exit status."""
    for stream in (sys.stdout, sys.stderr):
        # Output that is piped on Windows would otherwise be in a code page that has no ε.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    arguments = parse_arguments(sys.argv[1:] if words is None else words)
    try:
        from weakasym.cli.commands import run

        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = _show_warning
            status = run(arguments)
        sys.stdout.flush()
        return status
    except WeakasymError as error:
        print(f"weakasym: error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        print("weakasym: error: Out of memory; use fewer cells or output times.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("weakasym: stopped.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # The reader has gone. Without this, Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    print(f"weakasym: warning: {message}", file=sys.stderr)
