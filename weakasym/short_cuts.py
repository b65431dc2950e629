"""The switch by which tests turn off a short cut, to show that it changes no result."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import Enum


class ShortCut(Enum):
    """A way to save work."""

    SKIPPING = "constant stretches that no wave can reach are not stepped"
    TILES = "a part of the grid takes several steps while it is in cache"
    UPWINDING = "only the upwind side of a face is worked out, where all waves run one way"
    OPTIMISM = "a system's fallback to first order is left out until a step needs it"
    REMEMBERING = "initial averages and formulas in x are kept from one run to the next"


_TURNED_OFF: ContextVar[frozenset[ShortCut]] = ContextVar("turned_off", default=frozenset())


def is_on(short_cut: ShortCut) -> bool:
    """Tell whether a short cut may be taken."""
    return short_cut not in _TURNED_OFF.get()


@contextmanager
def without(*short_cuts: ShortCut) -> Iterator[None]:
    """Turn some short cuts off, for the runs that this thread starts."""
    token = _TURNED_OFF.set(_TURNED_OFF.get() | set(short_cuts))
    try:
        yield
    finally:
        _TURNED_OFF.reset(token)
