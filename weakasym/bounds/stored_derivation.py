"""The bounds for G(u)_t + F(u)_x = (D u_x)_x, which is stepped as a law in w = G(u).

Its flux is H(w) = F(u), so H′ = F′/G′. With numbers, the proof reads the flux that `solve` steps.
With symbols it reads those quotients on the range of u, and needs no inverse of G.
"""

from functools import cached_property

import sympy

from weakasym.bounds.derivation import Derivation, Storage
from weakasym.bounds.short_proof import short_proof
from weakasym.bounds.symbolic_ranges import NoFormula, bounded_range, least_capacity
from weakasym.equations.problem import Problem, model_of
from weakasym.equations.scalar.flux_ranges import (
    SPEED,
    SPEED_SLOPE,
    STRETCH,
    WAVE_SPEED,
    FluxRanges,
    flux_ranges,
)
from weakasym.equations.scalar.no_flow_speed import shifted
from weakasym.equations.typed.form import Equations
from weakasym.formulas.algebra.rational import shortest, simplified
from weakasym.formulas.calculus import derivative, linear_root
from weakasym.formulas.nodes import Expr, rational, substitute, variable
from weakasym.formulas.roots import Root
from weakasym.formulas.symbols import U
from weakasym.ranges.extent import Extent, Named, numeric
from weakasym.ranges.symbolic.enclosure import Span
from weakasym.ranges.symbolic.facts import Facts
from weakasym.ranges.symbolic.wording import replaced
from weakasym.schemes.no_flow.proof import closed_form, interface_range

_AT_ORIGIN = sympy.Symbol("H0", real=True)


class _Unsolved(FluxRanges):
    """Placeholders for the ranges in w. `flux` is F, and `states` is the range of G."""

    is_numeric = False
    at_zero = _AT_ORIGIN

    def __getitem__(self, name: str) -> Extent:
        return Named.of(name)

    def about(self, origin: Expr) -> FluxRanges:
        return _Unsolved(self.flux, self.states - Extent(origin, origin))


def stored_ranges(flux: Expr, storage: Storage, unknown: str) -> FluxRanges:
    """Return the ranges of the law in w, given F and G in the symbol u."""
    ends = storage.states.low, storage.states.high
    if sympy.Tuple(flux, storage.amount, *ends).free_symbols - {U}:
        return _Unsolved(flux, Extent(*(substitute(storage.amount, {U: end}) for end in ends)))
    # These names cannot be that of the unknown.
    amount, flow = f"{unknown}_stored", f"{unknown}_flow"
    law = Equations(f"({amount})_t + ({flow})_x = 0", unknowns=[unknown])
    formulas = {amount: storage.amount, flow: flux}
    definitions = {name: substitute(f, {U: variable(unknown)}) for name, f in formulas.items()}
    low, high = (float(numeric(end)) for end in ends)
    model = model_of(Problem(law, low, (0, 1), value_range=(low, high), definitions=definitions))
    assert model.value_range is not None
    return flux_ranges(model.law.fluxes[0], *map(rational, model.value_range))


class StoredDerivation(Derivation):
    """The derivation for a question that has a `storage`."""

    @property
    def storage(self) -> Storage:
        """G, and the range of its unknown."""
        assert self.question.storage is not None
        return self.question.storage

    @cached_property
    def _empty_state(self) -> Expr | None:
        """The state at which G is the origin, if that is plain to see."""
        excess = self.storage.amount - self.question.origin
        return sympy.S.Zero if substitute(excess, {U: 0}) == 0 else linear_root(excess, U)

    @cached_property
    def at_origin(self) -> Expr:
        if self.ranges.is_numeric or self._empty_state is None:
            return self.ranges.at_zero
        return self._about_empty_state().at_zero

    def _about_empty_state(self) -> FluxRanges:
        start, states = self._empty_state, self.storage.states
        return FluxRanges(shifted(self.question.typed_flux, start), states - Extent(start, start))

    def _prove(self) -> None:
        if self.ranges.is_numeric:
            super()._prove()
            return
        try:
            if self._empty_state is None:
                raise NoFormula("the state at which G is the origin has no simple formula")
            ranges = self._about_empty_state()
            amount = shifted(self.storage.amount, self._empty_state) - self.question.origin
            taken = {"G", *map(str, self.question.names.values())}
            amount = amount if self._empty_state == 0 else simplified(amount)
            self.short = short_proof(ranges.flux, ranges, self.constants, taken, amount)
        except NoFormula as obstacle:
            self.obstacle = str(obstacle)
            states = interface_range(self.ranges.states, self.constants)
            self.closed = self.proof = closed_form(self.ranges, states, self.constants)

    def _bounded_diffusion(self) -> Extent | None:
        if extent := super()._bounded_diffusion():
            return extent
        amount, states = self.storage
        span = Span(states.low, states.high, Facts().assuming(states.high - states.low))
        least = least_capacity(amount, span)
        typed = bounded_range(self.question.diffusion * derivative(amount, U), states)
        return least and typed and Extent(sympy.S.Zero, typed.high / least, "bounded")

    def for_user(self, value: Expr) -> Expr:
        """Leave the named parts whole, since they have no common denominator."""
        return replaced(self.brief(value), dict(self.named_parts()))

    @cached_property
    def assumptions(self) -> tuple[str, ...]:
        is_shown = self.ranges.is_numeric or self.short
        return super().assumptions + (() if is_shown else ("G rises on the range",))

    def _formula(self, name: str) -> Expr:
        flux, amount = self.question.typed_flux, self.storage.amount
        # A value of the inverse of G is of no use to a reader.
        at_origin = _AT_ORIGIN if self.at_origin.has(Root) else self.at_origin
        capacity, speed = (
            derivative(amount, U),
            (flux - at_origin) / (amount - self.question.origin),
        )
        waves, slope = (derivative(formula, U) / capacity for formula in (flux, speed))
        formulas = {SPEED: speed, SPEED_SLOPE: slope, WAVE_SPEED: waves, STRETCH: waves - speed}
        return shortest(formulas[name], simplified(formulas[name]))
