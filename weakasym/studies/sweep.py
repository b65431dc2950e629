"""Solve one problem for many values of its parameters."""

import inspect
from collections.abc import Collection, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from weakasym.arrays import finite_array
from weakasym.equations.problem import Problem, check_problem, is_on_plane
from weakasym.errors import InputError, shorten, unknown_name
from weakasym.reports import Report, Table
from weakasym.stepping.batches import UNFINISHED, run_all
from weakasym.stepping.solution import Solution
from weakasym.stepping.solve import solve


@dataclass(frozen=True, repr=False, eq=False)
class Sweep(Report):
    """The runs of a sweep.

    Attributes
    ----------
    points : list of dict
        The swept parameters of each run.
    solutions : list of Solution or None
        None for a run that failed.
    failures : dict
        The message of each failed run, by its index.
    """

    points: list[dict[str, float]]
    solutions: list[Solution | None]
    failures: dict[int, str]

    def plot(self, ax: Any = None) -> Any:
        """Draw the result on `ax`, or on a new figure, and return the Matplotlib axes."""
        from weakasym.plots import plane_studies, solutions

        if not (runs := [run for run in self.solutions if run is not None]):
            raise InputError("No run of the sweep finished, so there is nothing to draw.")
        return (plane_studies if is_on_plane(runs[0].problem) else solutions).sweep(self, ax)

    def _blocks(self) -> list[str | Table]:
        names = list(self.points[0])
        rows = []
        for index, (point, run) in enumerate(zip(self.points, self.solutions, strict=True)):
            if run is not None:
                rows.append([*point.values(), run.steps, run.final.min(), run.final.max()])
            else:
                word = "interrupted" if self.failures[index] == UNFINISHED else "failed"
                rows.append([*point.values(), word, None, None])
        finished = len(self.points) - len(self.failures)
        return [
            f"{finished} of {len(self.points)} runs finished, in a sweep over {', '.join(names)}.",
            Table([*names, "steps", "final min", "final max"], rows),
            *(
                f"{self.points[index]}: {text}"
                for index, text in self.failures.items()
                if text != UNFINISHED
            ),
        ]


def sweep(
    problem: Problem, values: Mapping[str, Any], *, executor: Executor | None = None, **options: Any
) -> Sweep:
    """Solve for every combination of some parameters' values. One kernel serves them all.

    Parameters
    ----------
    problem : Problem
    values : dict
        The values to try, for each parameter that is swept.
    executor : concurrent.futures.Executor, optional
        Where to run: a process pool, a thread pool, or a Dask client's ``get_executor()``.
    **options
        Passed to `solve`.

    Returns
    -------
    Sweep
        A run that fails gives a warning and a None; the others are kept.

    Raises
    ------
    Interrupted
        On Ctrl-C. Its `result` is the sweep so far, with None for each unfinished run.

    Examples
    --------
    >>> runs = wa.sweep(wa.example("traffic-forward"), {"vmax": [1, 2]}, t=0.5, cells=100)
    >>> runs.points
    [{'vmax': 1.0}, {'vmax': 2.0}]
    >>> runs.solutions[0].steps < runs.solutions[1].steps
    True
    """
    problem = check_problem(problem)
    if not isinstance(values, Mapping) or not values:
        raise InputError(
            f"values must map parameters to lists of numbers, not be {shorten(values)}."
        )
    _check_names(values, problem.parameters, "parameter")
    _check_names(options, list(inspect.signature(solve).parameters)[1:], "option")
    axes = [
        np.ravel(finite_array(axis, f"The values of {n}")).tolist() for n, axis in values.items()
    ]
    points = [dict(zip(values, point, strict=True)) for point in product(*axes)]
    if not points:
        raise InputError("A parameter has no values to try.")
    batch = run_all(partial(_solve_at, problem, options), points, executor)
    solutions = [batch.results.get(index) for index in range(len(points))]
    return batch.deliver(Sweep(points, solutions, batch.failures))


def _check_names(given: Iterable[str], known: Collection[str], kind: str) -> None:
    unknown = [name for name in given if name not in known]
    if unknown:
        raise unknown_name(kind, unknown[0], known)


def _solve_at(problem: Problem, options: dict[str, Any], point: dict[str, float]) -> Solution:
    return solve(problem.replace(parameters=point), **options)
