"""Where the flux jumps in x, and which faces of a grid those jumps fall on."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.grid import Grid
from weakasym.equations.region import Region
from weakasym.errors import InputError
from weakasym.formulas.calculus import BRANCHING, branches, breakpoints
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, Magnitude, Where, rational, substitute
from weakasym.formulas.python.opaque import Call
from weakasym.formulas.symbols import CONV, T, U, X
from weakasym.formulas.tabulated.tables import Lookup, TableAtom
from weakasym.ranges.shape import piece_samples

# Two sides differ if their fluxes are this far apart, relative to their size.
SMALLEST_JUMP = 1e-9
_MOST_TIMES = 64
# Shares of the range that no flux is likely to treat specially.
_GENERIC_SHARES = np.array([0.137, 0.389, 0.613, 0.859, 1.43])
_NEAREST_FIRST = np.array([0, -1, 1, -2, 2, -3, 3, -4, 4])
_CLEAR_OF_ROUND_OFF = np.array([-(2**20), 2**20])


class Jump(NamedTuple):
    """A place `x`, and points of the stretches that meet there, from left to right.

    If the flux singles out x with ``==``, that point is a stretch between the other two.
    """

    x: float
    points: tuple[float, ...]


def nudge(domain: tuple[float, float]) -> float:
    """Return a distance that is negligible, but clear of the round-off in a switch's position."""
    return 64 * math.ulp(max(map(abs, domain)))


@lru_cache(maxsize=256)
def find_jumps(flux: Expr, region: Region, periodic: bool) -> tuple[Jump, ...]:
    """Return the jumps of a scalar flux, from left to right. A periodic seam may be the first."""
    if not flux.has(X):
        return ()
    (low, high), gap = region.domain, nudge(region.domain)
    point = probes(flux, region)
    places = np.union1d(switches(flux, region), [low, high])
    places = places[np.diff(places, prepend=-np.inf) > 2 * gap]
    before, after = np.maximum(places - gap, low + gap), np.minimum(places + gap, high - gap)
    if periodic:
        before[0], after[-1] = high - gap, low + gap

    def differs(a: Array, b: Array) -> np.ndarray:
        one, other = (evaluate(flux, {**point, X: x[:, None, None]}) for x in (a, b))
        with np.errstate(invalid="ignore"):
            apart = np.abs(one - other) > SMALLEST_JUMP * (np.abs(one) + np.abs(other))
        return apart.any(axis=(1, 2))

    singled = _singled_out(flux, low - gap, high + gap)
    acts = np.isin(places, list(singled))
    places = np.array([singled.get(x, x) for x in places.tolist()])
    acts &= differs(places, before)
    steps = differs(before, after)
    if periodic:
        steps[-1] = False
    return tuple(
        Jump(float(x), (float(a), float(x), float(b)) if is_point else (float(a), float(b)))
        for x, a, b, is_point, step in zip(places, before, after, acts, steps, strict=True)
        if is_point or step
    )


def switches(flux: Expr, region: Region) -> Array:
    """Return the places inside the domain at which the flux switches branch."""
    places = breakpoints(flux, X, *region.domain)
    if flux.has(Call):
        # An untraced function shows its jumps only as a function of x alone.
        point = probes(flux, region)
        for index in (1, 3):
            fixed = {s: rational(v.ravel()[index * v.size // 5]) for s, v in point.items()}
            places = np.union1d(places, breakpoints(substitute(flux, fixed), X, *region.domain))
    return places


def may_jump(formula: Expr, coordinate: Expr, state: Sequence[Expr]) -> bool:
    """Tell whether a formula holds a condition on a coordinate, or steps in it."""
    tests = [node.args[0] for node in formula.atoms(Where, sympy.floor)]
    tests += [node.args[2] for node in formula.atoms(Lookup) if _is_in_steps(node.args[0])]
    return any(test.has(coordinate) and not test.has(*state) for test in tests)


def _is_in_steps(table: Expr) -> bool:
    return isinstance(table, TableAtom) and table.table.degree == 0


@lru_cache(maxsize=256)
def has_moving_switch(flux: Expr) -> bool:
    """Tell whether the flux jumps at a place that changes with t."""
    tests = (branches(node)[0] for node in flux.atoms(*BRANCHING) if isinstance(node, Where))
    return any(test.free_symbols == {X, T} and not test.has(Where) for test in tests)


def probes(flux: Expr, region: Region) -> dict[Expr, Array]:
    """Return a few states, and a time in each stretch of time."""
    low, high = min(min(region.box)[0], 0.0), max(max(high for _, high in region.box), 0.0)
    states = low + (high - low or 1.0) * _GENERIC_SHARES
    times = piece_samples(flux, T, 0.0, region.horizon, 9) if flux.has(T) else np.zeros(1)
    if len(times) > _MOST_TIMES:
        times = np.random.default_rng(0).choice(times, _MOST_TIMES, replace=False)
    return {U: states, CONV: states[::-1], T: times[:, None]}


def _singled_out(flux: Expr, low: float, high: float) -> dict[float, float]:
    """Map each place that the flux tests for with ``==`` or ``!=`` to a float that passes the test.

    The nearest float may not pass, as 0.9 does not in ``mod(x, 0.3) == 0``.
    """
    tests = [node.args[0] for node in flux.atoms(Where) if isinstance(node.args[0], Magnitude)]
    singled: dict[float, float] = {}
    for test in tests:
        places = breakpoints(test, X, low, high)
        chosen = _passing(test, places) if test.free_symbols == {X} else places
        singled.update(zip(places.tolist(), chosen.tolist(), strict=True))
    return singled


def _passing(test: Expr, places: Array) -> Array:
    """Move each place to the nearest float at which `test` is 0, and refuse a root with none."""
    nearby = places + _NEAREST_FIRST[:, None] * np.spacing(places)
    misses = evaluate(test, {X: nearby})
    around = evaluate(test, {X: places + _CLEAR_OF_ROUND_OFF[:, None] * np.spacing(places)})
    least = misses.min(axis=0)
    lost = places[(least > 0) & (100 * least < around.min(axis=0))]
    if lost.size:
        raise InputError(
            f"The flux singles out x = {lost[0]:.6g} with == or !=, but round-off hides that "
            "point. Write x == that number, or give a narrow stretch, such as mod(x, 0.7) < 1e-6."
        )
    return nearby[(misses == 0).argmax(axis=0), np.arange(len(places))]


def jumps_by_face(jumps: tuple[Jump, ...], grid: Grid) -> dict[int, tuple[float, ...]]:
    """Move each jump to its nearest face, and return the stretches that meet at each face."""
    stretches: dict[int, tuple[float, ...]] = {}
    for jump in jumps:
        face = grid.nearest_face(jump.x)
        stretches[face] = (*stretches.get(face, jump.points[:1]), *jump.points[1:])
    return stretches


def joined_at_seam(
    stretches: dict[int, tuple[float, ...]], grid: Grid
) -> dict[int, tuple[float, ...]]:
    """Give the stretches of a ring's last face to its first, which is the same face."""
    if grid.periodic and grid.cells in stretches:
        before_seam = stretches.pop(grid.cells)
        stretches[0] = (*before_seam, *stretches.get(0, ())[1:])
    return stretches
