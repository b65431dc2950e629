"""An end with a given state beyond it."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from weakasym.arrays import Array
from weakasym.equations.ends.base import End, EndFace, StepTimes
from weakasym.equations.ends.signals import matching_means
from weakasym.equations.laws.base import Law
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr
from weakasym.formulas.symbols import CONV, T, X


@dataclass(frozen=True)
class Inflow(End):
    """`formulas` is the state beyond the end. It enters as far as its waves move inward."""

    keeps_range: ClassVar[bool] = True

    @property
    def state(self) -> tuple[Expr, ...]:
        return self.formulas

    def ghost(self, face: EndFace) -> tuple[Expr, ...]:
        return face.signals

    def flux(self, face: EndFace) -> list[Expr]:
        return face.flux_from(face.signals)

    def stage_values(self, law: Law, x: float, times: StepTimes) -> Array:
        """Adjust the state at the stages, so that each step lets in the exact integral of H."""
        values = self.values_at(times.stages)
        if not any(formula.has(T) for formula in self.formulas):
            return values

        def flux(index: int, state: Array, t: Array) -> Array:
            if CONV in law.flux_context:
                # The convolution is not known ahead of the step, so match the mean state.
                return state[index]
            point = dict(zip(law.state, state, strict=True))
            return evaluate(law.fluxes[index], {**point, X: x, T: t})

        # The component that sets the speed comes first, since the others' fluxes depend on it.
        first = law.core.component if law.core else 0
        for index in sorted(range(len(values)), key=lambda index: index != first):
            values[index] = matching_means(
                partial(flux, index), self.values_at, values, index, times
            )
        return values
