"""Warnings that one thread can turn off for itself.

`warnings.catch_warnings` changes the filters of the whole process. Two threads that use it can
leave each other's filters in place for good.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

_IS_QUIET = ContextVar("is_quiet", default=False)


def warn_user(message: str, category: type[Warning] = UserWarning, stacklevel: int = 1) -> None:
    """Warn as `warnings.warn` does, except inside `quietly`."""
    if not _IS_QUIET.get():
        warnings.warn(message, category, stacklevel=stacklevel + 1)


@contextmanager
def quietly() -> Iterator[None]:
    """Drop our own warnings, and NumPy's about floats, in this thread alone."""
    token = _IS_QUIET.set(True)
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        _IS_QUIET.reset(token)
