"""Progress bars. Long loops report here, and a bar shows only if the caller asked for one."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_WANTED = ContextVar("progress_wanted", default=False)
_LAYOUT = "{l_bar}{bar}| {n:.4g} of {total:.4g} [{elapsed}, {remaining} left]"


@contextmanager
def showing_progress(wanted: bool = True) -> Iterator[None]:
    """Show the bars of all the work that is done inside this block."""
    token = _WANTED.set(wanted or _WANTED.get())
    try:
        yield
    finally:
        _WANTED.reset(token)


@contextmanager
def progress_bar(label: str, stop: float, start: float = 0) -> Iterator[Callable[[float], object]]:
    """Yield a function that takes how far the work has come, from `start` to `stop`."""
    if not _WANTED.get():
        yield lambda reached: None
        return
    with warnings.catch_warnings(action="ignore"):  # It warns in a notebook without widgets.
        from tqdm.auto import tqdm

    with tqdm(total=stop or 1, initial=start, desc=label, bar_format=_LAYOUT, leave=False) as bar:
        yield lambda reached: bar.update(min(reached, bar.total) - bar.n)
