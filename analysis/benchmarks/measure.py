"""The measurements. Each compares weakasym with its peers in the same process."""

import gc
import os
import subprocess
import sys
import tempfile
import time
import timeit
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import peers

import weakasym as wa

SINE = wa.example("sine")
CUBIC = wa.Problem("u^3", wa.steps([1, -1], [-0.5]), (-1, 1), boundary="outflow", t_end=0.4)
# Each problem, and the L1 errors at which the times are compared.
CASES = {
    "two shocks": (wa.example("two-shocks"), (1e-3, 3e-4, 1e-4, 5e-5)),
    "sonic rarefaction": (wa.example("sonic-rarefaction"), (1e-3, 3e-4, 1e-4)),
    "sine, smooth": (SINE.replace(t_end=0.1), (1e-3, 2e-4, 1e-6, 1e-8, 1e-10)),
    "sine, broken": (SINE, (1e-3, 3e-4, 1e-4)),
    "u³, 1 | −1": (CUBIC, (3e-3, 1e-3, 5e-4)),
}
OURS = ("muscl", "weno5", "no-flow")
# Not powers of two only: the error at a shock depends on where in its cell the shock lies.
GRIDS = [4 * round(8 * 2 ** (i / 3)) for i in range(26)]
SHORT_SECONDS, LONGEST_SECONDS = 0.1, 0.4


def ours(problem, cells, **options):
    """Wrap a whole warm `solve` call, set-up included."""

    def run():
        solution = wa.solve(problem, cells=cells, backend="numba", **options)
        run.steps = solution.steps
        return solution.final

    wa.solve(problem, problem.t_end / 1000, cells, backend="numba", **options)
    run.repeatable = True
    return run


def best_time(prepare, repeats):
    """Return the least of several times, the result, and the run. Short runs get more tries."""
    times, run = [], None
    while not times or (len(times) < repeats and sum(times) < 1) or sum(times) < 0.03:
        run = run if getattr(run, "repeatable", False) else prepare()
        start = time.perf_counter()
        result = run()
        times.append(time.perf_counter() - start)
        if len(times) >= 4 * repeats:
            break
    return min(times), result, run


def accuracy_curves():
    """Return rows of (cells, L1 error, seconds), for each case and contender."""
    contenders = {f"weakasym {s}": partial(ours, scheme=s) for s in OURS} | peers.PEERS
    curves = {}
    gc.freeze()  # Each SharpClaw set-up collects garbage, which need not walk all the imports.
    for case, (problem, levels) in CASES.items():
        smooth = case == "sine, smooth"
        running = [name for name in contenders if smooth or not name.startswith("py-pde")]
        curves[case], short = {name: [] for name in running}, []
        # They take turns on each grid, so that a slow spell of the machine falls on all alike.
        for index, cells in enumerate(GRIDS[0 if smooth else 3 :]):
            truth = wa.exact(problem, cells=cells)
            for name in [name for name in running if index % 3 == 0 or "py-pde" not in name]:
                prepare = partial(contenders[name], problem, cells)
                seconds, u, run = best_time(prepare, 3)
                error = np.abs(u - truth).mean() * np.ptp(problem.domain)
                curves[case][name].append([cells, float(error), seconds])
                if seconds < SHORT_SECONDS:
                    again = (lambda run=run: run) if hasattr(run, "repeatable") else prepare
                    short.append((curves[case][name][-1], again))
                # At a shock one lucky grid proves nothing, so only a smooth case may stop early.
                if seconds > LONGEST_SECONDS or (smooth and error < min(levels) / 4):
                    running.remove(name)
        # One slow spell can cover all the tries of a short run, so those are timed again later.
        for row, prepare in 3 * short:
            row[2] = min(row[2], best_time(prepare, 1)[0])
        print(f"measured {case}", file=sys.stderr)
    return curves


def step_costs():
    """Return nanoseconds per cell and step, on smooth data so that no cell is at rest."""
    ratio = 4096 * wa.semidiscretize(SINE, 4096).dt

    def cost(prepare, cells, steps=None, repeats=7):
        problem = SINE.replace(t_end=steps * ratio / cells) if steps else SINE
        seconds, result, run = best_time(partial(prepare, problem, cells), repeats)
        return 1e9 * seconds / run.steps / cells, result

    small = {
        "no-flow Euler": ours,
        "muscl": partial(ours, scheme="muscl"),
        "PyClaw first order": peers.PYCLAW_FIRST_ORDER,
        "py-pde upwind": peers.pypde_run,
    }
    # They take turns, so that a slow spell of the machine falls on all alike.
    costs, gains = {}, []
    for _ in range(6):
        turn = {name: cost(prepare, 4096)[0] for name, prepare in small.items()}
        turn["large"], alone = cost(ours, 2**20, 8000, 1)
        turn["large, two threads"], shared = cost(partial(ours, threads=2), 2**20, 8000, 1)
        turn["two independent runs"] = independent_pair(SINE.replace(t_end=4000 * ratio / 2**20))
        gains.append(turn["large"] / turn["large, two threads"])
        costs = {name: min(value, costs.get(name, value)) for name, value in turn.items()}
    return costs | {"identical": bool((alone == shared).all()), "thread gains": gains}


def call_costs():
    """Return the microseconds of a one-step `solve`, with the initial averages known and not."""

    def least(grids):
        solve = partial(wa.solve, SINE, 1e-4, backend="numba")
        return 1e6 * min(timeit.timeit(partial(solve, cells), number=1) for cells in grids)

    # More grids take turns than the initial averages are remembered for.
    return {"same": least([32] * 2000), "new": least([*range(20, 60)] * 50)}


def independent_pair(problem):
    """Return the cost per cell when two threads run apart: the most that this machine can give."""
    run = ours(problem, 2**20)
    with ThreadPoolExecutor(2) as pool:
        seconds = best_time(lambda: lambda: list(pool.map(lambda _: run(), range(2))), 1)[0]
    return 1e9 * seconds / (2 * run.steps * 2**20)


def memory(cells=10**7):
    """Return the peak allocation of a run with two outputs, in arrays of the grid."""
    tracemalloc.start()
    wa.solve(SINE, 30 / cells, cells, backend="numba")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 8 / cells


def cold_starts():
    """Return the seconds that a new process takes to import and solve once."""

    def seconds(code, cache):
        start = time.perf_counter()
        environment = os.environ | {"WEAKASYM_CACHE_DIR": cache}
        subprocess.run([sys.executable, "-c", code], env=environment, cwd=cache, check=True)
        return time.perf_counter() - start

    solve = (
        "import weakasym as wa; "
        "wa.solve(wa.example('{}'), cells=1024, scheme='muscl', backend='{}')"
    )
    with tempfile.TemporaryDirectory() as cache:
        return {
            "NumPy": seconds(solve.format("two-shocks", "numpy"), cache),
            "Numba, first use on the machine": seconds(solve.format("two-shocks", "numba"), cache),
            "Numba, a new flux": seconds(solve.format("red-light", "numba"), cache),
            "Numba, cached": seconds(solve.format("two-shocks", "numba"), cache),
            "importing PyClaw alone": seconds("from clawpack import pyclaw, riemann", cache),
        }
