"""A law in its unknowns, u_t + M(u, x)·u_x = …, for its waves."""

from dataclasses import dataclass
from functools import cached_property

from weakasym.equations.balance.media import without_media
from weakasym.equations.laws.system import SystemLaw
from weakasym.equations.terms.sorted import Terms
from weakasym.equations.waves.linear import solution
from weakasym.equations.waves.spectrum import Matrix, jacobian
from weakasym.formulas.algebra.disk_cache import kept_on_disk
from weakasym.formulas.algebra.rational import simplified
from weakasym.formulas.calculus import derivative, parts_of
from weakasym.formulas.nodes import Expr
from weakasym.formulas.symbols import U, component


@dataclass(frozen=True)
class QuasilinearLaw(SystemLaw):
    """A law whose components are the unknowns of `terms`. It has waves, and is never stepped."""

    terms: Terms = Terms()

    @cached_property
    def matrix(self) -> Matrix:
        """M = G′⁻¹(F′ + B·W′). The smooth parts in x are unmarked, so that they can cancel."""
        plain = self.terms.each(lambda formula: without_media(formula, keep_rough=True))
        transport, slopes = transport_matrix(plain), jacobian(plain.storage, self.state)
        if len(self.state) == 1 and _may_be_infinite(slopes[0][0]):
            # A quotient by it is 0 as it stands, and 0/0 over a common denominator.
            return ((transport[0][0] / slopes[0][0],),)
        return _over_storage(transport, slopes)

    @cached_property
    def likely_speeds(self) -> tuple[Expr, ...]:
        pairs = zip(self.terms.fluxes, self.terms.storage, strict=True)
        return tuple(without_media(f / g, keep_rough=True) for f, g in pairs)

    @cached_property
    def _dividing(self) -> tuple[Expr, ...]:
        inverses = (1 / quantity for quantity in self.positive)
        return *self.fluxes, *inverses, *(entry for row in self.matrix for entry in row)


def transport_matrix(terms: Terms) -> Matrix:
    """Return F′ + B·W′."""
    state = tuple(map(component, range(len(terms.fluxes))))
    rows = [list(row) for row in jacobian(terms.fluxes, state)]
    for index, factor, level in terms.products:
        rows[index] = [
            a + factor * derivative(level, u) for a, u in zip(rows[index], state, strict=True)
        ]
    return tuple(map(tuple, rows))


def _may_be_infinite(slope: Expr) -> bool:
    """Tell whether a slope holds a root of the unknown in a denominator, as Freundlich's does."""
    powers = (part for part in parts_of(slope) if part.is_Pow and part.base.has(U))
    return any(not (power.exp.is_Integer or power.exp.is_positive) for power in powers)


@kept_on_disk
def _over_storage(transport: Matrix, slopes: Matrix) -> Matrix:
    columns = (solution(slopes, column, simplified) for column in zip(*transport, strict=True))
    return tuple(zip(*columns, strict=True))
