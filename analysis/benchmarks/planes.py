"""Two dimensions: the time to a given error against PyClaw, and the cost of a step."""

import tracemalloc
from functools import partial

import numpy as np
from clawpack import riemann
from peers import LIMITERS, pyclaw
from step_cost import CELLS, WAVE, for_steps, per_cell
from tabulate import tabulate
from timing import least_times, ours, timed

import weakasym as wa

SQUARE = (0, 1), (0, 1)
BURGERS = wa.Equations("u_t + (u^2/2)_x + (u^2/2)_y = 0")
GRIDS = (64, 96, 128, 192, 256)
# PyClaw's settings: whether it splits, and its limiter.
SETTINGS = [(splits, limiter) for splits in (False, True) for limiter in ("MC", "superbee")]


def four_states(cells, t=0.5, parts=8):
    """Average the Lax–Oleinik formula, which holds along each line on which x − y is constant."""
    points = (np.arange(parts * cells) + 0.5) / (parts * cells)
    x, y = points[:, None], points[None]
    middle = np.where(x > y, 0.8, -0.2)
    first, second = 0.5 - np.maximum(x, y), 0.5 - np.minimum(x, y)
    pieces = (0.5, -np.inf, first), (middle, first, second), (-1.0, second, np.inf)
    feet = [np.clip(-state * t, low, high) for state, low, high in pieces]
    costs = [
        np.minimum(s - first, 0) / 2
        + middle * (s.clip(first, second) - first)
        - np.maximum(s - second, 0)
        + s**2 / (2 * t)
        for s in feet
    ]
    u = -np.choose(np.argmin(costs, axis=0), feet) / t
    return u.reshape(cells, parts, cells, parts).mean(axis=(1, 3))


def round_dam():
    """Return the depth on any grid, from a fine run of the radial equations."""
    law = wa.Equations(
        "(x*h)_t + (x*q)_x = 0",
        "(x*q)_t + (x*q^2/h)_x + x*h*h_x = 0",
        positive=["h"],
        reflect=["q"],
    )
    line = wa.Problem(law, {"h": "2 if x < 1/2 else 1", "q": 0}, (0, 4), boundary="wall")
    fine = wa.solve(line, 1, 8000, scheme="muscl")

    def depth(cells, parts=8):
        points = 5 * (np.arange(parts * cells) + 0.5) / (parts * cells) - 2.5
        values = np.interp(np.hypot(points[:, None], points), fine.x, fine["h"][-1])
        return values.reshape(cells, parts, cells, parts).mean(axis=(1, 3))

    return depth


def cases():
    """Return each problem with its true first component, and PyClaw's solver with its data."""
    states = "(-1 if y > 0.5 else 0.8) if x > 0.5 else (-0.2 if y > 0.5 else 0.5)"
    burgers = wa.Problem(BURGERS, states, SQUARE, boundary="outflow", t_end=0.5)
    column = {"h": "2 if x^2 + y^2 < 1/4 else 1", "qx": 0, "qy": 0}
    dam = wa.Problem(wa.ShallowWater(g=1), column, ((-2.5, 2.5),) * 2, boundary="outflow", t_end=1)
    swirl = {"f": "5/(2*pi)*exp((1 - x^2 - y^2)/2)", "heat": "1 - f^2/7"}
    flow = {"rho": "heat^2.5", "vx": "1 - y*f", "vy": "1 + x*f", "p": "heat^3.5"}
    vortex = wa.Problem(wa.IdealGas(), flow, ((-8, 8),) * 2, definitions=swirl, t_end=2)

    def moved_vortex(cells):
        return np.roll(wa.solve(vortex, 0, cells).final[0], cells // 8, (0, 1))

    return {
        "Burgers, four states": (burgers, four_states, riemann.burgers_2D, {"efix": True}),
        "Round dam break": (dam, round_dam(), riemann.shallow_roe_with_efix_2D, {"grav": 1.0}),
        "Isentropic vortex": (vortex, moved_vortex, riemann.euler_4wave_2D, {"gamma": 1.4}),
    }


def pyclaw_run(problem, cells, kind, data, splits, limiter):
    """Set PyClaw's classic solver up. Only the run that is returned is timed."""
    solver, ode = (
        pyclaw.ClawSolver2D(kind),
        wa.semidiscretize(problem, cells, scheme="muscl", backend="numpy"),
    )
    solver.all_bcs = pyclaw.BC.periodic if problem.boundary == "periodic" else pyclaw.BC.extrap
    solver.dimensional_split, solver.transverse_waves = splits, 2
    solver.limiters, solver.cfl_desired, solver.cfl_max = LIMITERS[limiter], 0.95, 1.0
    solver.max_steps, solver.dt = 10**8, ode.dt
    axes = (
        pyclaw.Dimension(*ends, cells, name=n) for ends, n in zip(problem.domain, "xy", strict=True)
    )
    domain = pyclaw.Domain(list(axes))
    state = pyclaw.State(domain, len(problem.components))
    state.problem_data.update(data)
    state.q[...] = ode.u0.reshape(-1, cells, cells)
    solution = pyclaw.Solution(state, domain)
    solver.setup(solution)

    def run():
        solver.evolve_to_time(solution, problem.t_end)
        return solution.state.q[0]

    return run


def our_run(problem, cells):
    """Wrap a whole warm `solve` call, set-up included."""
    options = {"cells": cells, "scheme": "muscl", "backend": "numba"}
    wa.solve(problem, **options)
    return lambda: wa.solve(problem, **options).final.reshape(-1, cells, cells)[0]


def curves(problem, truth, kind, data, grids):
    """Return rows of [cells, L1 error, seconds] for each contender, who take turns on a grid."""
    contenders = {"weakasym": our_run} | {
        f"{'split' if s else 'unsplit'} {limiter}": partial(
            pyclaw_run, kind=kind, data=data, splits=s, limiter=limiter
        )
        for s, limiter in SETTINGS
    }
    found, area = {name: [] for name in contenders}, np.ptp(problem.domain, axis=1).prod()
    for cells in grids:
        exact = truth(cells)
        for name, prepare in contenders.items():
            seconds, u = timed(prepare(problem, cells))
            found[name].append([cells, float(np.abs(u - exact).mean() * area), seconds])
    return found


def seconds_for(rows, error):
    """Read the time for an error off the power law that fits the last three grids."""
    _, errors, seconds = np.log(rows[-3:]).T
    slope, offset = np.polyfit(errors, seconds, 1)
    return float(np.exp(offset + slope * np.log(error))) if slope < 0 else np.inf


def step_costs(rounds):
    """Return the cost of a muscl step on a line, on a small plane, and on a large one."""
    wave, ripple = "0.1*sin(2*pi*x)", "0.1*sin(2*pi*x)*cos(2*pi*y)"
    pairs = {
        "Burgers": (WAVE, wa.Problem(BURGERS, f"0.5 + 3*{ripple}", SQUARE)),
        "`ShallowWater`": (
            wa.Problem(wa.ShallowWater(), {"h": f"1 + {wave}", "v": 0.5}, (0, 1)),
            wa.Problem(wa.ShallowWater(), {"h": f"1 + {ripple}", "vx": 0.5, "vy": 0.3}, SQUARE),
        ),
        "`IdealGas`": (
            wa.Problem(wa.IdealGas(), {"rho": f"1 + {wave}", "v": 0.5, "p": 1}, (0, 1)),
            wa.Problem(
                wa.IdealGas(), {"rho": f"1 + {ripple}", "vx": 0.5, "vy": 0.3, "p": 1}, SQUARE
            ),
        ),
    }
    costs = {}
    for name, (line, plane) in pairs.items():
        step = wa.solve(plane, 0.5, 64, scheme="muscl", backend="numba").ratio
        small = ours(plane.replace(t_end=150 * step / 256), 256, scheme="muscl")
        alone, shared = (
            ours(plane.replace(t_end=40 * step / 1024), 1024, scheme="muscl", threads=n)
            for n in (1, 2)
        )
        seconds = least_times({"small": small, "alone": alone, "shared": shared}, rounds)
        identical = np.array_equal(alone(), shared())
        tracemalloc.start()
        alone()
        size = 8 * 1024**2 * len(plane.components)
        # Two of the copies are the outputs: the first state and the last.
        copies = tracemalloc.get_traced_memory()[1] / size - 2
        tracemalloc.stop()
        costs[name] = per_cell(
            {"line": for_steps(line, CELLS, 1000, scheme="muscl")}, CELLS, rounds
        ) | {
            "small": 1e9 * seconds["small"] / small.steps / 256**2,
            "large": 1e9 * seconds["alone"] / alone.steps / 1024**2,
            "gain": seconds["alone"] / seconds["shared"],
            "identical": identical,
            "copies": copies,
        }
    return costs


def measure(quick):
    """Measure both."""
    grids = GRIDS[:3] if quick else GRIDS
    return {
        "curves": {name: curves(*case, grids) for name, case in cases().items()},
        "costs": step_costs(1 if quick else 2),
    }


def tables(results):
    """Return the page's sections by name."""
    rows = []
    for name, found in results["curves"].items():
        cells, error, seconds = found["weakasym"][-1]
        peers = {
            peer: seconds_for(curve, error) for peer, curve in found.items() if peer != "weakasym"
        }
        best, unsplit = min(peers, key=peers.get), found["unsplit MC"][-1][1]
        times = f"{peers[best]:.2f}", f"{seconds:.3f}", f"**{peers[best] / seconds:.1f}×**"
        rows.append((f"{name}, {cells}²", f"{error:.1e}", f"{error / unsplit:.2f}×", best, *times))
    header = "Problem", "L1 error", "Against unsplit MC", "PyClaw's best", "s", "muscl, s", "Sooner"
    costs = [
        (
            name,
            f"{c['line']:.1f}",
            f"{c['small']:.1f} ({c['small'] / c['line']:.1f}×)",
            f"{c['large']:.1f} ({c['large'] / c['small']:.2f}×)",
            f"{c['gain']:.2f}×",
            "yes" if c["identical"] else "NO",
            f"{c['copies']:.1f}",
        )
        for name, c in results["costs"].items()
    ]
    columns = (
        "Law",
        "ns per cell, on a line",
        "On 256²",
        "On 1024²",
        "Two threads",
        "Same bits",
        "Copies",
    )
    return {
        "planes": tabulate(rows, header, "github", disable_numparse=True),
        "plane costs": tabulate(costs, columns, "github", disable_numparse=True),
    }
