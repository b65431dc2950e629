"""What the parts of a scheme hand to each other: states at a face, and its flux."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import sympy

from weakasym.formulas.nodes import Expr
from weakasym.schemes.fields import moved
from weakasym.schemes.reconstruction.basis import Basis
from weakasym.schemes.stencil import Stencil

# Points of a quadrature over a cell: the weight, the distance from the centre, and the state.
Rule: TypeAlias = Sequence[tuple[Expr, float, Sequence[Expr]]]


class Waves(NamedTuple):
    """A reconstruction in characteristic fields. Each list has an entry for each family.

    Attributes
    ----------
    jumps
        The waves between the two cell averages.
    remainders
        What the reconstruction leaves of them at the face.
    of_flux, headings
        If the remainders are those of f-waves: these waves, and a speed for each one's way.
    """

    basis: Basis
    jumps: Sequence[Expr]
    remainders: Sequence[Expr]
    of_flux: Sequence[Expr] = ()
    headings: Sequence[Expr] = ()


class FaceStates(NamedTuple):
    """The states to the `left` and `right` of the face j+½.

    Attributes
    ----------
    rule
        A quadrature over cell j for the sources, if the cell's average will not do.
    usable
        Where this is not above 0, the face is to take the first-order flux.
    is_lazy
        Whether the states are formulas, of which a flux may work out the upwind one alone.
    """

    left: Sequence[Expr]
    right: Sequence[Expr]
    rule: Rule | None = None
    waves: Waves | None = None
    usable: Expr = sympy.S.One
    is_lazy: bool = False


class FaceFlux(NamedTuple):
    """Each component's `flux` through the face j+½, and the `force` of the products there.

    Each of the face's two cells gets half of the force.
    """

    flux: list[Expr]
    force: list[Expr]

    @classmethod
    def conservative(cls, flux: Sequence[Expr]) -> "FaceFlux":
        """Return a flux with no force."""
        return cls(list(flux), [sympy.S.Zero] * len(flux))

    @classmethod
    def from_sides(cls, taken: Sequence[Expr], given: Sequence[Expr]) -> "FaceFlux":
        """Invert `taken` and `given`."""
        pairs = list(zip(taken, given, strict=True))
        return cls([(a + b) / 2 for a, b in pairs], [b - a for a, b in pairs])

    @classmethod
    def each(cls, combine: Callable[..., Expr], *faces: "FaceFlux") -> "FaceFlux":
        """Apply a function to like entries of several fluxes."""
        return cls(*(list(map(combine, *parts)) for parts in zip(*faces, strict=True)))

    def named(self, stencil: Stencil, label: str) -> "FaceFlux":
        """Name each entry."""
        return FaceFlux(*(stencil.all_named(label, part) for part in self))

    @property
    def taken(self) -> list[Expr]:
        """What leaves the cell on the left."""
        return [flux - force / 2 for flux, force in zip(*self, strict=True)]

    @property
    def given(self) -> list[Expr]:
        """What enters the cell on the right."""
        return [flux + force / 2 for flux, force in zip(*self, strict=True)]

    @property
    def inflow(self) -> list[Expr]:
        """What cell j gains through both its faces."""
        return [moved(a, -1) - b for a, b in zip(self.given, self.taken, strict=True)]


def cell_averages(stencil: Stencil) -> FaceStates:
    """Return the piecewise constant reconstruction."""
    return FaceStates(stencil.cell, stencil.next_cell)
