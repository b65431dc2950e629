"""Get the machine code of printed functions, the time loop and plain functions, and call it."""

import ctypes
import importlib
import inspect
import math
import sys
from collections.abc import Callable
from functools import cache
from typing import Any

from weakasym.arrays import Array
from weakasym.kernels.llvm import compiler, machine_code
from weakasym.kernels.printing.source import function_from
from weakasym.storage import read_entry, write_entry

# How many indices, and then how many arrays, each printed function takes after the workspace.
_ARGUMENTS = {"stencil": (2, 2), "face_function": (4, 3)}
# Numba's functions return a status, and take places for their result and for an exception.
_PLACE = ctypes.POINTER(ctypes.c_int64)
_NUMBA_FUNCTION = ctypes.PYFUNCTYPE(ctypes.c_int32, _PLACE, _PLACE, ctypes.py_object)
# Numba takes several seconds for the time loop, once for each machine. A few runs do not wait.
_MOST_SECONDS_LOST, _CHARGE_FOR_A_RUN = 2.0, 0.3
# Rough waits for a plain function, in seconds.
_LOADING, _COMPILING = 0.05, 5.0


def address_of(text: str, name: str) -> int:
    """Return the address of the machine code for the function `name` of a printed source."""
    return machine_code.address(text, lambda: translated(text, name))


def translated(text: str, name: str) -> str:
    """Return the function `name` of a printed source in LLVM's language."""
    from weakasym.kernels.llvm.blocks import translate

    return translate(function_from(text, name), *_ARGUMENTS[name])


def from_python(address: int, name: str) -> Callable[..., None]:
    """Wrap a printed function's machine code, so that it is called as its NumPy form is."""
    indices, arrays = _ARGUMENTS[name]
    kinds = [ctypes.c_void_p, *[ctypes.c_int64] * (1 + indices), *[ctypes.c_void_p] * arrays]
    function = ctypes.CFUNCTYPE(None, *kinds)(address)

    def call(w: Array, *arguments: Any) -> None:
        pointers = (argument.ctypes.data for argument in arguments[indices:])
        function(w.ctypes.data, w.shape[1], *arguments[:indices], *pointers)

    return call


def has_loop(name: str) -> bool:
    """Tell whether a function of `loop` is ready without waiting for Numba."""
    return machine_code.is_cached(f"loop.{name}")


def compile_loop_if_it_pays(name: str, seconds: float) -> None:
    """Compile a function of `loop` once Python's has cost enough, in all processes together.

    `seconds` is what Python's would cost in the coming run.
    """
    if has_loop(name):
        return
    importlib.import_module("numba")  # If that fails, its llvmlite is not to be trusted either.
    entry = machine_code.machine_code_entry(f"seconds in loop.{name}")
    lost = float(read_entry(entry) or 0) + seconds + _CHARGE_FOR_A_RUN
    if lost > _MOST_SECONDS_LOST:
        loop_function(name)
    else:
        write_entry(entry, str(lost).encode())


@cache
def loop_function(name: str) -> Callable[..., int]:
    """Return the compiled form of `advance`, `evaluate` or `sweep`. It releases the GIL."""

    def translate() -> str:
        from weakasym.kernels.llvm.compiled_loop import translate_loop

        return translate_loop(name)

    return _callable_at(machine_code.address(f"loop.{name}", translate))


def compiled_function(
    function: Callable[..., int], samples: tuple[Any, ...]
) -> Callable[..., int] | None:
    """Compile a plain function for arguments like `samples`, or return None if Numba is unusable.

    It may call the functions of its own module, and must not allocate. That module must import
    none of our other functions or constants, since only its own source names the cache entry.
    """

    def translate() -> str:
        from weakasym.kernels.llvm.compiled_loop import translate_function

        return translate_function(function, samples)

    if not compiler.is_usable():
        return None
    try:
        compiler.require_jit()
        return _callable_at(machine_code.address(_source_of(function), translate))
    except Exception as error:
        compiler.give_up(error)
        return None


def compile_seconds(function: Callable[..., int]) -> float:
    """Return the rough wait for `compiled_function`; infinite if it would give None."""
    if not compiler.is_usable():
        return math.inf
    try:
        compiler.require_jit()
        source = _source_of(function)
        if machine_code.is_loaded(source):
            return 0.0
        return _LOADING if machine_code.is_cached(source) else _COMPILING
    except Exception as error:
        compiler.give_up(error)
        return math.inf


@cache
def _source_of(function: Callable[..., int]) -> str:
    return function.__name__ + inspect.getsource(sys.modules[function.__module__])


def _callable_at(address: int) -> Callable[..., int]:
    """Wrap the machine code of a function that Numba translated."""
    function = _NUMBA_FUNCTION(address)

    def call(*arguments: Any) -> int:
        result, exception = ctypes.c_int64(), ctypes.c_int64()
        if function(result, exception, arguments):
            raise RuntimeError("A compiled function raised an exception.")
        return result.value

    return call
