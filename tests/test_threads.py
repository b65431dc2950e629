"""Calls from several threads leave each other, and the process, as they were."""

import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from scipy.integrate import LSODA

import weakasym as wa
from weakasym.files.problems.spellings import standard_form
from weakasym.stepping.solve import watching
from weakasym.warning import quietly, warn_user


def test_finer_runs_and_tracing_leave_the_warning_filters_alone():
    filters_seen = []

    def source(u):
        filters_seen.append(list(warnings.filters))
        return -np.asarray(u, dtype=float)

    def error(height):
        problem = wa.Problem("u^2/2", f"{height}*sin(pi*x)", (-1, 1), source=source)
        return wa.error_bound(problem, 0.02, wa.solve(problem, 0.02, 200).final)

    error(1)  # Libraries add filters of their own as they are imported.
    before = list(warnings.filters)
    filters_seen.clear()
    with ThreadPoolExecutor(2) as pool:
        assert [bound.kind for bound in pool.map(error, (0.5, 0.6))] == ["estimated"] * 2
    assert filters_seen
    assert all(filters == before for filters in [*filters_seen, warnings.filters])


def test_a_quiet_thread_does_not_silence_another():
    with pytest.warns(UserWarning) as seen, quietly():
        warn_user("dropped")
        other = threading.Thread(target=warn_user, args=["given"])
        other.start()
        other.join()
    assert [str(warning.message) for warning in seen] == ["given"]


@pytest.mark.filterwarnings("error")
def test_finer_runs_do_not_repeat_the_warnings_of_a_run():
    short_record = wa.table([0, 0.01], [1, 1])
    problem = wa.Problem("u", 1, (0, 1), boundary=(short_record, "outflow"), source="-u")
    with pytest.warns(UserWarning, match="past the end of a record"):
        solution = wa.solve(problem, 0.02, 200)
    assert wa.error_bound(problem, 0.02, solution.final).kind == "estimated"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("quoted", [r"'data\q.csv'", r"r'data\q.csv'", r'"data\\q.csv"'])
def test_a_backslash_in_a_call_needs_no_warning_filter(quoted, tmp_path):
    read = standard_form({"source": f"read_table({quoted})"}, tmp_path)
    assert read["source"]["file"] == str(tmp_path / "data\\q.csv")


def test_lsoda_runs_in_threads_take_turns(monkeypatch):
    """SciPy's older LSODA keeps its state in global memory, and refuses an earlier solver."""
    step, latest, overlaps = LSODA.step, [None], []

    def watched_step(solver):
        overlaps.append(solver.t_old is not None and latest[0] is not solver)
        latest[0] = solver
        time.sleep(0)  # Let the other threads run.
        return step(solver)

    monkeypatch.setattr(LSODA, "step", watched_step)
    problem, values = wa.example("traffic-forward"), {"vmax": [1, 2, 3, 4]}
    options = {"t": 0.2, "cells": 30, "method": "LSODA", "backend": "numpy"}
    alone = wa.sweep(problem, values, **options)
    with ThreadPoolExecutor(4) as pool:
        together = wa.sweep(problem, values, executor=pool, **options)
    assert overlaps and not any(overlaps)
    for first, second in zip(alone.solutions, together.solutions, strict=True):
        np.testing.assert_array_equal(first.u, second.u)


def test_a_stopped_lsoda_run_does_not_block_the_next():
    def press_ctrl_c(solution_so_far):
        raise KeyboardInterrupt

    run = partial(wa.solve, wa.example("sine"), cells=30, method="LSODA")
    with pytest.raises(wa.Interrupted) as stop, watching(press_ctrl_c):
        run()
    other = threading.Thread(target=run, daemon=True)
    other.start()
    other.join(60)
    assert not other.is_alive() and not stop.value.solution.complete
