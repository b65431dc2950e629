"""The terms of G_t + F_x + Σ B·W_x = Σ (D·V_x)_x + s."""

from collections.abc import Callable
from typing import NamedTuple

from weakasym.equations.laws.base import Product
from weakasym.formulas.nodes import Expr


class Diffusion(NamedTuple):
    """A term (`coefficient`·`potential`_x)_x on the right of one `component`'s law."""

    component: int
    coefficient: Expr
    potential: Expr


class Terms(NamedTuple):
    """G, F and s for each equation, and the other terms with the number of theirs."""

    storage: tuple[Expr, ...] = ()
    fluxes: tuple[Expr, ...] = ()
    products: tuple[Product, ...] = ()
    diffusion: tuple[Diffusion, ...] = ()
    sources: tuple[Expr, ...] = ()

    def each(self, change: Callable[[Expr], Expr]) -> "Terms":
        """Make a change to each formula."""
        return Terms(
            tuple(map(change, self.storage)),
            tuple(map(change, self.fluxes)),
            tuple(Product(i, change(b), change(w)) for i, b, w in self.products),
            tuple(Diffusion(i, change(d), change(v)) for i, d, v in self.diffusion),
            tuple(map(change, self.sources)),
        )
