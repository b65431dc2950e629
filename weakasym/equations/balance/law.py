"""G(u, x)_t + F(u, x, t)_x + Σ B·W_x = Σ (D·V_x)_x + s, where no flux of G could express it.

The state is w = G, so that mass is exact, and to its other users this is a system in w. Its own
schemes and ends work in the unknowns u; see `half_cell.py`.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, Self

from weakasym.equations.balance.media import media_in, through_means, without_media
from weakasym.equations.balance.quasilinear import QuasilinearLaw, transport_matrix
from weakasym.equations.grid import Grid
from weakasym.equations.laws.base import Density
from weakasym.equations.laws.system import DRY, SystemLaw
from weakasym.equations.region import Region
from weakasym.equations.terms.sorted import Terms
from weakasym.equations.waves.eigenvectors import Fields
from weakasym.equations.waves.spectrum import TINY, Condition, Matrix, Spectrum
from weakasym.formulas.algebra.rational import simplified
from weakasym.formulas.holders import formulas_in, with_formulas
from weakasym.formulas.nodes import Expr, Upper, is_defined, rewrite, substitute
from weakasym.formulas.symbols import T, X, component
from weakasym.formulas.tabulated.tables import Lookup


@dataclass(frozen=True)
class BalanceLaw(SystemLaw):
    """A law with a storage in x, products, or a diffusion of other quantities than it stores.

    The `entropy` and the attributes below are in the unknowns, which have the components' symbols.

    Attributes
    ----------
    terms
        The law as it was typed.
    nonnegative
        The quantities that were named as positive.
    invariants
        The steady quantities, or nothing if they were not named.
    from_invariants
        The unknowns from those as `given_value`, near a state.
    critical, fastest_state
        For one unknown: the states between which the flux is monotone, and that at which the waves
        are fastest among those that the data and the ends are likely to create.
    means
        On a grid: each `Medium`, and a formula that has its cell means at the centres.
    """

    terms: Terms = Terms()
    nonnegative: tuple[Expr, ...] = ()
    invariants: tuple[Expr, ...] = ()
    from_invariants: tuple[Expr, ...] = ()
    critical: tuple[Expr, ...] = ()
    fastest_state: tuple[Expr, ...] = ()
    means: Any = ()

    @property
    def has_components(self) -> bool:
        return len(self.state) > 1

    @property
    def carries_states(self) -> bool:
        return True

    @cached_property
    def local(self) -> QuasilinearLaw:
        """The law in its unknowns, with the parameters as symbols."""
        law: Any = self.symbolic or self
        return _local(law.terms, law.nonnegative, law.names)

    @cached_property
    def depth(self) -> int | None:
        """The positive unknown whose steady quantity adds a bed to it, and so may run dry."""
        for index, (u, invariant) in enumerate(zip(self.state, self.invariants, strict=False)):
            bed = invariant - u
            if u in self.nonnegative and bed.has(X) and not bed.has(*self.state):
                return index
        return None

    def guarded_in_unknowns(self, formula: Expr) -> Expr:
        """Let a positive unknown vanish although a formula in the unknowns divides by it."""
        return _guarded(formula, self.nonnegative, self.depth)

    def stored_form(self, formula: Expr) -> Expr:
        """Write a formula in the unknowns as one in the state, with the parameters as symbols."""
        law: Any = self.symbolic or self
        return _stored_form(formula, law.unknowns, law.nonnegative, law.depth)

    @cached_property
    def spectrum(self) -> Spectrum:
        local = self.local.spectrum
        waves = tuple(with_formulas(group, self.stored_form) for group in local.waves)
        return Spectrum(waves, self._stored(local.conditions))

    @cached_property
    def conditions(self) -> tuple[Condition, ...]:
        return self._stored(self.local.conditions)

    def _stored(self, conditions: tuple[Condition, ...]) -> tuple[Condition, ...]:
        return tuple(with_formulas(condition, self.stored_form) for condition in conditions)

    @cached_property
    def stored_terms(self) -> Terms:
        """The terms in the state, with the parameters' values and without guards."""
        unknowns = dict(zip(self.state, self.unknowns, strict=True))
        return self.terms.each(lambda formula: substitute(formula, unknowns))

    @cached_property
    def matrix(self) -> Matrix:
        law: Any = self.symbolic or self
        return transport_matrix(law.terms.each(self.stored_form))

    @property
    def fields(self) -> Fields | None:
        return None

    @property
    def may_be_nonconvex(self) -> bool:
        return self.local.may_be_nonconvex

    @cached_property
    def speed_samples(self) -> tuple[Expr, ...]:
        return self.local.speed_samples

    @cached_property
    def is_layered(self) -> bool:
        return False

    def layers(self, grid: Grid, region: Region) -> dict[int, tuple[float, ...]]:
        return {}

    @cached_property
    def densities(self) -> tuple[Density, ...]:
        law: Any = self.symbolic or self
        plain = law.terms.each(without_media)
        return tuple(
            Density(density, momentum)
            for density, flux in zip(self.state, plain.fluxes, strict=True)
            for momentum, stored in zip(self.state, plain.storage, strict=True)
            if density in law.positive and momentum != density and simplified(flux - stored) == 0
        )

    @cached_property
    def tracers(self) -> tuple[tuple[Expr, Expr], ...]:
        return ()

    @cached_property
    def media(self) -> tuple[Expr, ...]:
        return tuple(media_in(*formulas_in(self)))

    def on(self, grid: Grid) -> Self:
        means = {medium: through_means(medium, grid) for medium in self.media}
        if not means:
            return self
        law = with_formulas(self, lambda formula: substitute(formula, means))
        return replace(law, means=_Frozen(means))

    def numerical(self, formula: Expr) -> Expr:
        formula = super().numerical(formula)
        return _on_grid(formula, self.means) if self.means else formula


class _Frozen(dict[Expr, Expr]):
    """A mapping that is never changed, and so can be part of a key."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self.items()))


@lru_cache(maxsize=256)
def _on_grid(formula: Expr, means: _Frozen) -> Expr:
    return substitute(formula, means)


@lru_cache(maxsize=64)
def _local(terms: Terms, positive: tuple[Expr, ...], names: tuple[str, ...]) -> QuasilinearLaw:
    return QuasilinearLaw(terms.fluxes, positive=positive, names=names, terms=terms)


def _guarded(formula: Expr, positive: tuple[Expr, ...], depth: int | None) -> Expr:
    # A bed's force cancels the pressure only to round-off, which must not be amplified.
    least = TINY if depth is None else DRY
    vanishing = [u for u in positive if u.is_Symbol and u not in (X, T)]
    raised = {u: Upper(u, least) for u in vanishing}

    def guarded(node: Expr) -> Expr:
        is_division = node.is_Pow and node.exp.is_negative and not node.base.has(*raised.values())
        if is_division and any(_may_vanish(node.base, u) for u in vanishing):
            return substitute(node.base, raised) ** node.exp
        return node

    return rewrite(formula, guarded)


def _may_vanish(divisor: Expr, u: Expr) -> bool:
    """Tell whether a divisor may vanish with u, as an area or a hydraulic radius does."""
    if not divisor.has(u):
        return False
    at_zero = substitute(divisor, {u: 0})
    return at_zero == 0 or not is_defined(at_zero) or at_zero.has(Lookup)


@lru_cache(maxsize=1024)
def _stored_form(
    formula: Expr,
    unknowns: tuple[Expr, ...],
    positive: tuple[Expr, ...],
    depth: int | None,
) -> Expr:
    values = {component(index): u for index, u in enumerate(unknowns)}
    return substitute(_guarded(formula, positive, depth), values)
