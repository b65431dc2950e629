"""Tell Numba how to compile the time loop: its own functions, and `compiled_rows` for `rows`."""

import inspect
from collections.abc import Callable
from types import ModuleType
from typing import Any

import numba
import numpy as np
from numba.extending import overload

from weakasym.kernels.llvm import compiled_rows
from weakasym.kernels.llvm.machine_code import ENTRY
from weakasym.kernels.llvm.native_call import call_from_python
from weakasym.kernels.runtime import loop, rows, windows
from weakasym.kernels.runtime.layout import (
    Buffers,
    Checks,
    Layout,
    Program,
    Records,
    Schedule,
    Share,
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


for _function in (*_functions(loop), *_functions(windows)):
    _compile_as(_function, _function)
for _function in _functions(compiled_rows):
    _compile_as(getattr(rows, _function.__name__), _function)
# The operations also call one another.
_compile_as(compiled_rows.fill, compiled_rows.fill)


def _signatures() -> dict[str, tuple[Any, ...]]:
    """Return the argument types of the loop's two entry points, from sample arguments."""
    row, table = np.empty(1), np.empty((1, 1))
    program = Program(0, 0, row, row, table, table)
    layout = Layout(0, 0, 0, False, 0, 0, 0, 0, 0, 0, 0, 0, False)
    samples = {
        "evaluate": (program, layout, table, row),
        "advance": (
            program,
            layout,
            Schedule(table, np.empty((1, 1, 1)), 0, 0, False),
            Checks(table, False, 0.0),
            Records(row, np.empty((1, 1, 1, 1))),
            Buffers(table, table, table, table),
            Share(0, 0, 0, 0),
        ),
    }
    return {name: tuple(map(numba.typeof, arguments)) for name, arguments in samples.items()}


def translate_loop(name: str) -> str:
    """Return a function of `loop` in LLVM's language. It takes a Python tuple of its arguments."""
    function, kind = getattr(loop, name), numba.types.Tuple(_signatures()[name])

    def entry(arguments: Any) -> Any:
        return call_from_python(function, arguments, kind)

    (result,) = numba.njit((numba.uintp,), **_OPTIONS)(entry).overloads.values()
    text = str(result.library.get_llvm_str())
    return text.replace(f"@{result.fndesc.mangled_name}(", f"@{ENTRY}(")
