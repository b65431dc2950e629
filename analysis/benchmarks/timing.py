"""What all the measurements share: how a run of ours is wrapped, and how runs are timed."""

import time

import numpy as np

import weakasym as wa


def ours(problem, cells, **options):
    """Wrap a whole warm `solve` call, set-up included, as the peers are wrapped."""

    def run():
        solution = wa.solve(problem, cells=cells, backend="numba", **options)
        run.steps = solution.steps
        return np.atleast_2d(solution.final)[0]

    wa.solve(problem, problem.t_end / 1000, cells, backend="numba", **options)
    return run


def timed(run):
    """Return the seconds that a run takes, and its result."""
    start = time.perf_counter()
    result = run()
    return time.perf_counter() - start, result


def least_times(runs, rounds):
    """Time each named run. They take turns, so that a slow spell of the machine hits all alike."""
    turns = [{name: timed(run)[0] for name, run in runs.items()} for _ in range(rounds)]
    return {name: min(turn[name] for turn in turns) for name in runs}
