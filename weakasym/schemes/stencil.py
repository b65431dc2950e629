"""Stencils: fields on the grid, each defined by an expression in shifted earlier fields."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, reduce
from typing import Any, Generic, NamedTuple

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.laws.base import KindOfLaw
from weakasym.equations.waves.spectrum import TINY
from weakasym.formulas.calculus import parts_of
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, Lower, Upper, Where, rewrite, substitute, variable
from weakasym.formulas.roots import Root
from weakasym.formulas.symbols import CONV, T, X
from weakasym.schemes.fields import (
    FACE_CONV,
    Entry,
    Field,
    SampledProfile,
    moved,
    reads,
    slack,
    varies,
)
from weakasym.schemes.holding import held_in, held_inside

# The state about which the no-flow speed is taken. It may change during a run.
ORIGIN = variable("origin")


class Variant(NamedTuple):
    """What selects one of a scheme's stencils.

    Attributes
    ----------
    one_step
        Whether the fluxes are those of the scheme's own fully discrete method.
    points
        How many states at which the flux may have an extremum the kernel is given.
    convexity
        1 if the flux is convex on the states, −1 if it is concave, and 0 if it is neither. For a
        system it is 1 unless some field may be nonconvex.
    direction
        1 or −1 if the stencil may take all waves to run to the right, or to the left.
    upwinding
        Whether it may work out the upwind side alone, at a face where all waves run one way.
    layered
        Whether a system's medium jumps between some cells.
    diffusion_cuts
        How many states at which the diffusion switches the kernel is given.
    held
        Whether the range ends on a kink of the flux; see `holding`.
    shifted
        Whether the no-flow speed is taken about an origin other than 0.
    optimistic
        Whether the stencil leaves out its fallback, and rejects a step that needs that.
    implicit
        Whether sources are implicit where they are stiff.
    backward
        Whether those are wholly implicit, since the flux leaves a cell nothing of its own state.
    """

    one_step: bool = False
    points: int = 0
    convexity: int = 0
    direction: int = 0
    upwinding: bool = True
    layered: bool = False
    diffusion_cuts: int = 0
    held: bool = False
    shifted: bool = False
    optimistic: bool = False
    implicit: bool = False
    backward: bool = False


class OwnTerms(NamedTuple):
    """What a scheme works out itself, where the state in a cell does not tell it.

    Those are the `speed` and the `diffusivity` that limit the step of cell j, and ε times the
    `diffusive` fluxes.
    """

    speed: Expr
    diffusive: list[Expr]
    diffusivity: Expr


def _collected(total: Expr) -> Expr:
    """Write g·a + g·b as g·(a + b), where g is the entry of a profile."""
    terms_of: dict[Expr, list[Expr]] = defaultdict(list)
    for term in total.args:
        rest, factor = term.as_independent(Entry, as_Add=False)
        terms_of[factor].append(rest)
    return sympy.Add(*(factor * sympy.Add(*terms) for factor, terms in terms_of.items()))


class Stencil(Generic[KindOfLaw]):
    """The formulas of one scheme for one law, for cell j and for the face j+½.

    The parts of a scheme add their fields to it, and `complete` sets the results.

    Attributes
    ----------
    cell, next_cell
        The components in the cells j and j + 1.
    fluxes, sources
        Their fields. There are no sources unless something is made in a cell.
    new_state, rates
        Each component after an Euler step, and its rate of change.
    requirements
        Formulas for cell j that must be above 0, or the step is rejected.
    wave_speed
        A field on cells, if any. The time loop notes its largest value at each step, and rejects
        a step on which it is NaN or too large.
    """

    def __init__(self, law: KindOfLaw, variant: Variant) -> None:
        self.law, self.variant = law, variant
        self.state = [Field(symbol.name) for symbol in law.state]
        self.cell: list[Expr] = [u(0) for u in self.state]
        self.next_cell: list[Expr] = [u(1) for u in self.state]
        self.definitions: dict[Field, Expr] = {}
        self.profiles: dict[SampledProfile, Field] = {}
        self.fluxes: list[Field] = []
        self.sources: list[Field] = []
        self.new_state: list[Expr] = []
        self.rates: list[Expr] = []
        self.requirements: list[Expr] = []
        self.wave_speed: Field | None = None
        self.own: OwnTerms | None = None
        self._entries: dict[Expr, Expr] = {}

    def define(self, name: str, expression: Expr, of: Field | None = None) -> Field:
        """Add a field; `of` names the component that it belongs to."""
        field = Field(name if of is None else f"{name}_{of.name}")
        self.definitions[field] = expression
        return field

    def named(self, label: str, expression: Expr) -> Expr:
        """Return an entry that holds `expression`, unless that is a constant or an entry.

        Only what is named can be `moved` at no cost. Naming a formula again gives the same entry.
        """
        expression = sympy.S(expression)
        if expression.is_Atom or not varies(expression):
            return expression
        if expression not in self._entries:
            field = self.define(f"{label}{len(self.definitions)}", expression)
            self._entries[expression] = field(0)
        return self._entries[expression]

    def all_named(self, label: str, expressions: Iterable[Expr]) -> list[Expr]:
        """Name each of several expressions."""
        return [self.named(label, expression) for expression in expressions]

    def keep(self, expression: Expr) -> Expr:
        """Name a step of some linear algebra, whose divisions share their reciprocals."""
        return self.named("entry", self.with_reciprocals(expression))

    def value(self, expression: Expr, state: Sequence[Expr], shift: float = 0.0) -> Expr:
        """Evaluate as `at` does. All the formulas at one named state share each division."""
        return self.with_reciprocals(self.at(expression, state, shift))

    def with_reciprocals(self, expression: Expr) -> Expr:
        """Replace each division by a product with a named reciprocal, and its root if need be."""

        def changed(node: Expr) -> Expr:
            if isinstance(node, Root):
                return self.named("inverse", node)
            is_divisor = node.is_Pow and node.exp.is_Rational and node.exp < 0
            if not (is_divisor and varies(node.base)):
                return node
            reciprocal, whole = self._reciprocal(node.base), int(-node.exp)
            return reciprocal**whole * self.named("root", reciprocal ** (-node.exp - whole))

        return rewrite(sympy.S(expression), changed)

    def _reciprocal(self, divisor: Expr) -> Expr:
        """Name 1/divisor. One division serves all the guards of a component against 0."""
        if isinstance(divisor, Upper):
            guard, u = sorted(divisor.args, key=varies)
            if guard.is_Number and guard > TINY and u in self.cell:
                return self.named("reciprocal", Lower(1 / guard, self._reciprocal(Upper(u, TINY))))
        return self.named("reciprocal", 1 / divisor)

    def chosen(self, test: Expr, state: Sequence[Expr], otherwise: Sequence[Expr]) -> list[Expr]:
        """Return one state where a test is above 0, and elsewhere another."""
        return self.all_named(
            "side", (Where(test, *pair) for pair in zip(state, otherwise, strict=True))
        )

    def admissible(self, state: Sequence[Expr], otherwise: Sequence[Expr]) -> list[Expr]:
        """Return a state at the face, or another where one of the positive quantities is not."""
        state = self.all_named("side", state)
        values = [self.value(g, state, 0.5) + slack(i) for i, g in enumerate(self.law.positive)]
        if not values:
            return state
        return self.chosen(self.named("least", reduce(Lower, values)), state, otherwise)

    def require(self, test: Expr) -> None:
        """Have a step rejected unless a formula for cell j is above 0."""
        if test not in self.requirements:
            self.requirements.append(test)

    def at_face(self, expression: Expr, state: Sequence[Expr]) -> Expr:
        """Evaluate one of the law's expressions at the face j+½, for the given state."""
        return self.at(expression, self.inside(state), 0.5)

    def inside(self, state: Sequence[Expr]) -> Sequence[Expr]:
        """Keep round-off from taking a state onto or across a kink at the end of its range."""
        return held_inside(self.law, state) if self.variant.held else state

    def at(self, expression: Expr, state: Sequence[Expr], shift: float) -> Expr:
        """Evaluate one of the law's expressions `shift` cells from the centre of cell j."""
        values = dict(zip(self.law.state, state, strict=True))
        formula = self._with_profiles(self.law.guarded(expression), shift)
        return substitute(formula, values | {CONV: FACE_CONV(0)})

    def profile(self, formula: Expr, shift: float | None) -> Expr:
        """Return the entry for cell j of a formula in x; see `SampledProfile`."""
        if shift == 1 and self.variant.layered:
            # Beyond the seam of a ring lies another medium than at its end.
            return moved(self.profile(formula, 0.0), 1)
        field = Field(f"of_x{len(self.profiles)}")
        return self.profiles.setdefault(SampledProfile(formula, shift), field)(0)

    def cell_mean(self, formula: Expr) -> Expr:
        """Return the mean over cell j of a formula in x."""
        return self.profile(formula, None) if formula.has(X) else formula

    def on_face(self, formula: Expr) -> Expr:
        """Return the value at the face j+½ of a formula in x."""
        return self.profile(formula, 0.5) if formula.has(X) else formula

    def _with_profiles(self, node: Expr, shift: float) -> Expr:
        """Replace each part that depends on x alone, so that the time loop does not work it out."""
        varying = (*self.law.state, T, CONV, ORIGIN, Entry)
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
        return self.at(
            self.law.moving_fluxes[0], [held_in(value) if self.variant.held else value], 0.5
        )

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
