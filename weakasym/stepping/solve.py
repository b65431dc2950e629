"""`solve` and `resume`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from typing import Any

import numpy as np

from weakasym import limits
from weakasym.arrays import Array
from weakasym.equations.problem import Problem, check_problem, model_of
from weakasym.equations.region import merged
from weakasym.errors import InputError, Interrupted, shorten
from weakasym.interrupts import uninterrupted
from weakasym.progress import progress_bar, showing_progress
from weakasym.stepping.checkpoint import Breakdown, Checkpoint
from weakasym.stepping.control.entering_waves import later_shortage
from weakasym.stepping.marching import March, begin
from weakasym.stepping.messages.cautions import warn_of_model
from weakasym.stepping.messages.disputed_jumps import disputed_jump
from weakasym.stepping.messages.failures import explain, warn
from weakasym.stepping.messages.jumping_sources import holding_jump
from weakasym.stepping.messages.lost_states import check_recovery
from weakasym.stepping.messages.summary import flow_notes
from weakasym.stepping.options import output_times, read_options
from weakasym.stepping.solution import RunRecord, Solution, record_of, states_of
from weakasym.warning import warn_user

Callback = Callable[[float, Array], object]
Observer = Callable[[Callable[[], Solution]], object]

_OBSERVER: ContextVar[Observer | None] = ContextVar("observer", default=None)


@contextmanager
def watching(observer: Observer) -> Iterator[None]:
    """Call `observer` between batches of steps, with a function that gives the solution so far."""
    token = _OBSERVER.set(observer)
    try:
        yield
    finally:
        _OBSERVER.reset(token)


def solve(
    problem: Problem,
    t: Any = None,
    cells: int | None = None,
    *,
    scheme: Any = "no-flow",
    method: Any = None,
    ratio: float | None = None,
    dt: float | None = None,
    cfl: float | None = None,
    rtol: float | None = None,
    atol: float | None = None,
    gauges: Any = None,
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
        ("lagrangian-eulerian", "hancock"), "rkl2" for strong diffusion, or a method of
        `solve_ivp`. The default is the scheme's.
    ratio, dt : float, optional
        The longest step, as dt/ε or as dt. The default is the stability bound. Steps shrink evenly
        to land on each output time.
    cfl : float, optional
        The longest step as a Courant number, (fastest wave speed)·dt/ε. One above the scheme's
        stability bound is lowered to that bound, with a warning.
    rtol, atol : float, optional
        The tolerances of SciPy's methods: by default 1e-6, and 1e-9 times the size of the data.
    gauges : sequence of float, optional
        Positions at which to record the state, the flow and the total passed, through time.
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
    options = read_options(
        problem, scheme, method, gauges, ratio=ratio, dt=dt, cfl=cfl, rtol=rtol, atol=atol
    )
    times, cells = (
        np.concatenate(([0.0], output_times(t, problem))),
        model_of(problem).cell_count(cells),
    )
    limits.check_storage(len(times) * len(problem.components) * cells)
    march = begin(problem, options, float(times[-1]), cells, backend, threads)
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
    outputs = list(states_of(solution)[np.isin(solution.t, times)])
    if t is not None:
        times = np.append(times[: len(outputs)], output_times(t, solution.problem, state.t))
        times = np.append(times, state.t) if times[-1] < state.t else times
    limits.check_storage(len(times) * state.u.size)
    # The arrays may be read-only, which the compiled loop does not take.
    state = replace(state, u=np.array(state.u))
    horizon = float(times[-1])
    march = March(
        solution.problem,
        record_of(solution).options,
        np.array(outputs[0]),
        horizon,
        backend,
        threads,
    )
    planned = march.start.region
    if horizon > state.region.horizon:
        state = replace(state, region=merged(state.region, planned))
    else:
        # A stored run keeps its states; what kinds of face there are is read off the problem.
        state = replace(state, region=replace(state.region, pinned=planned.pinned))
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
    warn_of_model(d.model, float(times[-1]), stacklevel=3)
    states = np.empty((len(times), *state.u.shape))
    for stored, output in zip(states, outputs, strict=False):
        stored[...] = output

    def result() -> Solution:
        # Only `state` tells how far the run got, since Ctrl-C can come between any two lines.
        count = int(times.searchsorted(state.t))
        states[count] = state.u
        t = np.concatenate((times[:count], [state.t]))
        return _solution(march, t, states[: count + 1], RunRecord(march.options, state, times))

    observer = _OBSERVER.get()
    warned = warn([march.instability, march.control.advice], stacklevel=4)
    try:
        with showing_progress(progress), progress_bar("t", float(times[-1]), state.t) as show:
            for index in range(len(outputs), len(times)):
                for reached in march.to(state, float(times[index])):
                    state = reached
                    show(state.t)
                    warned = warned or warn([march.instability], stacklevel=4)
                    if observer:
                        observer(result)
                states[index] = state.u
                if callback is not None:
                    callback(state.t, d.shaped(state.u).copy())
        check_recovery(d.model, d.problem.components, times, states)
        notes = [
            *flow_notes(d.model, march.options, state),
            disputed_jump(d.model, d.region, states),
            later_shortage(d, times, states),
            holding_jump(d.model, d.problem.components, times, states),
        ]
        for note in filter(None, notes):
            warn_user(note, stacklevel=3)
        return result()
    except KeyboardInterrupt:
        stop = Interrupted(f"Stopped at t = {state.t:.6g}; resume(error.solution) goes on.")
        with suppress(KeyboardInterrupt), uninterrupted():
            stop.solution = result()
        raise stop from None
    except Breakdown as breakdown:
        raise explain(breakdown, march, result()) from None


def _solution(march: March, t: Array, states: Array, record: RunRecord) -> Solution:
    d, options = march.discretization, march.options
    settings = d.settings(record.checkpoint.region)
    basis = settings.basis
    if march.instability or options.method == "lagrangian-eulerian":
        basis = "unproven"
    elif basis == "proven" and not options.explicit:
        basis = "tested"
    if d.model.law.storage:
        record, states = replace(record, stored=states), d.model.unknowns(states)
    u = states if d.model.law.has_components else states[:, 0]
    return Solution(d.problem, t, u, settings.k, basis, d.follows, d.backend.name, record)
