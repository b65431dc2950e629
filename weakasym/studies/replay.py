"""Step a run again, to measure what its stored outputs do not show."""

from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from weakasym.arrays import Array
from weakasym.entropy.cell_entropy import neighbours
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr
from weakasym.formulas.symbols import U
from weakasym.kernels.runtime.kernel import Transfer
from weakasym.stepping.checkpoint import Checkpoint
from weakasym.stepping.marching import March
from weakasym.stepping.observation import Probe, checkpoints
from weakasym.stepping.solution import Solution, record_of, states_of
from weakasym.studies.claims import Claims, claims_for
from weakasym.tolerances import STATE_ROUND_OFF

# Across a jump below this share of the state, round-off would spoil Harten's coefficients.
_CLEAR_JUMP = 1e-7


@dataclass(eq=False)
class Replay:
    """What a run did at every step.

    Attributes
    ----------
    through_ends, from_sources, moved
        The mass that was added by each output time, as [time, component], and the sum of the
        absolute values of those additions. `uncertainty` bounds their quadrature error.
    least, greatest
        The extremes of each component.
    variation_rise
        The most that the variation rose in one step.
    least_coefficient, greatest_sum
        Harten's least λC or λD, and his largest λ(C + D), for the ε-ODE.
    was_extended
        Whether the run took other steps than these, as it can after `resume` beyond its plan.
    """

    claims: Claims
    through_ends: Array
    from_sources: Array
    moved: Array
    uncertainty: Array
    least: Array
    greatest: Array
    variation_rise: float = 0.0
    least_coefficient: float = 1.0
    greatest_sum: float = 0.0
    was_extended: bool = False


def replay(solution: Solution) -> Replay:
    """Repeat the run one step at a time."""
    record = record_of(solution)
    u0 = states_of(solution)[0]
    march = March(solution.problem, record.options, u0, float(record.planned[-1]))
    claims = claims_for(march, solution.t[-1] / max(solution.steps, 1))
    through_ends, from_sources, moved = np.zeros((3, len(solution.t), len(u0)))
    run = Replay(claims, through_ends, from_sources, moved, np.zeros(len(u0)), u0.min(1), u0.max(1))
    probe = Probe(march)
    # The run is left unfinished, and may hold a lock.
    with closing(checkpoints(march, record.planned, stride=1)) as states:
        before = next(states)
        for output in range(1, len(solution.t)):
            while before.t < solution.t[output]:
                after = next(states)
                # A rejected step is taken again, with the settings of a wider region.
                _take_in_step(
                    run, march, probe, replace(before, region=after.region), after, output
                )
                before = after
    for totals in (through_ends, from_sources, moved):
        np.cumsum(totals, axis=0, out=totals)
    # With a source or a dependence on t, k and the step are chosen for the whole planned time.
    d = march.discretization
    if d.model.law.sources or not d.is_autonomous:
        gap = np.abs(before.u - record.checkpoint.u).max()
        run.was_extended = bool(gap > STATE_ROUND_OFF * np.abs(before.u).max())
    return run


def _take_in_step(
    run: Replay, march: March, probe: Probe, before: Checkpoint, after: Checkpoint, output: int
) -> None:
    claims, epsilon = run.claims, march.discretization.epsilon
    dt = after.leg.dt if after.leg else after.t - before.t
    ode, step = probe.of_ode(before, dt / march.options.ssp), probe.of_step(before, dt)
    if step is not None:
        gains = dt * _gains(step, epsilon, claims.periodic)
    else:
        # The stages of an ODE solver are not known, so take the trapezoidal rule.
        first = dt * _gains(ode, epsilon, claims.periodic)
        last = dt * _gains(probe.of_ode(after, dt), epsilon, claims.periodic)
        gains = (first + last) / 2
        run.uncertainty += np.abs(last - first).sum(axis=1) / 2
    run.through_ends[output] += gains[:, :2].sum(axis=1)
    run.from_sources[output] += gains[:, 2:].sum(axis=1)
    run.moved[output] += np.abs(gains).sum(axis=1)

    run.least = np.minimum(run.least, after.u.min(axis=1))
    run.greatest = np.maximum(run.greatest, after.u.max(axis=1))
    old, new = before.u[claims.component], after.u[claims.component]
    rise = float(claims.variation(new) - claims.variation(old))
    run.variation_rise = max(run.variation_rise, rise)
    if claims.flux is not None and "harten" not in claims.waived:
        ratio, fluxes = dt / epsilon / march.options.ssp, ode.fluxes[claims.component]
        least, most = harten_range(claims.flux, old, fluxes, claims.periodic, ratio)
        run.least_coefficient = min(run.least_coefficient, least)
        run.greatest_sum = max(run.greatest_sum, most)


def _gains(transfer: Transfer, epsilon: float, periodic: bool) -> Array:
    """Return the rates at which the left end, the right end and each cell's source add mass."""
    ends = transfer.fluxes[:, [0, -1]] * [1, -1]
    if periodic:
        ends = np.zeros_like(ends)
    return np.hstack([ends, transfer.sources * epsilon]) if len(transfer.sources) else ends


def harten_range(
    flux: Expr, u: Array, fluxes: Array, periodic: bool, ratio: float
) -> tuple[float, float]:
    """Return the least λC or λD, and the largest λ(C + D), where the jump is not round-off."""
    a, b, numerical = neighbours(u, fluxes, periodic)
    clear = np.abs(b - a) > _CLEAR_JUMP * np.abs(u).max()
    a, b, numerical = a[clear], b[clear], numerical[clear]
    c, d = (ratio * (evaluate(flux, {U: v}) - numerical) / (b - a) for v in (a, b))
    return float(np.minimum(c, d).min(initial=1.0)), float((c + d).max(initial=0.0))
