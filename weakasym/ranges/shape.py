"""Where a function of u bends and turns, from samples."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.formulas.calculus import breakpoints, derivative, sign_changes
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr
from weakasym.formulas.symbols import U
from weakasym.tolerances import FORMULA_ROUND_OFF

# As a fraction of the range: the distance from an end at which a slope is clearly one side's.
_INSET = 1e-12
# As fractions of the steepest slope: round-off, and the least change that counts as a kink.
_SLOPE_NOISE, _KINK = 1e-8, 1e-4
# Next to 0: small against any data, and its square is still a normal float.
_SMALLEST_STEP = 1e-100


def piece_samples(
    formula: Expr, symbol: sympy.Symbol, low: float, high: float, count: int
) -> Array:
    """Sample an interval evenly, and once more between each two switches of `formula`."""
    cuts = np.concatenate([[low], breakpoints(formula, symbol, low, high), [high]])
    return np.union1d(np.linspace(low, high, count), (cuts[1:] + cuts[:-1]) / 2)


@dataclass(frozen=True)
class Shape:
    """The shape of a flux along u.

    Attributes
    ----------
    bend
        1 if the flux is convex, −1 if it is concave, and 0 if it is neither.
    inflections, turning_points
        How often H″ and H′ change sign.
    kinked_end
        Whether H′ at an end of the range is the slope of the outside.
    ends_on_cut
        Whether the value or the slope changes abruptly at an end of the range, or within round-off
        outside it. No bound covers that side, so the flux must be evaluated `just_inside`.
    direction
        1 if no wave runs to the left, −1 if none runs to the right, and 0 if they run both ways.
    """

    bend: int
    inflections: int
    turning_points: int
    kinked_end: bool = False
    ends_on_cut: bool = False
    direction: int = 0


def sampled_shape(
    flux: Expr, low: float, high: float, grid: dict[sympy.Symbol, Array] | None = None
) -> Shape:
    """Sample the shape of a flux on [low, high]; `grid` samples it if it has other symbols."""
    if grid is None or len(grid) == 1:
        grid = {U: piece_samples(flux, U, low, high, 4097)}
    inset = _INSET * (high - low)
    slope = derivative(flux, U)
    slopes = evaluate(slope, grid | {U: np.clip(grid[U], low + inset, high - inset)})
    steepest = np.abs(slopes).max(initial=0, where=np.isfinite(slopes))
    rises, noise = np.diff(slopes), _SLOPE_NOISE * steepest
    bends_up, bends_down = (rises > noise / 10).any(), (rises < -noise / 10).any()
    bend = 1
    if bends_down:
        bend = 0 if bends_up else -1

    def change_across_ends(formula: Expr, outward: float) -> Array:
        inner = evaluate(formula, grid | {U: np.array([low + inset, high - inset])})
        outer = evaluate(formula, grid | {U: np.array([low - outward, high + outward])})
        with np.errstate(invalid="ignore"):
            return np.abs(outer - inner)

    kinked = not (change_across_ends(slope, 0.0) <= _KINK * steepest).all()
    # Where the formula is undefined outside, these are NaN; kernels take a root there to be 0.
    outward = _INSET * max(abs(low), abs(high))
    on_cut = (change_across_ends(slope, outward) > _KINK * steepest).any()
    on_cut |= (change_across_ends(flux, outward) > 1e3 * steepest * outward).any()
    counts = _sign_changes(rises, noise / 10), _sign_changes(slopes, noise)
    direction = int((slopes >= 0).all()) - int((slopes <= 0).all())
    return Shape(bend, *counts, kinked, bool(on_cut or kinked) and low < high, direction)


def just_inside(low: float, high: float) -> tuple[float, float]:
    """Move the ends of a range inward by round-off, so that neither lies on a kink."""
    steps = [8 * float(np.spacing(abs(end))) + _SMALLEST_STEP for end in (low, high)]
    if sum(steps) >= high - low:
        return low, high
    return low + steps[0], high - steps[1]


def _sign_changes(values: Array, noise: float) -> int:
    """Return the most changes of sign in any row, skipping values within `noise` of 0."""
    signs = np.where(np.abs(values) > noise, np.sign(values), 0)
    latest = np.maximum.accumulate(np.abs(signs) * np.arange(signs.shape[-1]), axis=-1)
    held = np.take_along_axis(signs, latest.astype(int), axis=-1)
    return int((held[..., 1:] * held[..., :-1] < 0).sum(axis=-1).max(initial=0))


@lru_cache(maxsize=256)
def extremum_candidates(function: Expr, low: float, high: float) -> tuple[float, ...]:
    """Locate the states in (low, high) where `function` turns, and both sides of each kink."""
    kinks = breakpoints(function, U, low, high)
    nudge = 8 * np.spacing(max(abs(low), abs(high)))
    turns = sign_changes(derivative(function, U), U, piece_samples(function, U, low, high, 8193))
    values = evaluate(function, {U: np.concatenate([turns, np.linspace(low, high, 33)])})
    size = np.abs(values).max(initial=0, where=np.isfinite(values))
    turns = turns[~inside_flat_stretch(values[: len(turns)], size)]
    return tuple(np.unique(np.concatenate([turns, kinks - nudge, kinks + nudge])).tolist())


def inside_flat_stretch(values: Array, size: Array | float) -> np.ndarray:
    """Mark the values that equal both their neighbours, to the round-off of `size`.

    Where a formula is constant only by cancellation, as a/(a + 0) is, its slope is noise that
    changes sign at random.
    """
    steps = np.abs(np.diff(values, prepend=np.nan, append=np.nan))
    return np.maximum(steps[:-1], steps[1:]) <= FORMULA_ROUND_OFF * size
