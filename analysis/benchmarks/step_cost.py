"""The cost of a step, in nanoseconds per cell.

Run as a script, it prints the costs of a few basic steps and calls as JSON. That serves for
another processor's instructions, which need a process of their own.
"""

import json
import timeit
from functools import partial

from timing import least_times, ours

import weakasym as wa

CELLS = 4096
SINE = wa.example("sine")
# Smooth data within (0, 1), on a ring, so that no cell is at rest.
WAVE = wa.Problem("u^2/2", "0.5 + 0.3*sin(2*pi*x)", (0, 1))


def for_steps(problem, cells, steps, **options):
    """Wrap a run of about so many steps."""
    trial = wa.solve(problem, 0.1, CELLS, backend="numba", **options)
    return ours(problem.replace(t_end=0.1 * steps / trial.steps * CELLS / cells), cells, **options)


def per_cell(runs, cells, rounds):
    """Return the cost of each named run."""
    return {n: 1e9 * s / runs[n].steps / cells for n, s in least_times(runs, rounds).items()}


def basic_costs(rounds=10):
    """Return the costs of each scheme's step, and of a call."""
    inflow = WAVE.replace(boundary=("0.5 + 0.3*sin(9*t)", "outflow"))
    runs = {
        "no-flow step (ns per cell)": for_steps(WAVE, CELLS, 2000),
        "muscl step (ns per cell)": for_steps(WAVE, CELLS, 2000, scheme="muscl"),
        "weno5 step (ns per cell)": for_steps(WAVE, CELLS, 60, scheme="weno5"),
        "muscl step with an inflow (ns per cell)": for_steps(inflow, CELLS, 2000, scheme="muscl"),
        "muscl step for u^(5/3) (ns per cell)": for_steps(
            WAVE.replace(flux="u^(5/3)"), CELLS, 100, scheme="muscl"
        ),
    }
    costs = per_cell(runs, CELLS, rounds)
    for name, problem in (("on a ring", WAVE), ("with an inflow", inflow)):
        call = partial(wa.solve, problem, 1e-4, 32, backend="numba")
        costs[f"one-step solve {name} (µs)"] = 1e6 * min(timeit.repeat(call, number=1, repeat=500))
    return costs


if __name__ == "__main__":
    print(json.dumps(basic_costs()))
