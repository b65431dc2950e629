"""Keep the caches from filling the memory with tables that nobody uses any more.

A cache is bounded in entries, but one entry may be a formula that holds a large table. SymPy's
own caches are among them, so all are emptied each time that enough new data have come.
"""

import sys
import threading

from sympy.core.cache import clear_cache

_MOST_BYTES = 32 * 2**20
# What a Python function refers to cannot be measured, so each counts as this much.
FUNCTION_BYTES = 2**18

_LOCK = threading.Lock()
_new_bytes = 0


def make_room(size: int) -> None:
    """Count `size` bytes that formulas are about to hold, and empty the caches if that is due."""
    global _new_bytes
    with _LOCK:
        _new_bytes += size
        if _new_bytes > _MOST_BYTES:
            _new_bytes = 0
            _empty_caches()


def _empty_caches() -> None:
    """Empty SymPy's caches, and each bounded `lru_cache` at the top level of one of our modules."""
    clear_cache()
    ours = [module for name, module in sys.modules.copy().items() if name.startswith("weakasym.")]
    for item in [item for module in ours for item in vars(module).copy().values()]:
        if hasattr(type(item), "cache_clear") and item.cache_info().maxsize is not None:
            item.cache_clear()
