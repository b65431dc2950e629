"""Sampled facts about a law on a region, for where nothing can be proven."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import product

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.laws.base import Law, Speed
from weakasym.equations.region import Region
from weakasym.equations.scalar.flux_ranges import WAVE_SPEED
from weakasym.errors import InputError
from weakasym.formulas.calculus import derivative
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr
from weakasym.formulas.python.opaque import Call
from weakasym.formulas.symbols import CONV, T, X, component
from weakasym.ranges.extent import Extent, numeric, sampled_extent, weakest
from weakasym.ranges.shape import piece_samples

Points = dict[sympy.Symbol, Array]

# Samples along x or t: if only one of them is used, if both are, and if both go to a Python
# function, which may have to be called for one point at a time.
_ALONE, _BOTH, _BOTH_UNTRACED = 1025, 129, 25
_CONV_SAMPLES = 9
_STATES_ALONE, _STATES_WITH_CONTEXT = 513, 33
# A long record has too many pieces to sample each one at every state and place.
_MOST_CONTEXT_POINTS = 200_000
_MOST_CORNER_COMPONENTS = 8


def sample_points(formulas: Sequence[Expr], region: Region) -> Points:
    """Lay states along the last axis, and each of x, t and conv along an axis of its own."""
    everything = sympy.Tuple(*formulas)
    spans = {X: region.domain, T: (0.0, region.horizon), CONV: region.conv_range}
    used = [symbol for symbol in spans if everything.has(symbol)]
    count = _ALONE
    if X in used and T in used:
        count = _BOTH_UNTRACED if everything.has(Call) else _BOTH
    points, room = {}, _MOST_CONTEXT_POINTS
    for axis, symbol in enumerate(used, start=1):
        wanted = _CONV_SAMPLES if symbol == CONV else count
        samples = piece_samples(everything, symbol, *spans[symbol], wanted)
        if len(samples) > max(room, _ALONE):
            samples = np.sort(np.random.default_rng(0).choice(samples, max(room, _ALONE)))
        points[symbol], room = samples.reshape(-1, *[1] * axis), room // len(samples)
    shares = _shares(len(region.box), _STATES_WITH_CONTEXT if {X, T} & {*used} else _STATES_ALONE)
    for index, ((low, high), share) in enumerate(zip(region.box, shares.T, strict=True)):
        points[component(index)] = np.clip(low + (high - low) * share, low, high)
    return points


def _shares(components: int, count: int) -> Array:
    """Return points of the unit box: evenly spaced, or its corners and some at random."""
    diagonal = np.linspace(0, 1, count)[:, None] * np.ones(components)
    if components == 1:
        return diagonal
    corners = diagonal
    if components <= _MOST_CORNER_COMPONENTS:
        corners = np.array(list(product((0.0, 1.0), repeat=components)))
    return np.concatenate([corners, np.random.default_rng(0).random((2 * count, components))])


def finite_samples(values: Array, points: Points, role: str) -> Array:
    """Return the values, or refuse them, naming a point at which they are undefined."""
    if not np.isfinite(values).all():
        place = np.unravel_index(np.argmin(np.isfinite(values)), values.shape)
        point = ", ".join(
            f"{symbol} = {np.broadcast_to(axis, values.shape)[place]:.6g}"
            for symbol, axis in points.items()
        )
        raise InputError(f"The {role} is undefined at {point}; keep the data away from there.")
    return values


def sampled_extents(values: dict[str, Array], points: Points) -> dict[str, Extent]:
    """Return the range of each of the no-flow scheme's quantities."""
    finite_samples(values[WAVE_SPEED], points, "slope of the flux")
    return {name: sampled_extent(samples) for name, samples in values.items()}


def speed_from(extents: Iterable[Extent]) -> Speed:
    """Return the largest size in some ranges of wave speeds."""
    sizes, kinds = zip(*((float(numeric(e.size)), e.kind) for e in extents), strict=True)
    return Speed(max(sizes), "sampled" if weakest(kinds) == "sampled" else "tested")


@lru_cache(maxsize=256)
def sampled_source_rates(law: Law, region: Region) -> tuple[float, float]:
    """Sample the largest row sum of the source's Jacobian, and the fastest growth."""
    points = sample_points(law.sources, region)
    stiffness = 0.0
    for source in law.sources:
        finite_samples(evaluate(source, points), points, "source")
        row = np.sum([np.abs(evaluate(derivative(source, u), points)) for u in law.state], axis=0)
        stiffness = max(stiffness, float(row.max(initial=0, where=np.isfinite(row))))
    growth = evaluate(law.source_rates.growth, points)
    return stiffness, float(growth.max(initial=0, where=np.isfinite(growth)))
