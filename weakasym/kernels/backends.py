"""Choose between NumPy and Numba, and load the kernel."""

from ctypes import POINTER, c_double
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from types import ModuleType
from typing import Any

from weakasym.arrays import Array
from weakasym.equations.laws.base import Law
from weakasym.errors import InputError, unknown_name
from weakasym.kernels import cache, jit, loop
from weakasym.kernels.source import Source, print_source
from weakasym.schemes.base import Scheme, Variant
from weakasym.schemes.special_faces import FaceFormulas
from weakasym.schemes.stencil import Stencil

BACKENDS = ("auto", "numpy", "numba")

# Rough costs in seconds. They only decide when compiling pays.
_NUMPY_CALL, _NUMPY_ELEMENT = 1e-6, 0.5e-9
_COMPILING, _LOADING, _NEGLIGIBLE = 1.0, 0.3, 0.05
# Beyond this many weights the FFT beats the compiled direct sum, once its overhead is paid.
_MOST_DIRECT_WEIGHTS, _FFT_OVERHEAD = 400, 1e6


@dataclass(eq=False)
class Kernels:
    """The kernels of one stencil. Each is printed and loaded when it is first needed."""

    stencil: Stencil
    faces: FaceFormulas | None
    steps: bool
    numpy_seconds: float = 0.0

    @cached_property
    def numpy_source(self) -> Source:
        """The source that works on array slices."""
        return print_source(self.stencil, self.faces, "numpy", self.steps)

    @cached_property
    def numba_source(self) -> Source:
        """The source that works on blocks of cells."""
        return print_source(self.stencil, self.faces, "numba", self.steps)

    @cached_property
    def _interpreted(self) -> tuple[Any, Any]:
        source = self.numpy_source
        module = cache.module_from(source.text + (source.face_text or ""))
        vars(module)["FUNCTIONS"] = source.opaques
        return module.stencil, module.face_function if source.face_text else None

    def load(self, backend: str, cells: int, weights: int) -> tuple[ModuleType, Any, Any]:
        """Return the time loop, and the stencil and face function in the form that it takes."""
        if backend == "numpy":
            return loop, *self._interpreted
        source = self.numba_source
        stencil = jit.compiled_stencil(source.text)
        faces = jit.compiled_face_function(source.face_text) if source.face_text else None
        if weights <= _MOST_DIRECT_WEIGHTS + _FFT_OVERHEAD / cells:
            return jit.compiled_loop(), stencil.address, faces.address if faces else 0
        # Numba has no FFT, so NumPy's loop runs around the compiled functions.
        return loop, partial(_call_from_python, stencil), partial(_call_from_python, faces)

    def choose(self, backend: str, evaluations: float, cells: int) -> str:
        """Resolve "auto", for a job of so many evaluations of the stencil."""
        if backend not in BACKENDS:
            raise unknown_name("backend", backend, BACKENDS)
        source = self.numpy_source
        if backend == "numba" and not cache.numba_version():
            raise InputError("backend='numba' needs Numba; install weakasym with the 'fast' extra.")
        if backend == "numba" and source.opaques:
            raise InputError(
                "A Python function that cannot be traced runs on NumPy only; write it as a "
                "formula, or leave backend at 'auto'."
            )
        if backend != "auto" or source.opaques or not cache.numba_version():
            return "numpy" if backend == "auto" else backend
        seconds = evaluations * (source.operations + 20) * (_NUMPY_CALL + cells * _NUMPY_ELEMENT)
        if seconds > _COMPILING:
            return "numba"
        # What ran before may sway the choice only if both kernels give the very same numbers.
        if source.exactly_rounded:
            text = jit.stencil_text(self.numba_source.text)
            self.numpy_seconds += seconds if seconds > _NEGLIGIBLE else 0.0
            if cache.is_loaded(text) or (
                seconds > _NEGLIGIBLE
                and self.numpy_seconds > (_LOADING if cache.is_cached(text) else 3 * _COMPILING)
            ):
                return "numba"
        return "numpy"


def _call_from_python(callback: Any, w: Array, *arguments: Any) -> None:
    def passed(value: Any) -> Any:
        return value.ctypes.data_as(POINTER(c_double)) if hasattr(value, "ctypes") else value

    callback.ctypes(passed(w), w.shape[1], *map(passed, arguments))


@lru_cache(maxsize=256)
def kernels_for(
    scheme: Scheme, law: Law, variant: Variant, faces: FaceFormulas | None, steps: bool
) -> Kernels:
    """Return the kernels of a scheme for a law whose parameters are still symbols.

    With `steps` they take Euler steps, and otherwise they give the fluxes.
    """
    stencil = scheme.stencil(law, variant)
    stencil.add_diffusion(variant.diffusion_cuts)
    return Kernels(stencil, faces, steps)
