"""Ctrl-C keeps the finished runs of a study."""

from concurrent.futures import Executor, Future

import numpy as np
import pytest

import weakasym as wa
from weakasym.stepping.batches import run_all

SHOCKS = wa.example("two-shocks")


class InterruptedSecond(Executor):
    """Runs each job at once. Ctrl-C strikes the second."""

    def __init__(self):
        self.count = 0

    def submit(self, job, item):
        self.count += 1
        future = Future()
        if self.count == 2:
            future.set_exception(KeyboardInterrupt())
        else:
            future.set_result(job(item))
        return future


def test_ctrl_c_keeps_the_finished_runs_of_an_executor():
    problem = SHOCKS.replace(flux="a*u^2", parameters={"a": 1})
    with pytest.raises(wa.Interrupted) as stop:
        wa.sweep(problem, {"a": [1, 2, 3]}, cells=20, executor=InterruptedSecond())
    assert [run is None for run in stop.value.result.solutions] == [False, True, False]
    assert "2 of 3 runs finished" in repr(stop.value.result)
    with pytest.raises(wa.Interrupted) as stop:
        wa.convergence(SHOCKS, cells=[20, 40, 80], executor=InterruptedSecond())
    assert np.isfinite(stop.value.result.l1).tolist() == [True, False, True]
    with pytest.raises(wa.Interrupted) as stop:
        wa.verify_entropy(SHOCKS, cells=[20, 40, 80], executor=InterruptedSecond())
    assert stop.value.result.cells.tolist() == [20, 80]


def test_ctrl_c_keeps_the_finished_runs_without_an_executor():
    def job(number):
        if number == 3:
            raise KeyboardInterrupt
        return 10 * number

    batch = run_all(job, [1, 2, 3, 4], None)
    with pytest.raises(wa.Interrupted, match="2 of 4") as stop:
        batch.deliver(batch.results)
    assert stop.value.result == {0: 10, 1: 20}
