"""The choices that define a run, checked once."""

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from weakasym import limits
from weakasym.arrays import Array, finite_array
from weakasym.equations.plane.model import PlaneModel
from weakasym.equations.problem import Problem, any_model_of
from weakasym.errors import InputError, unknown_name
from weakasym.kernels.printing.source import Output
from weakasym.schemes.base import Scheme
from weakasym.schemes.methods import METHODS, Method, is_split
from weakasym.schemes.registry import find_scheme, form_for
from weakasym.stepping.gauges import read_gauges
from weakasym.stepping.plane.gauges import read_points

SCIPY_METHODS = ("RK45", "RK23", "DOP853", "Radau", "BDF", "LSODA")
# These need no shorter steps for a stiff source or for diffusion.
_STIFF_METHODS = ("Radau", "BDF", "LSODA", "rkl2")
_METHOD_NAMES = {name.lower(): name for name in (*METHODS, "rkl2", *SCIPY_METHODS)}
_STEP_OPTIONS, _TOLERANCES = ("ratio", "dt", "cfl"), ("rtol", "atol")


@dataclass(frozen=True)
class Options:
    """The scheme, the method, and the user's step, tolerances and gauges, if any."""

    scheme: Scheme
    method: Any
    ratio: float | None = None
    dt: float | None = None
    rtol: float | None = None
    atol: float | None = None
    cfl: float | None = None
    gauges: tuple[Any, ...] = ()

    @property
    def explicit(self) -> Method | None:
        """The method's stages, unless it is an `OdeSolver`."""
        return METHODS.get(self.method)

    @property
    def output(self) -> Output:
        """What the method needs of the kernel."""
        return Output.STEP if self.explicit else Output.RATES

    @property
    def ssp(self) -> int:
        """How many Euler steps long the method's step may be."""
        return self.explicit.ssp if self.explicit else 1

    @property
    def is_implicit(self) -> bool:
        """Whether the method's step is free of the bounds from a source and from diffusion."""
        return self.method in _STIFF_METHODS

    @property
    def one_step(self) -> bool:
        """Whether the method is the scheme's own fully discrete form."""
        return bool(self.explicit and self.explicit.one_step)

    def fixed_step(self, epsilon: float) -> float:
        """Return the dt that the user chose, or 0."""
        return self.dt or (self.ratio or 0.0) * epsilon

    @property
    def method_name(self) -> str:
        """The name to show."""
        return str(getattr(self.method, "__name__", self.method))


def read_options(
    problem: Problem,
    scheme: Any = "no-flow",
    method: Any = None,
    gauges: Any = None,
    **numbers: Any,
) -> Options:
    """Check the options of `solve`; `numbers` are ratio, dt, cfl, rtol and atol."""
    model = any_model_of(problem)
    law, scheme = model.symbolic_law, form_for(find_scheme(scheme), model.law)
    read_places: Any = read_gauges
    default = scheme.default_method(law)
    if isinstance(model, PlaneModel):
        read_places, default = read_points, _default_on_plane(model, scheme, method)
    method = _read_method(default if method is None else method)
    if unknown := numbers.keys() - {*_STEP_OPTIONS, *_TOLERANCES}:
        raise unknown_name(
            "option", min(unknown), ["scheme", "method", *_STEP_OPTIONS, *_TOLERANCES]
        )
    given = {n: limits.positive_number(v, n) for n, v in numbers.items() if v is not None}
    options = Options(scheme, method, gauges=read_places(gauges, problem.domain), **given)
    steps = [name for name in _STEP_OPTIONS if name in given]
    if len(steps) > 1:
        raise InputError(f"{steps[0]} and {steps[1]} both set the step; give one of them.")
    if (options.explicit or method == "rkl2") and given.keys() & set(_TOLERANCES):
        raise InputError(f"{method} has a fixed step; rtol and atol are for SciPy's methods.")
    if options.one_step and method != scheme.one_step_method(law):
        raise InputError(
            f"The method {method!r} does not go with the scheme {scheme.name!r} on this problem; "
            f"use {default!r}."
        )
    return options


def _default_on_plane(model: PlaneModel, scheme: Scheme, asked: Any) -> str:
    """Return the method that suits both axes, and refuse a split step where it would go wrong."""
    own = {scheme.one_step_method(line.symbolic_law) for line in model.lines}
    may_split = model.may_split and len(own) == 1
    if is_split(asked) and not may_split:
        raise InputError(
            f"The method {asked!r} does not go with the scheme {scheme.name!r} on this problem: it "
            "steps along one axis at a time, which a flux in x or y does not allow; use 'ssprk2'."
        )
    defaults = {scheme.default_method(line.symbolic_law) for line in model.lines}
    unsplit = [method for method in defaults if not is_split(method)]
    return unsplit[0] if unsplit else min(defaults) if may_split else "ssprk2"


def _read_method(method: Any) -> Any:
    if isinstance(method, type):
        from scipy.integrate import OdeSolver

        if issubclass(method, OdeSolver):
            name = method.__name__.lower().replace("forwardeuler", "euler")
            known = method.__module__.startswith(("scipy.", "weakasym."))
            return _METHOD_NAMES[name] if known else method
    if not isinstance(method, str) or method.lower() not in _METHOD_NAMES:
        raise unknown_name("method", method, _METHOD_NAMES.values())
    return _METHOD_NAMES[method.lower()]


def output_times(t: Any, problem: Problem, start: float = 0.0) -> Array:
    """Return the increasing output times that lie after `start`."""
    t = problem.t_end if t is None else t
    if t is None:
        raise InputError("No end time is given; pass t (--time), or set t_end in the problem.")
    if type(t) in (float, int) and start < t < sys.float_info.max:
        return np.array([t], dtype=float)
    times = np.atleast_1d(finite_array(t, "The times"))
    if times.ndim != 1 or not times.size:
        raise InputError("t must be the end time, or a list of output times.")
    gaps = np.diff(times, prepend=start)
    if (gaps < 0).any():
        at = int(np.argmax(gaps < 0))
        raise InputError(
            f"Time cannot run backward, from {times[at] - gaps[at]:g} to {times[at]:g}: shocks "
            "lose information, so give increasing times."
        )
    return times[gaps > 0]


def end_time(t: Any, problem: Problem) -> float:
    """Return one end time, above 0."""
    times = output_times(t, problem)
    if len(times) != 1:
        raise InputError("t must be one end time above 0.")
    return float(times[0])
