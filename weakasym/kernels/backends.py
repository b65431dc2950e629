"""Choose between NumPy and machine code, and load the kernel."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from weakasym.equations.laws.base import Law
from weakasym.errors import InputError, unknown_name
from weakasym.kernels.llvm import compiler, jit, machine_code
from weakasym.kernels.printing.source import Output, Source, function_from, print_source
from weakasym.kernels.runtime import loop, sweeps
from weakasym.schemes.base import Scheme
from weakasym.schemes.special_faces import FaceFormulas
from weakasym.schemes.stencil import Stencil, Variant

BACKENDS = ("auto", "numpy", "numba")

# Rough costs in seconds, which only decide when compiling pays. First NumPy's: of one operation
# and of each cell in it, and of the time loop's own work for a stencil.
_NUMPY_CALL, _NUMPY_CELL, _PYTHON_LOOP = 0.7e-6, 0.5e-9, 20e-6
# Then those of loading machine code, and of compiling a stencil and each operation in it.
_LOADING, _COMPILING, _COMPILING_OPERATION = 0.04, 0.1, 0.5e-3
# A stencil of this cost takes so long to compile that only a long run should wait for it.
_HUGE_COST = 6000
# A plane has no Python loop around compiled stencils, so it needs its own compiled first.
_COMPILING_SWEEP = 3.0
# Beyond this many weights the FFT beats the compiled direct sum, once its overhead is paid.
_MOST_DIRECT_WEIGHTS, _FFT_OVERHEAD = 400, 1e6


class Backend(NamedTuple):
    """A caller's choice. It `insists` if it asked for "numba" by name, and so takes no other."""

    name: str
    insists: bool = False


NUMPY = Backend("numpy")


class Loaded(NamedTuple):
    """A function of the time loop, with the stencil and face function in the form that it takes."""

    source: Source
    run: Callable[..., Any]
    stencil: Any
    face_function: Any
    is_loop_compiled: bool = False


@dataclass(eq=False)
class Kernels:
    """The kernels of one stencil. Each is printed and loaded when it is first needed."""

    stencil: Stencil
    faces: FaceFormulas | None
    output: Output
    # The time that NumPy has taken so far.
    _numpy_seconds: float = 0.0
    _has_machine_code: bool = False

    @cached_property
    def numpy_source(self) -> Source:
        """The source that works on array slices."""
        return print_source(self.stencil, self.faces, "numpy", self.output)

    @cached_property
    def numba_source(self) -> Source:
        """The source that works on blocks of cells."""
        return print_source(self.stencil, self.faces, "numba", self.output)

    @property
    def _loop_name(self) -> str:
        return "advance" if self.output is Output.STEP else "evaluate"

    @cached_property
    def _interpreted(self) -> Loaded:
        source = self.numpy_source
        stencil = function_from(source.text, "stencil", source.opaques)
        faces = source.face_text and function_from(
            source.face_text, "face_function", source.opaques
        )
        return Loaded(source, getattr(loop, self._loop_name), stencil, faces)

    def _addresses(self) -> tuple[int, int]:
        text, face_text = self.numba_source.text, self.numba_source.face_text
        stencil = jit.address_of(text, "stencil")
        return stencil, jit.address_of(face_text, "face_function") if face_text else 0

    @cached_property
    def _compiled(self) -> Loaded:
        return Loaded(
            self.numba_source, jit.loop_function(self._loop_name), *self._addresses(), True
        )

    @cached_property
    def _compiled_in_python_loop(self) -> Loaded:
        stencil, faces = map(jit.from_python, self._addresses(), ("stencil", "face_function"))
        run = getattr(loop, self._loop_name)
        return Loaded(self.numba_source, run, stencil, faces)

    def load(self, backend: Backend, cells: int, weights: int) -> Loaded:
        """Return the kernel, given the size of any convolution."""
        if backend.name == "numpy":
            return self._interpreted
        try:
            if weights > _MOST_DIRECT_WEIGHTS + _FFT_OVERHEAD / cells:
                return self._compiled_in_python_loop  # Numba has no FFT.
            # The two loops give the same bits, except in a convolution.
            if backend.insists or weights or jit.has_loop(self._loop_name):
                return self._compiled
            return self._compiled_in_python_loop
        except Exception as error:
            _fail(error, backend.insists)
            return self._interpreted

    def load_sweep(self, backend: Backend) -> Loaded:
        """Return the kernel for the lines of a plane."""
        if backend.name != "numpy":
            try:
                return Loaded(
                    self.numba_source, jit.loop_function("sweep"), *self._addresses(), True
                )
            except Exception as error:
                _fail(error, backend.insists)
        return self._interpreted._replace(run=sweeps.sweep)

    def for_plane(self, chosen: Backend) -> Backend:
        """Return the choice that was made for the other axis, if these kernels can follow it."""
        return self.choose("numba" if chosen.insists else "auto", math.inf, 1, on_plane=True)

    def choose(
        self, backend: str, evaluations: float, cells: int, on_plane: bool = False
    ) -> Backend:
        """Resolve "auto", for a job of so many evaluations of the stencil."""
        if backend not in BACKENDS:
            raise unknown_name("backend", backend, BACKENDS)
        if backend == "numpy":
            return NUMPY
        insists = backend == "numba"
        if insists and not compiler.is_installed():
            raise InputError("backend='numba' needs Numba; install weakasym with the 'fast' extra.")
        if insists and self.numpy_source.opaques:
            raise InputError(
                "A Python function that cannot be traced runs on NumPy only; write it as a "
                "formula, or leave backend at 'auto'."
            )
        try:
            if not (insists or self._pays_to_compile(evaluations, cells, on_plane)):
                return NUMPY
            compiler.require_jit()
            if on_plane:
                jit.loop_function("sweep")
            elif not insists:
                jit.compile_loop_if_it_pays(self._loop_name, evaluations * _PYTHON_LOOP)
            self._has_machine_code = any(self._addresses())
        except Exception as error:
            _fail(error, insists)
            return NUMPY
        return Backend("numba", insists)

    def _pays_to_compile(self, evaluations: float, cells: int, on_plane: bool) -> bool:
        source = self.numpy_source
        if source.opaques or not compiler.is_usable():
            return False
        per_evaluation = source.operations * _NUMPY_CALL + source.cost * cells * _NUMPY_CELL
        seconds = evaluations * (_PYTHON_LOOP + per_evaluation)
        # What ran before may sway the choice only if both kernels give the very same numbers.
        if not source.exactly_rounded:
            is_huge = source.cost > _HUGE_COST
            return seconds > (source.cost * _COMPILING_OPERATION if is_huge else _LOADING)
        self._numpy_seconds += seconds
        if on_plane and not jit.has_loop("sweep"):
            return self._numpy_seconds > _COMPILING_SWEEP
        if self._numpy_seconds > _COMPILING + source.operations * _COMPILING_OPERATION:
            return True
        if self._numpy_seconds > _LOADING:
            return machine_code.is_cached(self.numba_source.text)
        return self._has_machine_code


def _fail(error: Exception, insists: bool) -> None:
    if insists:
        raise InputError(f"{compiler.describe(error)}; leave backend at 'auto'.") from error
    compiler.give_up(error)


@lru_cache(maxsize=256)
def kernels_for(
    scheme: Scheme, law: Law, variant: Variant, faces: FaceFormulas | None, output: Output
) -> Kernels:
    """Return the kernels of a scheme for a law whose parameters are still symbols."""
    return Kernels(scheme.stencil(law, variant), faces, output)
