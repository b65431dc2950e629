"""The states, places and times that a run's k and step must cover."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.boundaries import Kind
from weakasym.equations.law import Law
from weakasym.equations.problem import Problem, model_of
from weakasym.equations.speed import flux_at_zero
from weakasym.errors import InputError
from weakasym.formulas.calculus import breakpoints, sign_changes
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, rational, substitute
from weakasym.formulas.opaque import Call
from weakasym.formulas.symbols import CONV, T, U, X
from weakasym.ranges.enclosure import Enclosable, Unbounded, enclosed_extent
from weakasym.ranges.shape import piece_samples

Box = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Region:
    """A range for each component, the domain, and the last time.

    With `closed`, an end is a wall. With `pinned`, an inflow end or a switch of the flux in x can
    hold a jump in place. `negative_weight` is the sum of the kernel's negative weights, which let
    conv leave the range.
    """

    box: Box
    domain: tuple[float, float]
    horizon: float
    closed: bool = False
    pinned: bool = False
    negative_weight: float = 0.0


@lru_cache(maxsize=256)
def scalar_core(law: Law) -> tuple[int, Expr] | None:
    """Return (component, H) if one scalar law u_t + H(u)_x = … sets every speed."""
    if law.flux_context:
        return None
    if not law.is_system:
        return 0, law.fluxes[0]
    drivers = [i for i, u in enumerate(law.state) if law.speed.has(u)] or [0]
    if len(drivers) > 1:
        return None
    flux = U * substitute(law.speed, {law.state[drivers[0]]: U})
    # Unless H(0) = 0, φ is not the no-flow speed of H, and H's bounds do not serve.
    return (drivers[0], flux) if flux_at_zero(flux) == 0 else None


def can_leave_range(problem: Problem) -> bool:
    """Tell whether the exact solution may take values outside those of its data."""
    law = model_of(problem).law
    closed = any(end.kind == Kind.CLOSED for end in model_of(problem).ends)
    return closed or bool(law.sources) or scalar_core(law) is None or has_sampled_inflow(problem)


def has_sampled_inflow(problem: Problem) -> bool:
    """Tell whether the range of the inflow is known from samples only."""
    return any(formula.has(Call) for end in model_of(problem).ends for formula in end.values)


def first_region(problem: Problem, u0: Array, horizon: float, weights: Array) -> Region:
    """Cover the data, the inflow, and the states that walls and bottlenecks are bound to create."""
    law, box = model_of(problem).law, []
    for index, row in enumerate(u0):
        values = [float(row.min()), float(row.max()), *(problem.value_range or ())]
        for end in model_of(problem).ends:
            values += _inflow_range(end.values[index], horizon) if end.values else ()
        box.append((min(values), max(values)))
    walls = tuple(end.kind == Kind.CLOSED for end in model_of(problem).ends)
    core = scalar_core(law)
    if core is not None and any(walls):
        index, flux = core
        box[index] = _between_rest_states(Law((flux,)).speed, *box[index], walls)
    elif law.flux_context - {T} and not law.is_system:
        typical = {X: sum(problem.domain) / 2, T: horizon / 2, CONV: sum(box[0]) / 2}
        speed = substitute(law.speed, {s: rational(v) for s, v in typical.items()})
        box[0] = _between_rest_states(speed, *box[0], (True, True))
    negative = round(-float(weights[weights < 0].sum()), 9) if weights.size else 0.0
    pinned = any(end.values for end in model_of(problem).ends) or (
        X in law.flux_context
        and any(flux.has(Call) or breakpoints(flux, X, *problem.domain).size for flux in law.fluxes)
    )
    return Region(tuple(box), problem.domain, horizon, any(walls), pinned, negative)


@lru_cache(maxsize=256)
def _inflow_range(formula: Expr, horizon: float) -> tuple[float, float]:
    times = piece_samples(formula, T, 0.0, horizon, 4097 if formula.has(T) else 2)
    values = evaluate(formula, {T: times})
    if not np.isfinite(values).all():
        raise InputError(f"The inflow is undefined at t = {times[~np.isfinite(values)][0]:.6g}.")
    low, high = float(values.min()), float(values.max())
    if formula.has(T) and not formula.has(Call):
        with suppress(Unbounded):
            extent = enclosed_extent(Enclosable(formula, T), sympy.S.Zero, rational(horizon))
            low, high = min(low, float(extent.low)), max(high, float(extent.high))
    return low, high


@lru_cache(maxsize=256)
def _between_rest_states(
    speed: Expr, low: float, high: float, walls: tuple[bool, bool]
) -> tuple[float, float]:
    """Extend a range to the nearest states that carry no flux, where a wall would push it there."""
    reach = 20 * max(abs(low), abs(high))
    offsets = np.geomspace(1e-6, 1, 2000) * reach if reach else np.zeros(1)

    def extend(end: float, outward: int) -> float:
        flux = end * float(evaluate(speed, {U: end}))
        # Mass piles up against a wall that it flows towards, and drains from one that it leaves.
        if not (walls[1] and outward * flux > 0 or walls[0] and outward * flux < 0):
            return end
        samples = np.union1d(end + outward * offsets, [end, 1.0])
        zeros = [
            0.0,
            *samples[evaluate(speed, {U: samples}) == 0],
            *sign_changes(speed, U, samples),
        ]
        ahead = [float(f"{z:.14g}") for z in zeros if 0 <= outward * (z - end) <= reach]
        return min(ahead, key=lambda zero: abs(zero - end), default=end)

    return extend(low, -1), extend(high, 1)


def merged(region: Region, later: Region) -> Region:
    """Return the `later` region, extended to hold the states of the earlier one."""
    pairs = zip(region.box, later.box, strict=True)
    return replace(later, box=tuple((min(a[0], b[0]), max(a[1], b[1])) for a, b in pairs))


def widened(region: Region, low: Array, high: Array, margin: float = 1.0) -> Region:
    """Cover [low, high] for each component, in rungs so that few regions are ever met.

    `margin` scales the room that is left beyond what is needed.
    """

    def extend(end: float, needed: float, outward: int, size: float) -> float:
        excess = outward * (needed - end)
        if excess <= 0:
            return end
        rung = 2 ** (math.ceil(2 * math.log2(max(excess, size / 16))) / 2)
        target = needed + outward * margin * (rung - excess)
        return 0.0 if outward * needed <= 0 < outward * target else target

    box = tuple(
        (extend(a, float(lo), -1, max(-a, b)), extend(b, float(hi), 1, max(-a, b)))
        for (a, b), lo, hi in zip(region.box, low, high, strict=True)
    )
    return replace(region, box=box)
