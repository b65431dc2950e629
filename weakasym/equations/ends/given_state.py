"""Ends of a general system at which the state is given, in whole or in part."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import sympy

from weakasym.equations.ends.base import End, EndFace
from weakasym.equations.laws.base import Law
from weakasym.equations.laws.system import SystemLaw, as_general
from weakasym.equations.waves.eigenvectors import Fields
from weakasym.equations.waves.spectrum import TINY, jacobian
from weakasym.formulas.algebra.inversion import given_value, solved
from weakasym.formulas.nodes import Expr, Lower, Magnitude, Upper, Where, substitute

# How much an outgoing wave may take part in meeting the given values, beside an incoming one. It
# is not 0, so that there is a solution when more values are given than waves come in.
_OUTGOING_WEIGHT = sympy.Rational(1, 10**8)


@dataclass(frozen=True)
class GivenState(End):
    """`formulas` is the state beyond the end. Only its incoming waves enter."""

    @property
    def state(self) -> tuple[Expr, ...]:
        return self.formulas

    def ghost(self, face: EndFace) -> tuple[Expr, ...]:
        return face.signals

    def flux(self, face: EndFace) -> list[Expr] | None:
        if face.law.diffusion:
            return face.flux_from(face.signals)
        return _upwind_flux(face, face.signals) if _has_own_flux(face) else None


@dataclass(frozen=True)
class PartlyGivenState(End):
    """`formulas` are the values of some `quantities`, and the outgoing waves set the rest.

    Where the eigenvectors are not known, the other components are those of the last cell.
    """

    quantities: tuple[Expr, ...] = ()

    def held(self, law: Law) -> tuple[Expr, ...]:
        return self.quantities

    def ghost(self, face: EndFace) -> Sequence[Expr]:
        law = as_general(face.law)
        copied = self._with_given(law, face.signals, face.inside)
        if law.fields is None or not law.fields.regular:
            return copied
        state = self._meeting(law, law.fields, face)
        state = _chosen(_entering(face, face.inside), state, self._against_outflow(face, copied))
        # An empty cell has no waves.
        for density, _ in law.densities:
            state = _chosen(law.at(density, face.inside), state, copied)
        return state

    def flux(self, face: EndFace) -> list[Expr] | None:
        return _upwind_flux(face, self._settled_ghost(face)) if _has_own_flux(face) else None

    def _settled_ghost(self, face: EndFace) -> Sequence[Expr]:
        return self.ghost(face)

    def _meeting(self, law: SystemLaw, fields: Fields, face: EndFace) -> list[Expr]:
        """Return a state that has the values, and differs from the last cell by incoming waves."""
        rows = jacobian(self.quantities, law.state)
        slopes = [[law.at(slope, face.inside) for slope in row] for row in rows]
        change = self._incoming_waves(fields, face, slopes, self._missing(face, face.inside))
        state = [u + extra for u, extra in zip(face.inside, change, strict=True)]
        # The waves are linearized, so a large jump may lead out of the admissible states.
        copied = self._with_given(law, face.signals, face.inside)
        return _admissible(law, self._with_given(law, face.signals, state), copied)

    def _missing(self, face: EndFace, state: Sequence[Expr]) -> list[Expr]:
        law = as_general(face.law)
        return [s - law.at(q, state) for s, q in zip(face.signals, self.quantities, strict=True)]

    def _with_given(
        self, law: SystemLaw, values: Sequence[Expr], state: Sequence[Expr]
    ) -> list[Expr]:
        """Change as many components as there are given values, so that those hold exactly."""
        solutions = solved(self.quantities, law.state) or {}
        given = {given_value(index): value for index, value in enumerate(values)}
        return [substitute(law.at(solutions.get(u, u), state), given) for u in law.state]

    def _against_outflow(self, face: EndFace, copied: Sequence[Expr]) -> list[Expr]:
        """Return the ghost if all waves leave, so that only a shock can bring the values in.

        The face sees about the mean of its two sides, so the ghost goes twice as far. Values that
        would speed the outflow up have no effect.
        """
        law = as_general(face.law)
        pairs = zip(face.signals, self.quantities, strict=True)
        doubled = [2 * signal - law.at(quantity, face.inside) for signal, quantity in pairs]
        state = _admissible(law, self._with_given(law, doubled, face.inside), copied)
        return _chosen(_entering(face, copied) - _entering(face, face.inside), state, face.inside)

    def _incoming_waves(
        self, fields: Fields, face: EndFace, slopes: list[list[Expr]], missing: list[Expr]
    ) -> list[Expr]:
        """Sum the weakest incoming waves that make up what is `missing`, to first order."""
        law, meanings = as_general(face.law), dict(fields.meanings)

        def inside(formula: Expr) -> Expr:
            return law.at(substitute(formula, meanings), face.inside)

        vectors = sympy.Matrix([list(map(inside, f.vector)) for f in fields.families]).T
        speeds = [face.inward * inside(family.speed) for family in fields.families]
        weights = sympy.diag(*(Where(speed, 1, _OUTGOING_WEIGHT) for speed in speeds))
        effects = _product(sympy.Matrix(slopes), vectors)
        strengths = _product(weights, effects.T)
        amounts = _solution(_product(effects, strengths).tolist(), missing)
        return list(_product(vectors, _product(strengths, sympy.Matrix(amounts))))


def _entering(face: EndFace, state: Sequence[Expr]) -> Expr:
    """Return the greatest speed of a wave into the domain."""
    law = as_general(face.law)
    return law.at(law.spectrum.highest if face.inward > 0 else -law.spectrum.lowest, state)


def _chosen(test: Expr, state: Sequence[Expr], otherwise: Sequence[Expr]) -> list[Expr]:
    return [Where(test, a, b) for a, b in zip(state, otherwise, strict=True)]


def _admissible(law: SystemLaw, state: Sequence[Expr], otherwise: Sequence[Expr]) -> list[Expr]:
    checks = [law.at(quantity, state) for quantity in law.positive]
    return _chosen(reduce(Lower, checks) if checks else sympy.S.One, state, otherwise)


def _has_own_flux(face: EndFace) -> bool:
    """Tell whether a scheme might let a source act on the given values, as if they were a cell."""
    return bool(face.law.sources) and not face.law.diffusion and not face.law.has_bed


def _upwind_flux(face: EndFace, outside: Sequence[Expr]) -> list[Expr]:
    """Return the HLL flux, less the viscosity by which it would smear a contact."""
    law, fluxes = as_general(face.law), face.flux_from(outside)
    fields, (left, right) = law.fields, face.sides(outside)
    if fields is None or not fields.regular or len(fields.families) <= 2:
        return fluxes
    middle = [(a + b) / 2 for a, b in zip(left, right, strict=True)]

    def at_middle(formula: Expr) -> Expr:
        return law.at(substitute(formula, dict(fields.meanings)), middle)

    vectors = [list(map(at_middle, family.vector)) for family in fields.families]
    rows = [[vector[i] for vector in vectors] for i in fields.rows]
    strengths = _solution(rows, [right[i] - left[i] for i in fields.rows])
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


def _product(left: sympy.Matrix, right: sympy.Matrix) -> sympy.Matrix:
    """Multiply two matrices, without SymPy's attempts to simplify the entries."""
    return left.multiply(right, dotprodsimp=False)


def _solution(rows: list[list[Expr]], right: list[Expr]) -> list[Expr]:
    """Solve linear equations by elimination, in the order of their rows."""
    if not rows:
        return []
    (pivot, *first), others = rows[0], rows[1:]
    rest = _solution(
        [[a - row[0] * b / pivot for a, b in zip(row[1:], first, strict=True)] for row in others],
        [value - row[0] * right[0] / pivot for row, value in zip(others, right[1:], strict=True)],
    )
    return [(right[0] - sum(map(sympy.Mul, first, rest))) / pivot, *rest]
