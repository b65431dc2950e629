"""Stencils: fields on the grid, each defined by an expression in shifted earlier fields."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.laws.base import Law
from weakasym.equations.terms.diffusion import diffusive_fluxes
from weakasym.formulas.calculus import parts_of
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, Lower, Upper, Where, substitute, variable
from weakasym.formulas.symbols import CONV, T, X
from weakasym.schemes.fields import EPSILON, FACE_CONV, WEIGHT, Entry, Field, SampledProfile, reads
from weakasym.schemes.holding import held_in, held_inside

# The state about which the no-flow speed is taken. It may change during a run.
ORIGIN = variable("origin")


def _split_off_x(formula: Expr, others: Sequence[Expr]) -> list[tuple[Expr, Expr]]:
    """Write a formula as a sum of products (g, h), with all that is free of `others` in g."""
    if not formula.has(*others):
        return [(formula, sympy.S.One)]
    if formula.is_Add and formula.has(X):
        return [pair for term in formula.args for pair in _split_off_x(term, others)]
    if formula.is_Mul:
        profile, rest = formula.as_independent(*others, as_Add=False)
        parts = [(sympy.S.One, rest)] if rest.is_Mul else _split_off_x(rest, others)
        return [(profile * g, h) for g, h in parts]
    if isinstance(formula, Where):
        test, a, b = formula.args
        if not (test.has(*others) or a.has(X) or b.has(X)):
            return [(Where(test, 1, 0), a), (Where(test, 0, 1), b)]
    return [(sympy.S.One, formula)]


def _collected(total: Expr) -> Expr:
    """Write g·a + g·b as g·(a + b), where g is the entry of a profile."""
    terms_of: dict[Expr, list[Expr]] = defaultdict(list)
    for term in total.args:
        rest, factor = term.as_independent(Entry, as_Add=False)
        terms_of[factor].append(rest)
    return sympy.Add(*(factor * sympy.Add(*terms) for factor, terms in terms_of.items()))


class Stencil:
    """The numerical fluxes and sources of one scheme for one law.

    A scheme may also set `wave_speed`, a field on cells. The time loop then notes its largest
    value at each step, and rejects a step on which it is NaN or too large.
    """

    def __init__(self, law: Law, held: bool = False) -> None:
        self.law, self._held = law, held
        self.state = [Field(symbol.name) for symbol in law.state]
        self.definitions: dict[Field, Expr] = {}
        self.fluxes: list[Field] = []
        self.sources: list[Field] = []
        self.profiles: dict[SampledProfile, Field] = {}
        self.wave_speed: Field | None = None
        self._gains: list[Field] = []

    def define(self, name: str, expression: Expr, of: Field | None = None) -> Field:
        """Add a field; `of` names the component that it belongs to."""
        field = Field(name if of is None else f"{name}_{of.name}")
        self.definitions[field] = expression
        return field

    def at_face(self, expression: Expr, state: Sequence[Expr]) -> Expr:
        """Evaluate one of the law's expressions at the face j+½, for the given state."""
        return self.at(expression, self.inside(state), 0.5)

    def inside(self, state: Sequence[Expr]) -> Sequence[Expr]:
        """Keep round-off from taking a state onto or across a kink at the end of its range."""
        return held_inside(self.law, state) if self._held else state

    def at(self, expression: Expr, state: Sequence[Expr], shift: float) -> Expr:
        """Evaluate one of the law's expressions `shift` cells from the centre of cell j."""
        values = dict(zip(self.law.state, state, strict=True))
        return substitute(self._with_profiles(expression, shift), values | {CONV: FACE_CONV(0)})

    def profile(self, formula: Expr, shift: float | None) -> Expr:
        """Return the entry for cell j of a formula in x; see `SampledProfile`."""
        field = Field(f"of_x{len(self.profiles)}")
        return self.profiles.setdefault(SampledProfile(formula, shift), field)(0)

    def _with_profiles(self, node: Expr, shift: float) -> Expr:
        """Replace each part that depends on x alone, so that the time loop does not work it out."""
        varying = (*self.law.state, T, CONV, ORIGIN)
        if not node.has(X):
            return node
        if not node.has(*varying):
            sign = -1 if node.could_extract_minus_sign() else 1
            return sign * self.profile(sign * node, shift)
        parts = node.args
        if node.is_Add or node.is_Mul:
            steady = node.func(*(part for part in parts if not part.has(*varying)))
            parts = (steady, *(part for part in parts if part.has(*varying)))
        node = node.func(*(self._with_profiles(part, shift) for part in parts))
        return _collected(node) if node.is_Add else node

    def flux_of(self, value: Expr) -> Expr:
        """Return H(value) at the face j+½, for a scalar law."""
        return self.at(self.law.moving_fluxes[0], [held_in(value) if self._held else value], 0.5)

    def source_of(self, index: int, rule: Sequence[tuple[Expr, float, Sequence[Expr]]]) -> Expr:
        """Average one component's source over cell j, by a rule of (weight, shift, state).

        Factors that depend on x alone get their exact averages, so that a source narrower than a
        cell adds its whole mass.
        """
        total = sympy.S.Zero
        for profile, rest in _split_off_x(self.law.sources[index], (*self.law.state, T)):
            factors = [profile] * len(rule)
            if profile.has(X):
                nodes = [self.profile(profile, shift) for _, shift, _ in rule]
                sampled = sum(point[0] * node for point, node in zip(rule, nodes, strict=True))
                factors = [node + self.profile(profile, None) - sampled for node in nodes]
            for factor, (weight, shift, state) in zip(factors, rule, strict=True):
                total += weight * factor * self.at(rest, state, shift)
        return total

    def close(self, fluxes: Sequence[Expr], sources: Sequence[Expr] = ()) -> "Stencil":
        """Set each component's flux and source. Sources default to the midpoint rule."""
        centre = [(sympy.S.One, 0.0, [u(0) for u in self.state])]
        sources = sources or [self.source_of(i, centre) for i in range(len(self.law.sources))]
        self.fluxes = [self.define("flux", f, u) for u, f in zip(self.state, fluxes, strict=True)]
        self._gains = [self.define("gain", s, self.state[i]) for i, s in enumerate(sources)]
        self.sources = list(self._gains)
        for index, gain in enumerate(self._gains):
            if (floor := self.law.floor(index)) is not None:
                available = Upper(self._transported(index) - floor, 0)
                reduced = Upper(gain(0), -available / (WEIGHT * EPSILON))
                self.sources[index] = self.define("source", reduced, self.state[index])
        return self

    def add_diffusion(self, cuts: int) -> None:
        """Add the law's diffusion, if it has any, to the fluxes of a closed stencil."""
        if not self.law.diffusion:
            return
        left, right = ([u(n) for u in self.state] for n in (0, 1))
        terms = diffusive_fluxes(self.law, left, right, cuts, self.at_face)
        for flux, term in zip(self.fluxes, terms, strict=True):
            self.definitions[flux] += term / EPSILON

    def _transported(self, index: int) -> Expr:
        return self.state[index](0) - WEIGHT * self.fluxes[index].jump(-1)

    def euler_step(self) -> list[Expr]:
        """Return each component after a step of `WEIGHT`·ε."""
        results = []
        for index, (u, flux) in enumerate(zip(self.state, self.fluxes, strict=True)):
            gain = EPSILON * self._gains[index](0) if self._gains else 0
            result = u(0) + WEIGHT * (flux(-1) - flux(0) + gain)
            if self._gains and (floor := self.law.floor(index)) is not None:
                # This is the step with the reduced sink, in a form that lands on the floor exactly.
                result = Upper(result, Lower(self._transported(index), floor))
            results.append(result)
        return results

    @cached_property
    def keeps_constants(self) -> bool:
        """Whether a stretch of equal cells stays as it is, and may be skipped.

        It does if nothing is made in a cell, and all its faces read the same numbers. A wave speed
        that changes with t would have to be reported from the skipped cells too.
        """
        in_use = self.extents()
        if self.sources or any(field in in_use for field in (*self.profiles.values(), FACE_CONV)):
            return False
        formulas = sympy.Tuple(*(f for field, f in self.definitions.items() if field in in_use))
        return not (self.wave_speed and T in parts_of(formulas))

    def extents(self) -> dict[Field, tuple[int, int]]:
        """Return how far beyond the cells, to the left and right, each field in use is read."""
        needed = dict.fromkeys(self.state + self.sources, (0, 0))
        needed |= dict.fromkeys(self.fluxes, (-1, 0))
        if self.wave_speed:
            needed[self.wave_speed] = (0, 0)
        for field, expression in reversed(self.definitions.items()):
            if field not in needed:
                continue
            for read, offset in reads(expression):
                low, high = needed.get(read, (0, 0))
                needed[read] = (
                    min(low, needed[field][0] + offset),
                    max(high, needed[field][1] + offset),
                )
        return needed

    def expanded(self, field: Field, offset: int = 0) -> Expr:
        """Write a field's entry in terms of the state alone."""
        if field not in self.definitions:
            return field(offset)
        expression = self.definitions[field]
        entries = {f(n): self.expanded(f, n + offset) for f, n in reads(expression)}
        return substitute(expression, entries)

    def periodic_flux(self, u: Array, constants: Mapping[sympy.Symbol, float]) -> Array:
        """Evaluate the flux of a plain scalar law on periodic data, along the last axis."""
        fields: dict[Field, Any] = {self.state[0]: u}
        for field, expression in self.definitions.items():
            entries = {f(n): np.roll(fields[f], -n, axis=-1) for f, n in reads(expression)}
            fields[field] = evaluate(expression, {**constants, **entries, self.state[0](0): u})
        return fields[self.fluxes[0]]
