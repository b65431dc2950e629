"""`solve` and `resume`."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from weakasym import limits
from weakasym.arrays import Array
from weakasym.equations.problem import Problem, check_problem, model_of
from weakasym.equations.region import merged
from weakasym.errors import InputError, Interrupted, shorten
from weakasym.stepping.failures import explain, warn
from weakasym.stepping.marching import Breakdown, Checkpoint, March, begin
from weakasym.stepping.options import output_times, read_options
from weakasym.stepping.positions import warn_if_unresolved
from weakasym.stepping.solution import RunRecord, Solution, record_of

Callback = Callable[[float, Array], object]


def solve(
    problem: Problem,
    t: Any = None,
    cells: int | None = None,
    *,
    scheme: Any = "no-flow",
    method: Any = None,
    ratio: float | None = None,
    dt: float | None = None,
    rtol: float | None = None,
    atol: float | None = None,
    backend: str = "auto",
    threads: int = 1,
    progress: bool = False,
    callback: Callback | None = None,
) -> Solution:
    """Solve a problem, and keep the state at the output times.

    Parameters
    ----------
    problem : Problem
    t : float or sequence of float, optional
        The end time, or the output times. The default is ``problem.t_end``.
    cells : int, optional
        The default is the length of the initial array, or 400.
    scheme : NoFlow or str
        "no-flow", "muscl", "weno5", "godunov", "rusanov" or "lax-friedrichs".
    method : str, optional
        "euler", "ssprk2", "ssprk3", "ssprk104", the scheme's own one-step method
        ("lagrangian-eulerian", "hancock"), or a method of `solve_ivp`. The default is the scheme's.
    ratio, dt : float, optional
        The longest step, as dt/ε or as dt. The default is the stability bound. Steps shrink evenly
        to land on each output time.
    rtol, atol : float, optional
        The tolerances of SciPy's methods: by default 1e-6, and 1e-9 times the size of the data.
    backend : "auto", "numpy" or "numba"
    threads : int
        Threads that share a large grid. The result does not depend on it.
    progress : bool
        Show a progress bar.
    callback : function, optional
        Called as ``callback(t, u)`` at each output time, 0 included.

    Returns
    -------
    Solution

    Raises
    ------
    BreakdownError
        If the state blows up. It carries the last good state.
    Interrupted
        On Ctrl-C. It carries what was computed.

    Examples
    --------
    >>> solution = wa.solve(wa.example("two-shocks"), cells=200, scheme="muscl")
    >>> float(solution.final.min()), float(solution.final.max())
    (0.0, 2.0)
    """
    problem = check_problem(problem)
    options = read_options(problem, scheme, method, ratio=ratio, dt=dt, rtol=rtol, atol=atol)
    times, cells = (
        np.concatenate(([0.0], output_times(t, problem))),
        model_of(problem).cell_count(cells),
    )
    limits.check_storage(len(times) * len(problem.components) * cells)
    march = begin(problem, options, float(times[-1]), cells, backend, threads)
    warn_if_unresolved(problem, cells, stacklevel=3)
    return _record(march, march.start, times, [], progress, callback)


def resume(
    solution: Solution,
    t: Any = None,
    *,
    backend: str = "auto",
    threads: int = 1,
    progress: bool = False,
    callback: Callback | None = None,
) -> Solution:
    """Continue a run that was interrupted, or take a finished one further.

    With a fixed-step method, an interrupted run ends with the very numbers that it would have had.
    A run taken beyond its planned end may differ from one planned that far, by the scheme's own
    error: with a source or a dependence on t, k and the step are chosen for the whole planned time.

    Parameters
    ----------
    solution : Solution
        From `solve`, `load`, or an `Interrupted` exception.
    t : float or sequence of float, optional
        The further output times. The default is those that the run had yet to reach.
    backend, threads, progress, callback
        As for `solve`.

    Returns
    -------
    Solution
        The old outputs and the new.

    Examples
    --------
    >>> first = wa.solve(wa.example("sine"), t=0.1, cells=100)
    >>> wa.resume(first, t=[0.2, 0.3]).t
    array([0. , 0.1, 0.2, 0.3])
    """
    if not isinstance(solution, Solution):
        raise InputError(f"resume takes a Solution, not {shorten(solution)}.")
    state, times = record_of(solution).checkpoint, record_of(solution).planned
    outputs = list(record_of(solution).states[np.isin(solution.t, times)])
    if t is not None:
        times = np.append(times[: len(outputs)], output_times(t, solution.problem, state.t))
        times = np.append(times, state.t) if times[-1] < state.t else times
    limits.check_storage(len(times) * state.u.size)
    horizon = float(times[-1])
    march = March(
        solution.problem, record_of(solution).options, outputs[0], horizon, backend, threads
    )
    if horizon > state.region.horizon:
        state = replace(state, region=merged(state.region, march.start.region))
    return _record(march, state, times, outputs, progress, callback)


def _record(
    march: March,
    state: Checkpoint,
    times: Array,
    outputs: list[Array],
    progress: bool,
    callback: Callback | None,
) -> Solution:
    """March through the output times that `outputs` does not yet hold."""
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function of (t, u), not {shorten(callback)}.")
    d = march.discretization
    shape = state.u.shape if model_of(d.problem).symbolic_law.is_system else (d.cells,)
    u = np.empty((len(times), *shape))
    for stored, output in zip(u, outputs, strict=False):
        stored[...] = output.reshape(shape)

    def result() -> Solution:
        # Only `state` tells how far the run got, since Ctrl-C can come between any two lines.
        count = int(times.searchsorted(state.t))
        u[count] = state.u.reshape(shape)
        settings = d.settings(state.region)
        unproven = march.complaint or march.options.method == "lagrangian-eulerian"
        basis = settings.basis
        if unproven or (basis == "proven" and not march.options.explicit):
            basis = "unproven" if unproven else "tested"
        t = np.concatenate((times[:count], [state.t]))
        return Solution(
            d.problem, t, u[: count + 1], settings.k, basis, d.follows, d.backend,
            RunRecord(march.options, state, times, u[: count + 1].reshape(-1, *state.u.shape)),
        )  # fmt: skip

    warned = warn([march.complaint], stacklevel=4)
    try:
        with _progress_bar(progress, state.t, float(times[-1])) as show:
            for index in range(len(outputs), len(times)):
                for reached in march.to(state, float(times[index])):
                    state = reached
                    show(state.t)
                    warned = warned or warn([march.complaint], stacklevel=4)
                u[index] = state.u.reshape(shape)
                if callback is not None:
                    callback(state.t, u[index].copy())
    except KeyboardInterrupt:
        stop = Interrupted(f"Stopped at t = {state.t:.6g}; resume(error.solution) goes on.")
        stop.solution = result()
        raise stop from None
    except Breakdown as breakdown:
        raise explain(breakdown, march, result()) from None
    return result()


@contextmanager
def _progress_bar(wanted: bool, start: float, stop: float) -> Iterator[Callable[[float], object]]:
    if not wanted:
        yield lambda t: None
        return
    with warnings.catch_warnings(action="ignore"):  # It warns in a notebook without widgets.
        from tqdm.auto import tqdm

    layout = "{l_bar}{bar}| t = {n:.4g} of {total:.4g} [{elapsed}, {remaining} left]"
    with tqdm(total=stop or 1, initial=start, bar_format=layout, leave=False) as bar:
        yield lambda t: bar.update(min(t, bar.total) - bar.n)
