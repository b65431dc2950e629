"""The ranges of f, f′, H′ and u·f′ on an interval."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.scalar.lipschitz import (
    check_chords,
    check_defined,
    check_differences,
    check_slope_near,
)
from weakasym.equations.scalar.no_flow_speed import flux_at_zero, no_flow_speed, shifted
from weakasym.errors import InputError
from weakasym.formulas.calculus import BRANCHING, breakpoints, derivative, parts_of
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, Where, rational, substitute
from weakasym.formulas.python.opaque import Call
from weakasym.formulas.symbols import U
from weakasym.ranges import arithmetic, intervals
from weakasym.ranges import exact_extrema as exact
from weakasym.ranges.arithmetic import Interval
from weakasym.ranges.enclosure import Enclosable, Unbounded, enclosed_extent
from weakasym.ranges.exact_extrema import NO_ALGEBRA
from weakasym.ranges.extent import (
    Extent,
    Named,
    Undecided,
    hull,
    not_lipschitz,
    numeric,
    sampled_extent,
)
from weakasym.ranges.routes import Restriction, extent_of

SPEED, SPEED_SLOPE, WAVE_SPEED, STRETCH = "f", "f'", "H'", "u f'"
# In operations: the largest flux that is enclosed, and the longest bound that is worth showing.
_LARGEST_ENCLOSED = 150
_LONGEST_FORMULA = 40
# From this many operations on, SymPy is not asked for the sign of a slope.
_LONGEST_MONOTONE = 15


def quantities(flux: Expr, at_zero: Expr) -> dict[str, Expr]:
    """Return the formulas of the four quantities, as plain quotients."""
    speed, wave_speed = (flux - at_zero) / U, derivative(flux, U)
    slope = derivative(speed, U)
    return {SPEED: speed, SPEED_SLOPE: slope, WAVE_SPEED: wave_speed, STRETCH: wave_speed - speed}


@dataclass(frozen=True)
class FluxRanges:
    """The ranges of a flux on `states`. Each is worked out when it is first asked for."""

    flux: Expr
    states: Extent

    def __getitem__(self, name: str) -> Extent:
        """Return one range; raise `Unbounded` if it has no finite bound, as f′ may not."""
        extent = _extent(self, name)
        if isinstance(extent, float):
            raise Unbounded(extent)
        return extent

    def about(self, origin: Expr) -> "FluxRanges":
        """Return the ranges for f = (H(u) − H(origin))/(u − origin), in terms of u − origin."""
        if origin == 0:
            return self
        low, high = self.states.low - origin, self.states.high - origin
        return flux_ranges(shifted(self.flux, origin), low, high)

    @cached_property
    def is_numeric(self) -> bool:
        """Whether the flux and the interval are free of other symbols."""
        parts = (self.flux, self.states.low, self.states.high)
        return not any(part.free_symbols - {U} for part in parts)

    @cached_property
    def ends(self) -> tuple[float, float]:
        """The ends of a numeric interval."""
        return float(numeric(self.states.low)), float(numeric(self.states.high))

    @cached_property
    def at_zero(self) -> Expr:
        """H(0), with any branch that the symbols' signs decide resolved."""
        value = flux_at_zero(self.flux)
        with suppress(*NO_ALGEBRA):
            return exact.split(value, sympy.S.Zero, sympy.S.One)[0].formula
        return value

    @cached_property
    def formulas(self) -> dict[str, Expr]:
        """The four quantities as formulas in u."""
        return quantities(self.flux, self.at_zero)

    @cached_property
    def pieces(self) -> list[exact.Piece] | None:
        """The flux as rational pieces, if it is that."""
        try:
            pieces = exact.split(self.flux, self.states.low, self.states.high)
            for piece in pieces:
                exact.check_tractable(piece.formula)
            # The ends themselves may lie on other branches than the states next to them.
            first, last = (
                exact.split(self.flux, end, end) for end in (pieces[0].low, pieces[-1].high)
            )
            exact.check_lipschitz(first + pieces + last)
        except NO_ALGEBRA:
            return None
        return pieces

    @cached_property
    def can_enclose(self) -> bool:
        """Whether interval arithmetic applies, and is quick."""
        parts = [part for part in parts_of(self.flux) if part.args and part.has(U)]
        operations = sum(max(len(part.args) - 1, 1) for part in parts)
        return self.is_numeric and operations <= _LARGEST_ENCLOSED and not self.flux.has(Call)

    @cached_property
    def outside_speed(self) -> Expr | None:
        """f(0), if the range ends at 0 on a kink of H, and f(0) is the outside's slope."""
        low, high = self.states.low, self.states.high
        if low == high or 0 not in (low, high):
            return None
        speed = no_flow_speed(self.flux)
        if self.pieces is not None:
            with suppress(*NO_ALGEBRA):
                piece = self.pieces[0 if low == 0 else -1]
                inside = exact.value_at(derivative(piece.formula, U), sympy.S.Zero)
                at_zero = exact.split(substitute(speed, {U: 0}), low, low)[0].formula
                return None if sympy.expand(at_zero - inside) == 0 else at_zero
        if not self.is_numeric:
            return substitute(speed, {U: 0}) if self.flux.has(*BRANCHING) else None
        at_zero, inside = evaluate(speed, {U: [0.0, 1e-12 * sum(self.ends)]})
        size = float(numeric(self[SPEED].size))
        return rational(at_zero) if abs(at_zero - inside) > 1e-9 * size else None

    @cached_property
    def _unbroken_from_zero(self) -> bool:
        """Whether f(u) is the mean of H′ over [0, u], for every state u."""
        try:
            check_defined(self.flux, min(self.ends[0], 0.0), max(self.ends[1], 0.0))
        except InputError:
            return False
        return True

    def enclosable(self, name: str) -> Enclosable:
        """Prepare one quantity for interval arithmetic."""
        if name == WAVE_SPEED or not self._unbroken_from_zero:
            return Enclosable(self.formulas[name], U)
        wave_speed = self.formulas[WAVE_SPEED]

        def through_zero(box: Interval) -> Interval:
            wide = np.minimum(box[0], 0.0), np.maximum(box[1], 0.0)
            encloser = intervals.Encloser(U, wide)
            speeds = encloser.values(wave_speed)
            if name != SPEED_SLOPE:
                return speeds if name == SPEED else arithmetic.add(speeds, (-speeds[1], -speeds[0]))
            low, high = encloser.values(derivative(wave_speed, U) / 2)
            kinked = encloser.may_switch(self.flux) | ~np.isfinite(speeds).all(axis=0)
            return np.where(kinked, -np.inf, low), np.where(kinked, np.inf, high)

        return Enclosable(self.formulas[name], U, through_zero)


@lru_cache(maxsize=512)
def flux_ranges(flux: Expr, low: Expr, high: Expr) -> FluxRanges:
    """Return the ranges of a flux on [low, high]; refuse one that is not Lipschitz there."""
    ranges = FluxRanges(flux, Extent(low, high))
    if ranges.is_numeric and (flux.has(Where) or ranges.pieces is None):
        check_defined(flux, *ranges.ends)
    elif ranges.pieces is None:
        for end in (low, high):
            if substitute(ranges.formulas[WAVE_SPEED], {U: end}).has(sympy.zoo, sympy.oo):
                raise not_lipschitz(end, "has an infinite slope")
    ranges[WAVE_SPEED]
    return ranges


@lru_cache(maxsize=2048)
def _extent(ranges: FluxRanges, name: str) -> Extent | float:
    """Return a range, or the state near which there is no bound."""
    try:
        if name != WAVE_SPEED and ranges[WAVE_SPEED].kind == "named":
            return Named.of(name)
        low, high = ranges.states.low, ranges.states.high
        return extent_of(_Quantity(name, ranges.formulas[name], low, high, ranges))
    except Unbounded as trouble:
        return float(trouble.point)


@dataclass(frozen=True)
class _Quantity(Restriction):
    """One of the four quantities. Its plain formula may be 0/0, so the routes go by the flux."""

    ranges: FluxRanges

    @property
    def is_numeric(self) -> bool:
        return self.ranges.is_numeric

    def exact(self) -> Extent:
        if self.ranges.pieces is None:
            raise Undecided
        extent = _from_pieces(self.ranges, self.ranges.pieces, self.name)
        # A formula too long to read is worth less than a name.
        if not self.is_numeric and sympy.count_ops([extent.low, extent.high]) > _LONGEST_FORMULA:
            raise Undecided
        return extent

    def monotone(self) -> Extent:
        flux = self.ranges.flux
        if sympy.count_ops(flux) >= _LONGEST_MONOTONE or flux.has(*BRANCHING, sympy.floor):
            raise Undecided
        return super().monotone()

    def enclosed(self) -> Extent:
        if not self.ranges.can_enclose:
            raise Undecided
        return enclosed_extent(self.ranges.enclosable(self.name), self.low, self.high)

    def check_near(self, point: float) -> None:
        if self.name == SPEED_SLOPE:
            raise Unbounded(point)
        check_slope_near(self.ranges.flux, *self.ranges.ends, point)

    def sampled(self) -> Extent:
        flux, ends = self.ranges.flux, self.ranges.ends
        states = np.union1d(np.linspace(*ends, 4097), breakpoints(flux, U, *ends))
        values = sample_quantities(flux, {U: states})[self.name]
        if self.name == WAVE_SPEED and flux.has(Call):
            check_chords(flux, states)
            check_differences(flux, states)
        return sampled_extent(values)


def _from_pieces(ranges: FluxRanges, pieces: list[exact.Piece], name: str) -> Extent:
    if name == SPEED_SLOPE:
        for before, after in pairwise(pieces):
            slopes = (exact.value_at(derivative(p.formula, U), after.low) for p in (before, after))
            if after.low == 0 and len(set(slopes)) > 1:
                raise Unbounded(0.0)  # A kink in H at 0 is a jump in f.
    parts = [p._replace(formula=quantities(p.formula, ranges.at_zero)[name]) for p in pieces]
    if name != WAVE_SPEED and any(exact.pole_of(part) is not None for part in parts):
        raise not_lipschitz(0, "jumps")
    return hull(map(exact.rational_extent, parts))


def sample_quantities(flux: Expr, values: dict[sympy.Symbol, Array]) -> dict[str, Array]:
    """Evaluate the four quantities at sample points. f′ is NaN too close to u = 0."""
    u = values[U]
    speed = evaluate(no_flow_speed(flux), values)
    wave_speed = evaluate(derivative(flux, U), values)
    stretch = wave_speed - speed
    slope = stretch / np.where(np.abs(u) > 1e-4 * np.abs(u).max(), u, np.nan)
    return {SPEED: speed, SPEED_SLOPE: slope, WAVE_SPEED: wave_speed, STRETCH: stretch}
