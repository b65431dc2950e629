"""Compile a plain function, with the functions of its module that it calls, and keep it on disk.

The module must import none of our other functions or constants, since only its own source names
the cache entry.
"""

import inspect
import math
import pickle
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from types import FunctionType
from typing import Any

from weakasym.kernels.llvm import compiler
from weakasym.kernels.llvm.cache import machine_code_entry
from weakasym.storage import read_entry, write_entry

# Rough waits in seconds.
_LOADING, _COMPILING = 0.5, 5.0

_LOCK = threading.Lock()
_ready: dict[Callable[..., Any], Callable[..., Any]] = {}


def compiled_function(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return `function`, compiled at its first call. If Numba is unusable it runs as it stands."""

    def call(*arguments: Any) -> Any:
        with _LOCK:
            if function not in _ready and compiler.is_usable():
                try:
                    _ready[function] = _compile(function, arguments)
                except Exception as error:
                    compiler.give_up(error)
        return _ready.get(function, function)(*arguments)

    return call


def compile_seconds(function: Callable[..., Any]) -> float:
    """Return the rough wait before the compiled function can run; infinite if it never can."""
    if function in _ready:
        return 0.0
    if not compiler.is_usable():
        return math.inf
    try:
        compiler.require_jit()
        return _LOADING if read_entry(_entry(function)) else _COMPILING
    except Exception as error:
        compiler.give_up(error)
        return math.inf


def _entry(function: Callable[..., Any]) -> str:
    source = inspect.getsource(sys.modules[function.__module__])
    return machine_code_entry(function.__name__ + source)


def _compile(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Callable[..., Any]:
    compiler.require_jit()
    import numba
    from numba.core.compiler import CompileResult

    # The compiled copies call each other through a copy of the module's names.
    names = dict(function.__globals__)
    for name, member in function.__globals__.items():
        if inspect.isfunction(member) and member.__module__ == function.__module__:
            copy = FunctionType(member.__code__, names, name, member.__defaults__)
            names[name] = numba.njit(nogil=True)(copy)
    dispatcher, entry = names[function.__name__], _entry(function)

    # These are the steps of Numba's own cache, which would load a damaged file unchecked.
    with suppress(Exception):
        if stored := read_entry(entry):
            dispatcher.targetctx.refresh()
            result = CompileResult._rebuild(dispatcher.targetctx, *pickle.loads(stored))
            dispatcher.targetctx.insert_user_function(
                result.entry_point, result.fndesc, [result.library]
            )
            dispatcher.add_overload(result)
            return dispatcher
    signature = tuple(map(numba.typeof, arguments))
    dispatcher.compile(signature)
    with suppress(Exception):
        write_entry(entry, numba.core.serialize.dumps(dispatcher.overloads[signature]._reduce()))
    return dispatcher
