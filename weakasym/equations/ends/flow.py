"""An end with a given flow."""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import sympy

from weakasym.arrays import Array, bisect
from weakasym.equations.ends.base import End, EndFace, StepTimes
from weakasym.equations.ends.signals import matching_means, signal_range
from weakasym.equations.laws.base import Law
from weakasym.equations.region import REACH, Region
from weakasym.equations.riemann.godunov import godunov_flux
from weakasym.equations.scalar.critical_states import FAR, critical_states
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, Magnitude, Where, clip, substitute
from weakasym.formulas.symbols import T, U, X
from weakasym.ranges.extent import rounded

# A created state is rounded outward to this many digits, which keeps its bounds quick to derive.
_DIGITS = 6
# A flux that is this small halfway to its zero only fades away.
_FADED = 1e-50
# As shares of the largest flux and of the range: what is 0, and a step that is clear of a zero.
_ZERO_FLUX, _STEP_BEYOND = 1e-12, 1e-6


@dataclass(frozen=True)
class Flow:
    """A flow through an end, for ``Problem(boundary=...)``. It is positive toward +x.

    Where it enters it is a demand: what the domain cannot take stays outside, and is reported.
    Where it leaves it is a supply: at most that much leaves, and the rest queues.

    Parameters
    ----------
    rate : float, str, table, function or dict
        The flow, as a number or as a function of t. For a system, a dict with the flow of each
        component that moves.

    Examples
    --------
    >>> road = wa.Problem("100*k*(1 - k/200)", 0, (0, 50), boundary=(wa.Flow(1200), "outflow"))
    >>> solution = wa.solve(road, t=0.25, cells=100)
    >>> round(float(solution.final.sum() * solution.epsilon), 6)
    300.0
    """

    rate: Any


@dataclass(frozen=True)
class GivenFlow(End):
    """`formulas` is each component's flow, cut back to what some state outside could give."""

    @property
    def flow(self) -> tuple[Expr, ...] | None:
        return self.formulas

    def flux(self, face: EndFace) -> list[Expr]:
        law, driver = face.law, face.law.driver
        assert driver is not None
        # Schemes leave a constant H(0) out of the flux, and the user's flow includes it.
        constants = (
            flux - moving for flux, moving in zip(law.fluxes, law.moving_fluxes, strict=True)
        )
        rates = [rate - constant for rate, constant in zip(face.signals, constants, strict=True)]
        asked, inside = driver.value(rates), driver.value(face.inside)

        def flux_from(outside: Expr) -> Expr:
            if law.scalar_flux is not None:
                return face.flux_from([outside])[0]
            a, b = (outside, inside) if face.inward > 0 else (inside, outside)
            return godunov_flux(lambda u: substitute(driver.flux, {U: u}), a, b, face.critical)

        emptiest, fullest = flux_from(face.critical[0]), flux_from(face.critical[-1])
        total = clip(asked, *((emptiest, fullest) if face.inward > 0 else (fullest, emptiest)))
        if len(rates) == 1:
            return [total]
        # What enters has the composition of the given flows, and what leaves that of the cell.
        leaving = law.split_flux(total, face.inside, face.inside)
        share = Where(Magnitude(asked), total / asked, sympy.S.Zero)
        return [
            Where(face.inward * asked, Where(face.inward * total, share * rate, out), out)
            for rate, out in zip(rates, leaving, strict=True)
        ]

    def created_states(self, law: Law, region: Region, inward: int) -> Region:
        """Add the states that carry the least and the greatest flow into the domain."""
        if law.core:
            index, flux = law.core
        elif law.scalar_flux is not None:
            index, flux = 0, law.scalar_flux
        else:
            return region
        assert law.driver is not None
        x, states = region.domain[0 if inward > 0 else 1], region.box[index]
        admissible = np.array(critical_states(law.driver.flux, states, ((x, x),), region))
        context = {**region.typical, X: x}
        for rate in signal_range(self.formulas[index], region.horizon, "flow"):
            critical = admissible
            if inward * rate > 0 and not _carries(flux, context, admissible, inward):
                critical = _with_next_hump(law.driver.flux, admissible, context, region, inward)
            state = _carrying(flux, context, rate, critical, inward, sum(states) / 2)
            size = max(map(abs, states)) or 1.0
            halfway = abs(evaluate(flux, {**context, U: state / 2}))
            # Such a zero, as of u·exp(−u), is underflow, and no queue comes near it.
            is_underflow = abs(state) > REACH * size and halfway < _FADED
            if abs(state) < FAR / 2 * size and not is_underflow:
                around = [float(rounded(state, _DIGITS, up)) for up in (False, True)]
                region = region.including(
                    index, np.clip(around, critical[0], critical[-1]).tolist()
                )
        return region

    def stage_values(self, law: Law, x: float, times: StepTimes) -> Array:
        """Adjust the flow at the stages, so that each step asks for its exact integral."""
        values = self.values_at(times.stages)

        def flow(index: int, flows: Array, t: Array) -> Array:
            return flows[index]

        for index, formula in enumerate(self.formulas):
            if formula.has(T):
                own = partial(flow, index)
                values[index] = matching_means(own, self.values_at, values, index, times)
        return values

    def __str__(self) -> str:
        return "flow"


def _carries(flux: Expr, context: dict[Expr, float], states: Array, inward: int) -> bool:
    """Tell whether the flux points into the domain at any of the states."""
    inflows = inward * evaluate(flux, {**context, U: states})
    return bool(inflows.max() > _ZERO_FLUX * np.abs(inflows).max())


def _with_next_hump(
    flux: Expr, critical: Array, context: dict[Expr, float], region: Region, inward: int
) -> Array:
    """Go beyond the last critical state, if the flux rises from there to a capacity of its own.

    Under gravity a little water flows against the stream, and more flows with it. Beyond a jam
    the flux changes sign too, but it has no maximum there.
    """
    x, beyond = context[X], critical[-1] + _STEP_BEYOND * np.ptp(critical)
    if not np.isfinite(evaluate(flux, {**context, U: beyond})):
        return critical
    wider = np.array(critical_states(flux, (critical[0], float(beyond)), ((x, x),), region))
    return wider if _carries(flux, context, wider[:-1], inward) else critical


def _carrying(
    flux: Expr, context: dict[Expr, float], rate: float, critical: Array, inward: int, near: float
) -> float:
    """Return the state whose waves move inward and whose flux is `rate`, or nearest to that."""
    values = evaluate(flux, {**context, U: critical})
    found = []
    for (a, at_a), (b, at_b) in pairwise(zip(critical, values, strict=True)):
        if inward * (at_b - at_a) > 0 and min(at_a, at_b) < rate < max(at_a, at_b):

            def is_past(u: Array) -> Any:
                return inward * (evaluate(flux, {**context, U: u}) - rate) > 0

            found.append(float(bisect(is_past, np.array(a), np.array(b))))
    if found:
        return min(found, key=lambda state: abs(state - near))
    misses = np.abs(values - rate)
    best = critical[misses <= misses.min() + 1e-12 * np.abs(values).max()]
    # Of several such states, an entering flow takes the emptiest, and a queue the fullest.
    return float(best[0] if inward > 0 else best[-1])
