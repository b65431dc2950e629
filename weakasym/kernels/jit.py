"""The Numba side: the compiled time loop, and compiled stencils."""

import inspect
from functools import cache, lru_cache
from importlib.resources import files
from types import ModuleType
from typing import Any

from weakasym.kernels import layout, loop, numpy_parts
from weakasym.kernels.cache import compiled, is_cached
from weakasym.storage import digest

# Without Numba's runtime nothing can allocate, and views need no reference counts. Without
# fastmath NaN shows, and results equal NumPy's.
_OPTIONS = {"error_model": "numpy", "_nrt": False}
# A call passes every field of every array, which costs as much as a step on a hundred cells.
_OUTER = _OPTIONS | {"forceinline": True, "no_cfunc_wrapper": True}
_INNER = _OUTER | {"no_cpython_wrapper": True}
_ENTRY_POINTS = ("locate", "apply", "run")
_DIMENSIONS = dict.fromkeys(("old", "new", "spare", "w", "stages", "box", "tables"), 2) | {
    "moments": 3
}


@cache
def loop_text() -> str:
    """Return the time loop's source, with the compiled array operations in place of NumPy's."""
    parts = files("weakasym.kernels").joinpath("numba_parts.py").read_text(encoding="utf-8")
    functions = [inspect.getsource(function) for function in _functions(loop).values()]
    constants = {name: value for name, value in vars(loop).items() if name.isupper()}
    # The values of imported names are listed, so that a change in one renames the cache entry.
    imported = (layout.Layout._fields, layout.LANES, numpy_parts.NEGLIGIBLE, _INNER)
    head = "from weakasym.kernels.layout import Layout\n"
    head += "".join(f"{name} = {value}\n" for name, value in constants.items())
    return "\n\n".join([parts, f"# {imported}\n{head}", *functions])


@lru_cache(maxsize=256)
def stencil_text(text: str) -> str:
    """Mark a stencil's source, so that a change in what it imports renames the cache entry."""
    lanes = files("weakasym.kernels").joinpath("lanes.py").read_text(encoding="utf-8")
    return f"{text}# {digest(lanes), layout.LANES}\n"


def _functions(module: ModuleType) -> dict[str, Any]:
    members = vars(module).items()
    return {n: f for n, f in members if inspect.isfunction(f) and f.__module__ == module.__name__}


def compiled_loop() -> ModuleType:
    """Return the time loop, which takes a stencil's address."""
    return compiled(loop_text(), _compile_loop)


def compiled_stencil(text: str) -> Any:
    """Return a stencil as a C callback, with an `address` and a `ctypes` function."""
    return compiled(stencil_text(text), _compile_stencil).stencil


def _compile_loop(module: ModuleType, cache: bool) -> None:
    import numba

    scalars = {int: numba.intp, Any: numba.intp, float: numba.float64, bool: numba.boolean}
    scalars[layout.Layout] = numba.typeof(layout.Layout(*[0] * len(layout.Layout._fields)))

    def kind(parameter: inspect.Parameter) -> Any:
        array = numba.types.Array(numba.float64, _DIMENSIONS.get(parameter.name, 1), "C")
        return scalars.get(parameter.annotation, array)

    functions = _functions(module)
    for name, function in functions.items():
        options = _OUTER | {"nogil": True, "cache": cache} if name in _ENTRY_POINTS else _INNER
        setattr(module, name, numba.njit(**options)(function))
    # One signature each, or Numba compiles again for every literal argument. A cached entry point
    # already holds the inner functions.
    for name in _ENTRY_POINTS if cache and is_cached(loop_text()) else functions:
        function = getattr(module, name)
        function.compile(tuple(map(kind, inspect.signature(function.py_func).parameters.values())))
        function.disable_compile()


def _compile_stencil(module: ModuleType, cache: bool) -> None:
    import numba

    from weakasym.kernels.native_call import STENCIL

    vars(module)["stencil"] = numba.cfunc(STENCIL, cache=cache, **_OPTIONS)(module.stencil)
