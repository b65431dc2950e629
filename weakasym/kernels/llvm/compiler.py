"""Whether Numba can be used, found out without importing it."""

import importlib.util
import os
import threading
import warnings
from functools import cache

_LOCK = threading.Lock()
_failures: list[str] = []


@cache
def is_installed() -> bool:
    """Tell whether Numba is there, working or not."""
    try:
        return importlib.util.find_spec("numba") is not None
    except (ImportError, ValueError):
        return False


def is_usable() -> bool:
    """Tell whether Numba is there, and has not failed in this process."""
    return is_installed() and not _failures


def require_jit() -> None:
    """Raise if the user has turned compiling off."""
    if os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0"):
        raise RuntimeError("NUMBA_DISABLE_JIT is set")


def describe(error: Exception) -> str:
    """Say in one line why compiling failed."""
    first_line = str(error).strip().partition("\n")[0]
    return f"Numba cannot be used ({type(error).__name__}: {first_line})"


def give_up(error: Exception) -> None:
    """Leave Numba alone for the rest of this process, and say so once."""
    with _LOCK:
        is_first = not _failures
        _failures.append(describe(error))
    if is_first:
        warnings.warn(
            f"{describe(error)}, so weakasym runs on NumPy, which is slower.", stacklevel=2
        )


@cache
def processor() -> tuple[str, str]:
    """Return the name and features of the processor to compile for, by Numba's variables if set."""
    from llvmlite import binding

    name = os.environ.get("NUMBA_CPU_NAME")
    features = "" if name == "generic" else binding.get_host_cpu_features().flatten()
    return name or binding.get_host_cpu_name(), os.environ.get("NUMBA_CPU_FEATURES", features)
