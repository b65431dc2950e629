"""Ends of a general system at which the state is given, in whole or in part."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import TypeAlias

import sympy

from weakasym.equations.ends.base import End, EndFace
from weakasym.equations.ends.half_cell import HalfCell
from weakasym.equations.laws.base import Law
from weakasym.equations.laws.system import SystemLaw
from weakasym.equations.waves.eigenvectors import Fields
from weakasym.equations.waves.linear import dot, solution, times
from weakasym.equations.waves.spectrum import TINY, jacobian
from weakasym.formulas.algebra.inversion import given_value, solved
from weakasym.formulas.nodes import Expr, Lower, Magnitude, Upper, Where, substitute

SystemFace: TypeAlias = EndFace[SystemLaw]
# How much an outgoing wave may take part in meeting the given values, beside an incoming one. It
# is not 0, so that there is a solution when more values are given than waves come in.
_OUTGOING_WEIGHT = sympy.Rational(1, 10**8)
# If a fluid is given several values and flows out for a moment, its contact takes up the excess.
# An outgoing wave of sound would let the velocity go.
_OUTGOING_CONTACT_WEIGHT = sympy.Rational(1, 10**3)


@dataclass(frozen=True)
class GivenState(End):
    """`formulas` is the state at the end. Only its incoming waves enter."""

    @property
    def state(self) -> tuple[Expr, ...]:
        return self.formulas

    def ghost(self, face: SystemFace) -> Sequence[Expr]:
        return _carried_back(HalfCell(face), face.signals)

    def flux(self, face: SystemFace) -> list[Expr] | None:
        if face.law.diffusion:
            return HalfCell(face).flux(
                face.law.riemann_flux(*face.sides(face.beyond)), face.signals
            )
        return _own_flux(face, face.signals) if _has_forces(face) else None


@dataclass(frozen=True)
class PartlyGivenState(End):
    """`formulas` are the values of some `quantities`, and the outgoing waves set the rest.

    Where the eigenvectors are not known, the other components are those of the last cell.
    """

    quantities: tuple[Expr, ...] = ()

    def held(self, law: Law) -> tuple[Expr, ...]:
        return self.quantities

    def ghost(self, face: SystemFace) -> Sequence[Expr]:
        return _carried_back(HalfCell(face), self._settled(face))

    def flux(self, face: SystemFace) -> list[Expr] | None:
        return _own_flux(face, self._settled(face)) if _has_forces(face) else None

    def _settled(self, face: SystemFace) -> Sequence[Expr]:
        """Return the state at the end."""
        inside = _admissible(face.law, HalfCell(face).to_end(face.inside), face.inside)
        return self.at_end(replace(face, inside=tuple(inside)))

    def at_end(self, face: SystemFace) -> Sequence[Expr]:
        """Return the state at the end, given the state inside that has been carried there."""
        law = face.law
        copied = self._with_given(law, face.signals, face.inside)
        fields = law.fields if law.fields and law.fields.regular else None
        state = self._meeting(law, fields, face)
        if state is None:
            return copied
        state = _chosen(_entering(face, face.inside), state, self._against_outflow(face, copied))
        # An empty cell has no waves.
        for density, _ in law.densities:
            state = _chosen(law.at(density, face.inside), state, copied)
        return state

    def _meeting(
        self, law: SystemLaw, fields: Fields | None, face: SystemFace
    ) -> list[Expr] | None:
        """Return a state that has the values, and differs from the last cell by incoming waves."""
        if fields is None:
            return None
        rows = jacobian(self.quantities, law.state)
        slopes = [[law.at(slope, face.inside) for slope in row] for row in rows]
        change = self._incoming_waves(fields, face, slopes, self._missing(face, face.inside))
        state = [u + extra for u, extra in zip(face.inside, change, strict=True)]
        # The waves are linearized, so a large jump may lead out of the admissible states.
        copied = self._with_given(law, face.signals, face.inside)
        return _admissible(law, self._with_given(law, face.signals, state), copied)

    def _missing(self, face: SystemFace, state: Sequence[Expr]) -> list[Expr]:
        law = face.law
        return [s - law.at(q, state) for s, q in zip(face.signals, self.quantities, strict=True)]

    def _with_given(
        self, law: SystemLaw, values: Sequence[Expr], state: Sequence[Expr]
    ) -> list[Expr]:
        """Change as many components as there are given values, so that those hold exactly."""
        solutions = solved(self.quantities, law.state) or {}
        given = {given_value(index): value for index, value in enumerate(values)}
        return [substitute(law.at(solutions.get(u, u), state), given) for u in law.state]

    def _against_outflow(self, face: SystemFace, copied: Sequence[Expr]) -> list[Expr]:
        """Return the ghost if all waves leave, so that only a shock can bring the values in.

        The face sees about the mean of its two sides, so the ghost goes twice as far. Values that
        would speed the outflow up have no effect.
        """
        law = face.law
        pairs = zip(face.signals, self.quantities, strict=True)
        doubled = [2 * signal - law.at(quantity, face.inside) for signal, quantity in pairs]
        state = _admissible(law, self._with_given(law, doubled, face.inside), copied)
        return _chosen(_entering(face, copied) - _entering(face, face.inside), state, face.inside)

    def _incoming_waves(
        self, fields: Fields, face: SystemFace, slopes: list[list[Expr]], missing: list[Expr]
    ) -> list[Expr]:
        """Sum the weakest incoming waves that make up what is `missing`, to first order."""
        law, meanings = face.law, dict(fields.meanings)

        def inside(formula: Expr) -> Expr:
            return law.at(substitute(formula, meanings), face.inside)

        vectors = [list(map(inside, family.vector)) for family in fields.families]
        may_exceed = bool(law.densities) and len(missing) > 1
        weights = [
            Where(
                face.inward * inside(family.speed),
                1,
                _OUTGOING_CONTACT_WEIGHT if family.contact and may_exceed else _OUTGOING_WEIGHT,
            )
            for family in fields.families
        ]
        # Each row is for a given quantity, and each column for a family of waves.
        effects = [times(vectors, row) for row in slopes]
        weighted = [list(map(sympy.Mul, weights, row)) for row in effects]
        amounts = solution([times(weighted, row) for row in effects], missing)
        strengths = times(list(zip(*weighted, strict=True)), amounts)
        return [dot(entries, strengths) for entries in zip(*vectors, strict=True)]


def _entering(face: SystemFace, state: Sequence[Expr]) -> Expr:
    """Return the greatest speed of a wave into the domain."""
    law = face.law
    return law.at(law.spectrum.highest if face.inward > 0 else -law.spectrum.lowest, state)


def _chosen(test: Expr, state: Sequence[Expr], otherwise: Sequence[Expr]) -> list[Expr]:
    return [Where(test, a, b) for a, b in zip(state, otherwise, strict=True)]


def _admissible(law: SystemLaw, state: Sequence[Expr], otherwise: Sequence[Expr]) -> list[Expr]:
    checks = [law.at(quantity, state) for quantity in law.positive]
    return _chosen(reduce(Lower, checks) if checks else sympy.S.One, state, otherwise)


def _carried_back(half: HalfCell, state: Sequence[Expr]) -> Sequence[Expr]:
    if not any(change != 0 for change in half.shift):
        return state
    return _admissible(half.law, half.from_end(state), state)


def _has_forces(face: SystemFace) -> bool:
    """Tell whether a scheme might let a force act on the given values, as if they were a cell."""
    return bool(face.law.sources or face.law.products)


def _own_flux(face: SystemFace, at_end: Sequence[Expr]) -> list[Expr]:
    return HalfCell(face).flux(_hllem_flux(face, face.beyond), at_end)


def _hllem_flux(face: SystemFace, outside: Sequence[Expr]) -> list[Expr]:
    """Return the HLL flux, less the viscosity by which it smears a contact (Einfeldt, 1988)."""
    law, fluxes = face.law, face.law.riemann_flux(*face.sides(outside))
    fields, (left, right) = law.fields, face.sides(outside)
    if fields is None or not fields.regular or len(fields.families) <= 2:
        return fluxes
    middle = [(a + b) / 2 for a, b in zip(left, right, strict=True)]

    def at_middle(formula: Expr) -> Expr:
        return law.at(substitute(formula, dict(fields.meanings)), middle)

    vectors = [list(map(at_middle, family.vector)) for family in fields.families]
    rows = [[vector[i] for vector in vectors] for i in fields.rows]
    strengths = solution(rows, [right[i] - left[i] for i in fields.rows])
    lows = [law.at(law.spectrum.lowest, state) for state in (left, right)]
    highs = [law.at(law.spectrum.highest, state) for state in (left, right)]
    low, high = Lower(Lower(*lows), -TINY), Upper(Upper(*highs), TINY)
    # The waves are linearized, so they count only as far as both sides' speeds overlap.
    overlap = Upper(Lower(*highs) - Upper(*lows), 0) / (high - low)
    for family, vector, strength in zip(fields.families, vectors, strengths, strict=True):
        if family.contact:
            speed = at_middle(family.speed)
            excess = ((high + low) * speed - 2 * high * low) / (high - low) - Magnitude(speed)
            amount = overlap * excess * strength / 2
            fluxes = [f + amount * r for f, r in zip(fluxes, vector, strict=True)]
    return fluxes
