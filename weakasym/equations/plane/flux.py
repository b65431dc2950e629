"""What a description of a flux gives on a plane."""

from typing import Any, NamedTuple

from weakasym.formulas.nodes import Expr


class PlaneFlux(NamedTuple):
    """A law on a plane. Its formulas are in the user's names.

    Attributes
    ----------
    kept
        What `Problem.flux` keeps.
    along
        The `FluxForm` of the lines along each axis, without sources.
    momenta
        For each axis, the numbers of the components whose sources act along it alone.
    depth, bed
        The number of an unknown that may run dry, and the ground under it, if those are known.
    multipliers
        As in `ReadFlux`.
    """

    kept: Any
    along: tuple[Any, Any]
    momenta: tuple[tuple[int, ...], ...]
    sources: tuple[Expr, ...] = ()
    statement: tuple[tuple[str, str], ...] = ()
    depth: int | None = None
    bed: Expr | None = None
    multipliers: tuple[Expr, ...] = ()
