"""The Numba side: the compiled time loop, and compiled stencils."""

from functools import cache, lru_cache
from importlib.resources import files
from types import ModuleType
from typing import Any

from weakasym.kernels.cache import compiled
from weakasym.storage import digest

# Numba caches a function beside its file, so these two stand in a file of the cache.
_ENTRY_POINTS = """from weakasym.kernels import loop


def evaluate(program, layout, w, inputs):
    loop.evaluate(program, layout, w, inputs)


def advance(program, layout, schedule, checks, records, buffers, share):
    return loop.advance(program, layout, schedule, checks, records, buffers, share)
"""


@cache
def _sources_digest() -> str:
    sources = sorted(files("weakasym.kernels").iterdir(), key=lambda path: path.name)
    return digest("".join(s.read_text(encoding="utf-8") for s in sources if s.name.endswith(".py")))


@lru_cache(maxsize=256)
def stencil_text(text: str) -> str:
    """Mark a source, so that a change in what it imports renames the cache entry."""
    return f"{text}# {_sources_digest()}\n"


def compiled_loop() -> ModuleType:
    """Return the time loop, which takes the addresses of generated functions."""
    return compiled(stencil_text(_ENTRY_POINTS), _compile_loop)


def compiled_stencil(text: str) -> Any:
    """Return a stencil as a C callback, with an `address` and a `ctypes` function."""
    return compiled(stencil_text(text), _compile_stencil).stencil


def compiled_face_function(text: str) -> Any:
    """Return a face function as a C callback."""
    return compiled(stencil_text(text), _compile_face_function).face_function


def _compile_loop(module: ModuleType, cache: bool) -> None:
    import numba

    from weakasym.kernels.compiled_loop import OPTIONS, signatures

    for name, signature in signatures().items():
        compiler = numba.njit(signature, nogil=True, cache=cache, no_cfunc_wrapper=True, **OPTIONS)
        setattr(module, name, compiler(getattr(module, name)))


def _compile_stencil(module: ModuleType, cache: bool) -> None:
    from weakasym.kernels.native_call import STENCIL

    _compile_callback(module, "stencil", STENCIL, cache)


def _compile_face_function(module: ModuleType, cache: bool) -> None:
    from weakasym.kernels.native_call import FACE_FUNCTION

    _compile_callback(module, "face_function", FACE_FUNCTION, cache)


def _compile_callback(module: ModuleType, name: str, signature: Any, cache: bool) -> None:
    import numba

    from weakasym.kernels.compiled_loop import OPTIONS

    setattr(module, name, numba.cfunc(signature, cache=cache, **OPTIONS)(getattr(module, name)))
