"""Seeded solutions of scalar laws whose verdict is known: wrong ones, and right ones."""

from dataclasses import dataclass

import numpy as np

import weakasym as wa
from weakasym.entropy.foreign import check_output, judge_outputs, read_model

FLUXES = {
    "u^2/2": lambda u: u**2 / 2,
    "u*(1-u)": lambda u: u * (1 - u),
    "exp(u)": np.exp,
    "u^3": lambda u: u**3,
    "u^2/(u^2 + (1-u)^2/2)": lambda u: u**2 / (u**2 + (1 - u) ** 2 / 2),
}
CONVEX = ("u^2/2", "u*(1-u)", "exp(u)")
SCHEMES = ("no-flow", "godunov", "rusanov", "lax-friedrichs", "muscl", "weno5")
END = 0.25


@dataclass
class Fronts:
    """Jumps that move at constant speeds on [0, 1]. Beyond the outer ones the state is constant."""

    flux: str
    states: np.ndarray
    positions: np.ndarray
    speeds: np.ndarray

    def output(self, cells):
        """Return the exact cell averages."""
        edges, t = np.linspace(0, 1, cells + 1), np.linspace(0, END, cells // 2 + 1)
        u = np.full((len(t), cells), self.states[0])
        for jump, x, speed in zip(np.diff(self.states), self.positions, self.speeds, strict=True):
            u += jump * np.clip((edges[1:] - x - speed * t[:, None]) * cells, 0, 1)
        return check_output(edges, t, u)

    def judge(self, grids):
        """Return the entropy report."""
        return judge_outputs(read_model(self.flux), [self.output(cells) for cells in grids])

    def defects(self):
        """Return the entropy that each jump makes in a unit of time, at the worst level."""
        flux, levels = FLUXES[self.flux], np.linspace(self.states.min(), self.states.max(), 4001)
        u = self.states[:, None]
        entropy, flow = np.abs(u - levels), np.sign(u - levels) * (flux(u) - flux(levels))
        made = np.diff(flow, axis=0) - self.speeds[:, None] * np.diff(entropy, axis=0)
        return made.max(axis=1)


def _weak_solution(flux, states, positions):
    states = np.array(states, dtype=float)
    speeds = np.diff(FLUXES[flux](states)) / np.diff(states)
    return Fronts(flux, states, np.array(positions, dtype=float), speeds)


def _log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _expansion_states(rng, smallest):
    """Return a convex or concave flux, and the left and right states of an expansion shock."""
    flux, size = str(rng.choice(CONVEX)), _log_uniform(rng, smallest, 1)
    low = rng.uniform(-0.6, 0.6 - size / 2)
    return (flux, low + size, low) if flux == "u*(1-u)" else (flux, low, low + size)


def _centred(fronts):
    """Shift the jumps so that they pass the middle of the domain halfway through."""
    fronts.positions += 0.5 - np.mean(fronts.positions + fronts.speeds * END / 2)
    return fronts


def expansion_shock(rng):
    """One jump of 0.02 to 1 that should open into a fan."""
    flux, left, right = _expansion_states(rng, 0.02)
    fronts = _centred(_weak_solution(flux, [left, right], [0]))
    fronts.positions += rng.uniform(-0.1, 0.1)
    return fronts


def shock_train(rng):
    """Up to 100 expansion shocks, each beside a true shock of its own size, 0.004 to 0.2 away."""
    flux, left, right = _expansion_states(rng, 0.1)
    spacing = _log_uniform(rng, 0.004, 0.2)
    count = 2 * int(rng.integers(1, max(0.4 / spacing, 2)))
    gaps = spacing * (rng.uniform(1, 2, count) if rng.random() < 0.5 else np.ones(count))
    fronts = _centred(_weak_solution(flux, np.resize([left, right], count + 1), np.cumsum(gaps)))
    fronts.positions += rng.uniform(-0.01, 0.01)
    return fronts


def expansion_beside_a_shock(rng):
    """A jump of 0.02 to 1 that comes within 0.004 to 0.2 of a true shock of size 1 or more."""
    size, distance = _log_uniform(rng, 0.02, 1), _log_uniform(rng, 0.004, 0.2)
    high = rng.uniform(0.2, 1)
    fronts = _weak_solution("u^2/2", [high - size, high, high - 1 - size], [0, distance])
    fronts.positions[1] += END * (fronts.speeds[0] - fronts.speeds[1])
    return _centred(fronts)


def wrong_speed(rng):
    """A shock whose speed is off by 0.005 to 0.3."""
    flux, right, left = _expansion_states(rng, 0.3)
    fronts = _weak_solution(flux, [left, right], [0])
    fronts.speeds += rng.choice([-1, 1]) * _log_uniform(rng, 0.005, 0.3)
    fronts = _centred(fronts)
    fronts.positions += rng.uniform(-0.1, 0.1)
    return fronts


def nonclassical_shock(rng):
    """A jump whose chord cuts a nonconvex flux, from just past the tangent to far past it."""
    excess = _log_uniform(rng, 0.03, 1)
    if rng.random() < 0.5:
        left = rng.uniform(0.5, 1)
        return _centred(_weak_solution("u^3", [left, -left * (1 + excess) / 2], [0]))
    tangent = 3**-0.5
    flux = "u^2/(u^2 + (1-u)^2/2)"
    return _centred(_weak_solution(flux, [tangent + excess * (1 - tangent), 0], [0]))


WRONG = (expansion_shock, shock_train, expansion_beside_a_shock, wrong_speed, nonclassical_shock)


def random_problem(rng):
    """Return steps, a sine wave or both, under any of the fluxes, with any ends."""
    flux = str(rng.choice([*FLUXES, "u", "sin(5*u)/5", "min(u, 1-u)"]))
    low = -1 if flux in ("u^2/2", "u^3") else 0
    count = int(rng.integers(2, 7))
    initial = wa.steps(rng.uniform(low, 1, count), np.sort(rng.uniform(0.1, 0.9, count - 1)))
    if rng.random() < 0.4:
        wave = f"{(1 + low) / 2} + {rng.uniform(0.1, 0.5)}*sin({2 * rng.integers(1, 5)}*pi*x)"
        initial = wave if rng.random() < 0.6 else f"({wave})*(x < {rng.uniform(0.3, 0.7)})"
    boundary = ["periodic", "outflow", (rng.uniform(low, 1), "outflow")][rng.integers(3)]
    return wa.Problem(flux, initial, (0, 1), boundary=boundary, t_end=rng.uniform(0.1, 0.6))


def standing_shock(rng, grids):
    """Judge a true shock that stands or creeps, anywhere in its cell."""
    size, speed = rng.uniform(0.2, 1), rng.choice([0, 1]) * _log_uniform(rng, 1e-4, 0.1)
    states = [speed + size, speed - size]
    return _weak_solution("u^2/2", states, [rng.uniform(0.3, 0.7)]).judge(grids)


def shock_staircase(rng, grids):
    """Judge up to six true shocks that come close to one another."""
    count = int(rng.integers(1, 7))
    fronts = _weak_solution("u^2/2", -np.sort(rng.uniform(-1, 1, count + 1)), np.zeros(count))
    gaps = rng.uniform(0, _log_uniform(rng, 0.004, 0.1), count)
    fronts.positions = np.cumsum(gaps) - END * fronts.speeds
    return _centred(fronts).judge(grids)


def stored_run(rng, grids):
    """Judge a run's output, rounded to six digits, with the same 101 times on every grid."""
    problem, scheme = random_problem(rng), str(rng.choice(SCHEMES))
    times = np.linspace(0, min(problem.t_end, END), 101)
    runs = [wa.solve(problem, times, cells, scheme=scheme) for cells in grids]
    outputs = [check_output(run.x, run.t, run.u.round(6)) for run in runs]
    return judge_outputs(read_model(problem.flux, periodic=problem.boundary == "periodic"), outputs)


def own_run(scheme):
    """Return the kind of case that runs a scheme on a random problem."""

    def judge(rng, grids):
        return wa.verify_entropy(random_problem(rng), cells=grids, scheme=scheme)

    return judge


RIGHT = {
    "exact standing shock": standing_shock,
    "exact close shocks": shock_staircase,
    "stored run": stored_run,
    **{scheme: own_run(scheme) for scheme in SCHEMES},
}
