"""Have Numba translate the time loop, with `compiled_rows` for `rows`, and other plain loops."""

import heapq
import inspect
import sys
from collections.abc import Callable
from functools import cache
from types import ModuleType
from typing import Any

import numba
import numpy as np
from numba.extending import overload

from weakasym.kernels.llvm import array_heap, compiled_bundles, compiled_rows
from weakasym.kernels.llvm.machine_code import ENTRY
from weakasym.kernels.llvm.native_call import call_from_python
from weakasym.kernels.runtime import bundles, loop, rows, sweeps, windows
from weakasym.kernels.runtime.layout import (
    Buffers,
    Checks,
    Layout,
    Lines,
    Mixing,
    Planes,
    Program,
    Records,
    Schedule,
    Share,
    Sweep,
)

# Without Numba's runtime nothing can allocate, and views need no reference counts. Without
# fastmath NaN shows, and results equal NumPy's.
_OPTIONS = {
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "no_cpython_wrapper": True,
}


def _functions(module: ModuleType) -> list[Callable[..., Any]]:
    members = inspect.getmembers(module, inspect.isfunction)
    return [function for _, function in members if function.__module__ == module.__name__]


def _compile_as(function: Callable[..., Any], body: Callable[..., Any]) -> None:
    """Make compiled code run `body` wherever it calls `function`."""
    overload(function, jit_options=_OPTIONS, strict=False)(lambda *arguments: body)


@cache
def _compile_as_they_stand(module: ModuleType) -> None:
    for function in _functions(module):
        _compile_as(function, function)


def _on_array_heaps(body: Callable[..., Any]) -> Callable[..., Any]:
    """Offer `body` for our heaps only, so that other users of Numba keep its own `heapq`."""

    def choose(heap: Any, *others: Any) -> Any:
        return body if getattr(heap, "instance_class", None) is array_heap.ArrayHeap else None

    return choose


for _module in (loop, sweeps, windows, array_heap):
    _compile_as_they_stand(_module)
for _standard, _function in ((heapq.heappush, array_heap.push), (heapq.heappop, array_heap.pop)):
    overload(_standard, jit_options=_OPTIONS, strict=False)(_on_array_heaps(_function))
for _interpreted, _compiled in ((rows, compiled_rows), (bundles, compiled_bundles)):
    # The compiled operations also call one another.
    _compile_as_they_stand(_compiled)
    for _function in _functions(_compiled):
        if hasattr(_interpreted, _function.__name__):
            _compile_as(getattr(_interpreted, _function.__name__), _function)


def _samples() -> dict[str, tuple[Any, ...]]:
    """Return arguments of the right types for the loop's entry points."""
    row, table, block = np.empty(1), np.empty((1, 1)), np.empty((1, 1, 1))
    program = Program(0, 0, row, row, table, table)
    layout = Layout(0, 0, 0, False, 0, 0, 0, 0, 0, 0, 0, 0, False)
    return {
        "evaluate": (program, layout, table, row),
        "sweep": (
            Lines(program, layout, block, False, 0),
            Sweep(0, 0, block, row, table, 0, 0),
            Mixing(),
            Planes(block, block, block, block),
            block,
        ),
        "advance": (
            program,
            layout,
            Schedule(table, block, 0, 0, False),
            Checks(table, False, 0.0),
            Records(row, np.empty((1, 1, 1, 1))),
            Buffers(table, table, table, table),
            Share(0, 0, 0, 0),
        ),
    }


def translate_loop(name: str) -> str:
    """Return a function of `loop`, or `sweeps.sweep`, in LLVM's language."""
    return translate_function(getattr(sweeps if name == "sweep" else loop, name), _samples()[name])


def translate_function(function: Callable[..., Any], samples: tuple[Any, ...]) -> str:
    """Return a function in LLVM's language. It takes a Python tuple of arguments like `samples`."""
    _compile_as_they_stand(sys.modules[function.__module__])
    kind = numba.types.Tuple(tuple(map(numba.typeof, samples)))

    def entry(arguments: Any) -> Any:
        return call_from_python(function, arguments, kind)

    (result,) = numba.njit((numba.uintp,), **_OPTIONS)(entry).overloads.values()
    text = str(result.library.get_llvm_str())
    return text.replace(f"@{result.fndesc.mangled_name}(", f"@{ENTRY}(")
