"""Find a state of a system that is not admissible or not hyperbolic, and say what is wrong."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from weakasym.arrays import Array
from weakasym.equations.laws.system import SystemLaw
from weakasym.equations.region import Region
from weakasym.formulas.calculus import derivative
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr
from weakasym.formulas.symbols import T, X
from weakasym.tolerances import STATE_ROUND_OFF

# Round-off splits a multiple eigenvalue by its square root, or a higher one.
_COMPLEX_SHARE = 1e-4
# Eigenvalues are computed numerically at no more than this many states.
_MOST_MATRICES = 2048
# States evaluated at once, since each part of each formula takes an array of that length.
_BATCH = 2**13


class Fault(NamedTuple):
    """The number of a state, what is wrong with it, and what to do."""

    number: int
    cause: str
    cure: str


@lru_cache(maxsize=256)
def slacks(law: SystemLaw, region: Region) -> tuple[float, ...]:
    """Return how far round-off may take each positive quantity below 0, for data in a region."""
    sizes = np.array([max(-low, high) for low, high in region.box])
    point, found = {**dict(zip(law.state, sizes, strict=True)), **region.typical, T: 0}, []
    for quantity in law.positive:
        slopes = np.array(
            [evaluate(law.numerical(derivative(quantity, u)), point) for u in law.state]
        )
        size = float(np.nansum(np.abs(slopes) * sizes))
        found.append(STATE_ROUND_OFF * (size if 0 < size < np.inf else 1.0))
    return tuple(found)


def find_fault(law: SystemLaw, region: Region, u: Array, x: Any, t: Any) -> Fault | None:
    """Make the checks that stencils make at every step, on states [component, number]."""
    for name, quantity, slack in zip(
        law.positive_names, law.positive, slacks(law, region), strict=True
    ):
        values = law.evaluated(quantity, u, x, t)
        if not (values >= -slack).all():
            index = int(np.argmin(np.nan_to_num(values, nan=-np.inf)))
            cause = f"{_named(law, u, index)} has {name} = {values[index]:.3g}, which is negative"
            return Fault(index, cause, "check the data, the ends, and any source that lowers it")
    for condition in law.conditions:
        values = law.evaluated(condition.lenient, u, x, t)
        if (values < 0).any():
            return _not_hyperbolic(law, u, x, t, int(np.nanargmin(values)))
    return None


def find_any_fault(law: SystemLaw, region: Region, u: Array, x: Any, t: Any) -> Fault | None:
    """Make those checks, and the slower ones: are the formulas defined, the eigenvalues real?"""
    formulas = {"flux": law.fluxes, "source": law.sources, "wave speed": law.wave_speeds}
    if fault := find_fault(law, region, u, x, t):
        return fault
    for role, formula in ((role, f) for role, group in formulas.items() for f in group):
        defined = np.isfinite(law.evaluated(formula, u, x, t))
        if not defined.all():
            index = int(np.argmin(defined))
            cure = "if it divides by a component that may vanish, list that one in positive"
            if formula.has(X):
                cure = f"check that it is defined at that x, and {cure}"
            return Fault(index, f"{_named(law, u, index)} has no finite {role}", cure)
    for formula in law.diffusion:
        values = law.evaluated(formula, u, x, t)
        if not (values >= 0).all():
            index = int(np.argmin(values >= 0))
            cause = f"{_named(law, u, index)} has the diffusion {values[index]:.3g}"
            return Fault(index, cause, "it must not be negative")
    return _complex_eigenvalues(law, u, x, t)


def is_well_inside(law: SystemLaw, u: Array, x: Array, t: float) -> bool:
    """Tell in one evaluation that states have no fault, and that no positive quantity is 0.

    If not, the searches above must decide.
    """
    if not law.spectrum.is_exact:
        return False
    above_zero, finite = _requirements(law)
    for start in range(0, len(x), _BATCH):
        batch = slice(start, start + _BATCH)
        values = law.all_evaluated(above_zero + finite, u[:, batch], x[batch], t)
        if not (values[: len(above_zero)].min(initial=1) > 0 and np.isfinite(values).all()):
            return False
    return True


@lru_cache(maxsize=256)
def _requirements(law: SystemLaw) -> tuple[tuple[Expr, ...], tuple[Expr, ...]]:
    """Return the formulas that are above 0 at states well inside, and others that are finite."""
    conditions = (condition.lenient for condition in law.spectrum.conditions)
    diffusion = (formula for formula in law.diffusion if formula != 0)
    return (*law.positive, *conditions, *diffusion), (*law.fluxes, *law.sources, *law.wave_speeds)


def find_fault_in_data(law: SystemLaw, region: Region, u: Array, x: Any, t: Any) -> Fault | None:
    """Make all those checks, and one that round-off could fail during a run."""
    return find_any_fault(law, region, u, x, t) or flow_in_a_void(law, u, x, t)


def flow_in_a_void(law: SystemLaw, u: Array, x: Any, t: Any) -> Fault | None:
    """Find a state in which a density is 0 and its flux is not, so that its speed is infinite."""
    for density, flux in law.densities:
        row = law.state.index(density)
        if u[row].all():
            continue
        flows = np.abs(law.evaluated(flux, u, x, t))
        is_wrong = (u[row] == 0) & (flows > STATE_ROUND_OFF * flows.max())
        if is_wrong.any():
            index, name = int(np.argmax(is_wrong)), law.names[row]
            cause = f"{_named(law, u, index)} has a flow where {name} is 0, at an infinite speed"
            return Fault(index, cause, f"give {name} above 0 there too, or no flow")
    return None


def _complex_eigenvalues(law: SystemLaw, u: Array, x: Any, t: Any) -> Fault | None:
    if law.spectrum.is_exact:
        for condition in set(law.spectrum.conditions).difference(law.conditions):
            # Such a condition has one sign at all admissible states, which the parameters set.
            values = law.evaluated(condition.lenient, u, x, t)
            if (values < 0).any() and not (values > 0).any():
                return _not_hyperbolic(law, u, x, t, int(np.nanargmin(values)))
        return None
    chosen = np.arange(0, u.shape[1], math.ceil(u.shape[1] / _MOST_MATRICES))
    speeds = eigenvalues(law, u, x, t, chosen)
    excess = np.abs(speeds.imag).max(axis=1) - _COMPLEX_SHARE * np.abs(speeds).max(axis=1)
    return _not_hyperbolic(law, u, x, t, chosen[np.argmax(excess)]) if excess.max() > 0 else None


def eigenvalues(law: SystemLaw, u: Array, x: Any, t: Any, chosen: Any) -> Any:
    """Compute the eigenvalues at the `chosen` states, as [state, eigenvalue]."""
    u, x, t = u[:, chosen], *(np.broadcast_to(value, u.shape[1])[chosen] for value in (x, t))
    rows = law.matrix
    matrices = np.array([[law.evaluated(entry, u, x, t) for entry in row] for row in rows])
    return np.linalg.eigvals(np.nan_to_num(np.moveaxis(matrices, -1, 0), posinf=0, neginf=0))


def _not_hyperbolic(law: SystemLaw, u: Array, x: Any, t: Any, index: int) -> Fault:
    speed = max(eigenvalues(law, u, x, t, [index])[0], key=lambda value: value.imag)
    cause = (
        f"{_named(law, u, index)} has the complex eigenvalues {speed.real + 0:.3g} ± "
        f"{speed.imag:.3g}i, so the system is not hyperbolic there"
    )
    return Fault(int(index), cause, "it has no stable solution; check the signs and the data")


def _named(law: SystemLaw, u: Array, index: int) -> str:
    pairs = zip(law.names, u[:, index], strict=True)
    return "the state " + ", ".join(f"{name} = {value:.6g}" for name, value in pairs)
