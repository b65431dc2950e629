"""Step a run again, to measure what its stored outputs do not show."""

from dataclasses import dataclass

import numpy as np

from weakasym.arrays import Array, total_variation
from weakasym.entropy.cell_entropy import neighbours
from weakasym.equations.first_region import data_region
from weakasym.equations.laws.scalar import ScalarLaw
from weakasym.equations.problem import model_of
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr
from weakasym.formulas.symbols import U
from weakasym.stepping.marching import March
from weakasym.stepping.observation import Probe, Transfer, checkpoints
from weakasym.stepping.solution import Solution, record_of


@dataclass(eq=False)
class Replay:
    """What a run did at every step.

    Attributes
    ----------
    component
        The one that the scalar checks are about: for a system, that which sets the speed.
    gained, moved
        The mass that the ends and sources added by each output time, as [time, component], and
        the same with absolute values. `uncertainty` bounds their quadrature error.
    inflow
        The constant states beyond the two ends, which count in the variation.
    speed
        A bound N on ‖u_t‖₁ / TV(u).
    harten
        The least λC or λD and the largest λ(C + D) of the ε-ODE, if its flux has that form.
    """

    component: int
    periodic: bool
    inflow: tuple[Array, Array]
    varying_inflow: bool
    data_range: tuple[float, float]
    speed: float
    gained: Array
    moved: Array
    seen: tuple[float, float]
    harten: tuple[float, float] | None
    uncertainty: float = 0.0
    variation_rise: float = 0.0

    def variation(self, u: Array) -> Array:
        """Return the total variation along the last axis, with the jumps to any inflow states."""
        left, right = (np.broadcast_to(end, (*u.shape[:-1], len(end))) for end in self.inflow)
        return total_variation(np.concatenate([left, u, right], axis=-1), self.periodic)


def replay(solution: Solution) -> Replay:
    """Repeat the run one step at a time."""
    problem, options, u0 = (
        solution.problem,
        record_of(solution).options,
        record_of(solution).states[0],
    )
    march = March(problem, options, u0, float(record_of(solution).planned[-1]))
    d, probe = march.discretization, Probe(march)
    run, flux = _start(solution, march)
    gained, moved = np.zeros((2, len(u0)))
    states = checkpoints(march, record_of(solution).planned, stride=1)
    before, output = next(states), 1
    while output < len(solution.t):
        after = next(states)
        dt = after.leg.dt if after.leg else after.t - before.t
        ode = probe.of_ode(before, dt)
        if step := probe.of_step(before, dt):
            flows = _flows(step, d.epsilon, run.periodic)
        else:
            ends = [_flows(t, d.epsilon, run.periodic) for t in (ode, probe.of_ode(after, dt))]
            flows = (ends[0] + ends[1]) / 2
            run.uncertainty += dt * float(np.abs(ends[1] - ends[0]).sum(axis=1).max()) / 2
        gained, moved = gained + dt * flows.sum(axis=1), moved + dt * np.abs(flows).sum(axis=1)
        if after.t >= solution.t[output]:
            run.gained[output], run.moved[output] = gained, moved
            output += 1
        old, new = before.u[run.component], after.u[run.component]
        run.seen = min(run.seen[0], float(new.min())), max(run.seen[1], float(new.max()))
        run.variation_rise = max(run.variation_rise, float(run.variation(new) - run.variation(old)))
        if run.harten is not None:
            ratio = dt / d.epsilon / options.ssp
            least, most = harten_range(flux, old, ode.fluxes[run.component], run.periodic, ratio)
            run.harten = min(run.harten[0], least), max(run.harten[1], most)
        before = after
    return run


def _start(solution: Solution, march: March) -> tuple[Replay, Expr]:
    problem, scheme, d = solution.problem, record_of(solution).options.scheme, march.discretization
    index, flux = d.model.law.core or (0, U)
    inflow = [(end.state or ())[index : index + 1] for end in model_of(problem).ends]
    varying = any(formula.free_symbols for end in inflow for formula in end)
    left, right = (np.array([] if varying else [evaluate(f, {}) for f in end]) for end in inflow)
    data = data_region(d.model, d.u0, d.horizon)
    speed = 1 / d.settings(d.region).ratio
    if scheme.viscosity_depends_on_step and solution.steps:
        speed = solution.steps * d.epsilon / solution.t[-1] * 2
    two_point = scheme.has_e_flux and not d.follows
    gained, moved = np.zeros((2, len(solution.t), len(d.u0)))
    run = Replay(
        index, d.model.periodic, (left, right), varying, data.box[index], speed, gained, moved,
        seen=data.box[index], harten=(1.0, 0.0) if two_point else None,
    )  # fmt: skip
    return run, ScalarLaw((flux,)).moving_fluxes[0]


def _flows(transfer: Transfer, epsilon: float, periodic: bool) -> Array:
    """Return the rates at which the two ends and each cell's source add mass."""
    ends = transfer.fluxes[:, [0, -1]] * [1, -1] * (not periodic)
    return np.hstack([ends, transfer.sources * epsilon]) if len(transfer.sources) else ends


def harten_range(
    flux: Expr, u: Array, fluxes: Array, periodic: bool, ratio: float
) -> tuple[float, float]:
    """Return the least λC or λD, and the largest λ(C + D), where the jump is not round-off."""
    a, b, numerical = neighbours(u, fluxes, periodic)
    clear = np.abs(b - a) > 1e-7 * np.abs(u).max()
    a, b, numerical = a[clear], b[clear], numerical[clear]
    c, d = (ratio * (evaluate(flux, {U: v}) - numerical) / (b - a) for v in (a, b))
    return float(np.minimum(c, d).min(initial=1.0)), float((c + d).max(initial=0.0))
