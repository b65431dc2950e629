"""Progress bars. Long loops report here, and a bar shows only if the caller asked for one."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib.util import find_spec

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
    if find_spec("ipywidgets"):
        from tqdm.auto import tqdm
    else:  # In a notebook, `tqdm.auto` would warn that there are no widgets.
        from tqdm import tqdm

    with tqdm(total=stop or 1, initial=start, desc=label, bar_format=_LAYOUT, leave=False) as bar:
        yield lambda reached: bar.update(min(reached, bar.total) - bar.n)
