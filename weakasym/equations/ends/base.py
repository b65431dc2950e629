"""What an end of the domain provides: its ghost states, and its face flux."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, NamedTuple

from weakasym.arrays import Array
from weakasym.equations.laws.base import KindOfLaw, Law
from weakasym.equations.region import Region
from weakasym.equations.terms.diffusion import diffusive_fluxes
from weakasym.formulas.evaluation import evaluate_all
from weakasym.formulas.nodes import Expr
from weakasym.formulas.symbols import T


@dataclass(frozen=True)
class EndFace(Generic[KindOfLaw]):
    """The symbols in which an end writes its ghost state and its flux. It may also use x and t.

    Attributes
    ----------
    inward
        1 at the left end, and −1 at the right.
    inside
        The state of the last cell.
    beyond
        For a flux, the first ghost's state. For a ghost, the state of the cell whose mirror image
        it is, or the last iterate if the end `is_iterated`.
    signals
        The present values of the end's `formulas`.
    epsilon
        The cell size.
    critical
        The least admissible state of the law's driver, its turning points, and the greatest.
    rises
        How far each of the law's `levels` is, at the end, above its mean over the last cell.
    media
        For x and each of the law's `media`: its mean over the last cell, and its value at the end.
    """

    law: KindOfLaw
    inward: int
    inside: tuple[Expr, ...]
    beyond: tuple[Expr, ...]
    signals: tuple[Expr, ...]
    epsilon: Expr
    critical: tuple[Expr, ...]
    diffusion_cuts: int
    rises: Mapping[Expr, Expr]
    media: Mapping[Expr, tuple[Expr, Expr]] = field(default_factory=dict)

    def sides(self, outside: Sequence[Expr]) -> tuple[Sequence[Expr], Sequence[Expr]]:
        """Return the states to the left and to the right of the face."""
        return (outside, self.inside) if self.inward > 0 else (self.inside, outside)

    def flux_from(self, outside: Sequence[Expr]) -> list[Expr]:
        """Return the flux if the state `outside` is held at the end itself."""
        fluxes = self.law.riemann_flux(*self.sides(outside), self.critical)
        return self.with_diffusion(fluxes, outside)

    def with_diffusion(self, fluxes: Sequence[Expr], outside: Sequence[Expr]) -> list[Expr]:
        """Add what diffuses if the state `outside` is held at the end itself."""
        if not self.law.diffusion:
            return list(fluxes)
        terms = diffusive_fluxes(self.law, *self.sides(outside), self.diffusion_cuts)
        # The end is half a cell from the last cell's centre.
        return [flux + 2 * term / self.epsilon for flux, term in zip(fluxes, terms, strict=True)]


class StepTimes(NamedTuple):
    """A batch of steps: the `starts` and `lengths`, and the times [step, stage] of the `stages`.

    `weights` holds each stage's share of its step.
    """

    starts: Array
    lengths: Array
    stages: Array
    weights: Array


@dataclass(frozen=True)
class End:
    """One end. As it stands, its ghosts copy the last cell, and its face takes the scheme's flux.

    Attributes
    ----------
    formulas
        The end's own formulas in t.
    periodic
        Whether the end is joined to the other one.
    closed
        Whether nothing crosses it.
    copies_inside
        Whether it has neither ghost states nor a flux of its own.
    mirrors
        Whether formulas in x go on beyond it as their mirror image, and not as constants.
    is_iterated
        Whether `ghost` only improves an iterate, and is repeated until that stays the same.
    keeps_range
        Whether it creates no states beyond those of the data and its own `state`.
    """

    periodic: ClassVar[bool] = False
    closed: ClassVar[bool] = False
    copies_inside: ClassVar[bool] = False
    mirrors: ClassVar[bool] = False
    is_iterated: ClassVar[bool] = False
    keeps_range: ClassVar[bool] = False

    formulas: tuple[Expr, ...] = ()

    @property
    def state(self) -> tuple[Expr, ...] | None:
        """The state beyond the end as formulas in t, if it is given."""
        return None

    @property
    def flow(self) -> tuple[Expr, ...] | None:
        """The flow toward +x that the end asks for as formulas in t, if it is given."""
        return None

    def held(self, law: Law) -> tuple[Expr, ...]:
        """Return the quantities whose values are the `formulas`, if those are not the state."""
        return ()

    def blocked(self, law: Law) -> tuple[int, ...]:
        """Return the numbers of the components that do not cross the end."""
        return tuple(range(len(law.state))) if self.closed else ()

    def ghost(self, face: EndFace[Any]) -> Sequence[Expr] | None:
        """Return a ghost cell's state, or None to copy the last cell."""
        return None

    def flux(self, face: EndFace[Any]) -> Sequence[Expr] | None:
        """Return the flux toward +x through the end, or None to take the scheme's."""
        return None

    def created_states(self, law: Law, region: Region, inward: int) -> Region:
        """Extend a region to the states that the end is likely to create.

        This is a first guess. Unless the end `keeps_range`, the region follows the state.
        """
        return region

    def stage_values(self, law: Law, x: float, times: StepTimes) -> Array:
        """Return the signals for a batch of steps, as [formula, step, stage]."""
        return self.values_at(times.stages)

    def values_at(self, times: Array) -> Array:
        """Evaluate the formulas, along a new first axis."""
        return evaluate_all(self.formulas, {T: times})

    def __str__(self) -> str:
        return type(self).__name__.lower()
