"""The ends of a `BalanceLaw`. Each carries the last cell's unknowns to the end, as a face does.

A ghost holds the unknowns at the end, stored in the medium of the last cell. The flux through the
end holds the force on the half cell beside it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, TypeAlias

import sympy

from weakasym.equations.balance.faces import diffusive_sides, outer_speeds, sharp_sides
from weakasym.equations.balance.half_cell import Carried, HalfCell, Site, State
from weakasym.equations.balance.law import BalanceLaw
from weakasym.equations.ends.base import End, EndFace
from weakasym.equations.ends.flow import GivenFlow
from weakasym.equations.ends.relation import Relation
from weakasym.equations.waves.linear import grouped
from weakasym.formulas.nodes import Expr, Magnitude, Where, clip, substitute

BalanceFace: TypeAlias = EndFace[BalanceLaw]


class _LastCell(Site):
    """The cell at an end, and that end."""

    def __init__(self, face: BalanceFace) -> None:
        self.face, self.law, self.reach = face, face.law, -face.inward * face.epsilon / 2
        self.half = HalfCell(self, self.unknowns_of(face.inside))

    def _at(self, formula: Expr, u: State, place: int) -> Expr:
        values = {medium: places[place] for medium, places in self.face.media.items()}
        values |= dict(zip(self.law.state, u, strict=True))
        return substitute(self.law.guarded_in_unknowns(formula), values)

    def in_cell(self, formula: Expr, u: State) -> Expr:
        return self._at(formula, u, 0)

    def at_face(self, formula: Expr, u: State) -> Expr:
        return self._at(formula, u, 1)

    def keep(self, value: Expr) -> Expr:
        return grouped(value)

    def unknowns_of(self, stored: State) -> State:
        return self.kept([self.in_cell(self.law.guarded(u), stored) for u in self.law.unknowns])

    def stored(self, u: State) -> list[Expr]:
        return [self.in_cell(formula, u) for formula in self.law.terms.storage]

    @cached_property
    def carried(self) -> Carried:
        if (index := self.law.depth) is None:
            return self.half.carried
        depth = grouped(clip(self.half.carried.state[index], 0, 2 * self.half.u[index]))
        return self.half.with_depth(depth, sympy.S.Zero, -self.half.is_deep)

    def sides(self, outside: State) -> tuple[State, State]:
        inside = self.carried.state
        return (outside, inside) if self.face.inward > 0 else (inside, outside)

    def flux_from(self, outside: State, at_end: State | None = None) -> list[Expr]:
        """Return the flux if a state is beyond the end. Diffusion sees that `at_end`."""
        left, right = self.sides(outside)
        taken, given = sharp_sides(self, left, right, outer_speeds(self, left, right))
        at_end, inward = at_end or outside, self.face.inward
        rises = [
            inward * (self.in_cell(potential, self.half.u) - self.at_face(potential, at_end))
            for _, _, potential in self.law.terms.diffusion
        ]
        own = (at_end, self.half.u) if inward > 0 else (self.half.u, at_end)
        diffusive, _ = diffusive_sides(
            self, self.law.terms.diffusion, own, self.sides(at_end), rises
        )
        pairs = zip(given if inward > 0 else taken, diffusive, strict=True)
        # The end is half a cell from the last cell's centre.
        return [flux + 2 * term / self.face.epsilon for flux, term in pairs]

    def with_force(self, fluxes: State) -> list[Expr]:
        return [a - b for a, b in zip(fluxes, self.half.excess(self.carried), strict=True)]


@dataclass(frozen=True)
class OpenEnd(End):
    """The law goes on beyond the end as it is in the last cell."""

    def flux(self, face: BalanceFace) -> list[Expr]:
        cell = _LastCell(face)
        return cell.with_force([cell.at_face(f, cell.carried.state) for f in face.law.terms.fluxes])

    def __str__(self) -> str:
        return "outflow"


@dataclass(frozen=True)
class ClosedEnd(End):
    """The flux through the end is 0."""

    closed: ClassVar[bool] = True

    def flux(self, face: BalanceFace) -> list[Expr]:
        return _LastCell(face).with_force([sympy.S.Zero] * len(face.inside))


@dataclass(frozen=True)
class MirrorEnd(End):
    """A wall: beyond it the `reflected` unknowns change sign."""

    mirrors: ClassVar[bool] = True

    reflected: tuple[int, ...] = ()

    def blocked(self, law: Any) -> tuple[int, ...]:
        with_products = {product.component for product in law.terms.products}
        return tuple(sorted(set(range(len(law.state))) - {*self.reflected} - with_products))

    def _mirrored(self, state: State, factor: int = -1) -> list[Expr]:
        return [factor * u if i in self.reflected else u for i, u in enumerate(state)]

    def ghost(self, face: BalanceFace) -> list[Expr]:
        return self._mirrored(face.beyond)

    def flux(self, face: BalanceFace) -> list[Expr]:
        cell, blocked = _LastCell(face), self.blocked(face.law)
        inside = cell.carried.state
        fluxes = cell.flux_from(self._mirrored(inside), self._mirrored(cell.half.u, 0))
        return cell.with_force([sympy.S.Zero if i in blocked else f for i, f in enumerate(fluxes)])


@dataclass(frozen=True)
class StateEnd(End):
    """`formulas` are the unknowns at the end. Only their incoming waves enter."""

    def held(self, law: Any) -> tuple[Expr, ...]:
        return tuple(map(law.stored_form, law.state))

    def ghost(self, face: BalanceFace) -> list[Expr]:
        return _LastCell(face).stored(face.signals)

    def flux(self, face: BalanceFace) -> list[Expr]:
        cell = _LastCell(face)
        return cell.with_force(cell.flux_from(face.signals))


@dataclass(frozen=True)
class FlowEnd(GivenFlow):
    """`formulas` is each equation's flux. For one unknown it is cut back as `GivenFlow`'s is."""

    def held(self, law: Any) -> tuple[Expr, ...]:
        return tuple(map(law.stored_form, (law.symbolic or law).terms.fluxes))

    def flux(self, face: BalanceFace) -> list[Expr]:
        cell, critical = _LastCell(face), face.law.critical
        if not critical:
            return cell.with_force(face.signals)
        bounds = [cell.flux_from([critical[side]])[0] for side in (0, -1)]
        # A bound that is NaN, as where a capillary pressure is infinite, cuts nothing back.
        rate, (low, high) = face.signals[0], cell.kept(bounds[:: face.inward])
        return cell.with_force([Where(rate - high, high, Where(low - rate, low, rate))])

    @property
    def flow(self) -> tuple[Expr, ...] | None:
        """None for a system, whose flows all enter."""
        return self.formulas if len(self.formulas) == 1 else None


@dataclass(frozen=True)
class RelationEnd(End):
    """`formulas` are the values of some `quantities`, which a `Relation` meets in the unknowns."""

    is_iterated: ClassVar[bool] = True

    quantities: tuple[Expr, ...] = ()

    def held(self, law: Any) -> tuple[Expr, ...]:
        return tuple(map(law.stored_form, self.quantities))

    def ghost(self, face: BalanceFace) -> Sequence[Expr]:
        cell = _LastCell(face)
        inside, moved = tuple(cell.carried.state), _distance(face.beyond, face.inside)
        # The first iterate is a copy of the last cell, and has yet to be carried to the end.
        starts = zip(cell.unknowns_of(face.beyond), inside, strict=True)
        iterate = tuple(cell.kept([Where(moved, later, first) for later, first in starts]))
        local = replace(face, law=face.law.local, inside=inside, beyond=iterate)  # type: ignore[arg-type]
        improved = cell.kept(Relation((), self.quantities).at_end(local))
        # An iterate that is not improved must come back to the bit, or it would never settle.
        change = Where(moved, _distance(improved, iterate), 1)
        pairs = zip(cell.stored(improved), face.beyond, strict=True)
        return [Where(change, new, old) for new, old in pairs]

    def flux(self, face: BalanceFace) -> list[Expr]:
        cell = _LastCell(face)
        at_end = cell.unknowns_of(face.beyond)
        fluxes, speeds = cell.flux_from(at_end), outer_speeds(cell, at_end, cell.carried.state)
        entering = speeds[1] if face.inward > 0 else -speeds[0]
        for quantity, value in zip(self.quantities, face.signals, strict=True):
            # A flux that is given, as a discharge is, passes exactly.
            known, rest = quantity.as_independent(*face.law.state, as_Add=True)
            if rest in face.law.terms.fluxes:
                row = face.law.terms.fluxes.index(rest)
                fluxes[row] = Where(entering, value - cell.at_face(known, at_end), fluxes[row])
        return cell.with_force(fluxes)


def _distance(a: State, b: State) -> Expr:
    return grouped(sympy.Add(*(Magnitude(p - q) for p, q in zip(a, b, strict=True))))


def carrying_end(end: End) -> End:
    """Return the end that stands for one which was read for a law with fluxes alone."""
    if end.periodic:
        return end
    if end.copies_inside or end.closed:
        return ClosedEnd() if end.closed else OpenEnd()
    if end.state is not None:
        return StateEnd(end.state)
    if isinstance(end, GivenFlow):
        return FlowEnd(end.formulas)
    if end.mirrors:
        return MirrorEnd(reflected=end.reflected)  # type: ignore[attr-defined]
    return RelationEnd(end.formulas, end.quantities)  # type: ignore[attr-defined]
