"""The range of a function on an interval, by the most trustworthy route that works."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from weakasym.arrays import Array
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr
from weakasym.formulas.python.opaque import Call
from weakasym.formulas.symbols import U
from weakasym.ranges import exact_extrema
from weakasym.ranges.enclosure import Enclosable, Unbounded, enclosed_extent
from weakasym.ranges.exact_extrema import NO_ALGEBRA
from weakasym.ranges.extent import Extent, Named, Undecided, hull, numeric, sampled_extent
from weakasym.ranges.shape import piece_samples

_SAMPLES = 2049
# As a share of the states: so close to a pole, a function is far larger than any of its samples.
_BESIDE_POLE = 1e-13


@dataclass(frozen=True)
class Restriction:
    """A function of u on [low, high]. Each route to its range raises `Undecided` if it fails.

    A subclass that knows more about its function overrides a route.
    """

    name: str
    formula: Expr
    low: Expr
    high: Expr

    @property
    def is_numeric(self) -> bool:
        """Whether the function and the interval are free of other symbols."""
        return not any(part.free_symbols - {U} for part in (self.formula, self.low, self.high))

    @cached_property
    def samples(self) -> tuple[Array, Array]:
        """States that include one on each branch, and the values there."""
        ends = float(numeric(self.low)), float(numeric(self.high))
        states = piece_samples(self.formula, U, *ends, _SAMPLES)
        return states, evaluate(self.formula, {U: states})

    def exact(self) -> Extent:
        """Find the extremes of a piecewise rational function, which may jump."""
        if self.formula.has(Call):
            raise Undecided
        pieces = exact_extrema.split(self.formula, self.low, self.high)
        for piece in pieces:
            exact_extrema.check_tractable(piece.formula)
            pole = exact_extrema.pole_of(piece)
            if pole is not None:
                raise Unbounded(pole)
        # At an end that lies on a cut, the function may have the value of the outside.
        for end in (self.low, self.high):
            (piece,) = exact_extrema.split(self.formula, end, end)
            exact_extrema.check_tractable(piece.formula)
            pieces.append(piece)
        return hull(map(exact_extrema.rational_extent, pieces))

    def monotone(self) -> Extent:
        """Take the values at the ends, if the slope is seen to have one sign."""
        return exact_extrema.monotone_extent(self.formula, self.low, self.high)

    def enclosed(self) -> Extent:
        """Bound the values by interval arithmetic."""
        if self.formula.has(Call):
            raise Undecided
        return enclosed_extent(Enclosable(self.formula, U), self.low, self.high)

    def check_near(self, point: float) -> None:
        """Refuse the function if it does grow without bound where no enclosure was found."""
        states, values = self.samples
        beside = point + _BESIDE_POLE * np.abs(states).max() * np.array([-1, 1])
        nearby = evaluate(self.formula, {U: beside.clip(states[0], states[-1])})
        if not (np.abs(nearby) <= 2 * np.abs(values[np.isfinite(values)]).max(initial=0)).all():
            raise Unbounded(point)

    def sampled(self) -> Extent:
        """Take the extremes of the samples."""
        return sampled_extent(self.samples[1])


def extent_of(function: Restriction) -> Extent:
    """Return a range that is exact, else enclosed, else sampled; raise `Unbounded` at a pole.

    With other symbols than u there is nothing to enclose or sample, so the last resort is a name.
    """
    with suppress(*NO_ALGEBRA):
        return function.exact()
    if not function.is_numeric:
        with suppress(*NO_ALGEBRA):
            return function.monotone()
        return Named.of(function.name)
    try:
        return function.enclosed()
    except Undecided:
        pass
    except Unbounded as trouble:
        function.check_near(trouble.point)
    return function.sampled()
