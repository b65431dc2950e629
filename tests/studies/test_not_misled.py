import warnings
from concurrent.futures import Executor, Future

import numpy as np
import pytest
from oracles import jump

import weakasym as wa
from weakasym.stepping.batches import run_all
from weakasym.studies.resampling import coarsened

SHOCKS = wa.example("two-shocks")
NUMPY = {"backend": "numpy"}


def test_a_reference_on_another_grid_does_not_limit_the_order():
    smooth = wa.Problem("u^3", "0.5 + sin(2*pi*x)", (0, 1), t_end=0.02)
    with warnings.catch_warnings(action="error"):
        study = wa.convergence(
            smooth, cells=[100, 200, 300, 400], scheme="weno5", reference=1001, **NUMPY
        )
    np.testing.assert_allclose(study.orders["l1"], 5, atol=0.4)


def test_coarsening_keeps_the_mass_and_does_not_ring():
    step = (np.arange(101) < 40)[None] * 1.0
    coarse = coarsened(step, 37)
    np.testing.assert_allclose(coarse[0], np.clip(40 / 101 * 37 - np.arange(37), 0, 1), atol=1e-14)


def test_a_poor_reference_gets_a_warning():
    with pytest.warns(UserWarning, match="could change the orders"):
        wa.convergence(SHOCKS, cells=[50, 100, 200], reference=300, **NUMPY)
    sine = wa.example("sine").replace(t_end=0.05)
    first_order = wa.solve(sine, cells=400, **NUMPY)
    with pytest.warns(UserWarning, match="could change the orders"):
        wa.convergence(sine, cells=[25, 50, 100], scheme="weno5", reference=first_order, **NUMPY)


def checks(problem, t, cells=60, **options):
    with warnings.catch_warnings(action="ignore"):
        report = wa.diagnose(wa.solve(problem, t, cells, **NUMPY, **options))
    # One output is too few to judge the equation, and an outflow end has no condition.
    undecided = {name for name in ("equation", "ends") if report.checks[name].holds is None}
    return {name: check.holds for name, check in report.checks.items() if name not in undecided}


def test_closed_ends_keep_their_checks():
    road = jump("u*(1-u)", 0.8, 0.1).replace(boundary="closed")
    assert all(checks(road, 1).values())
    assert checks(road, 1, scheme=wa.NoFlow(k=0.05))["maximum"] is False


def test_tolerances_follow_the_range_and_not_the_offset():
    far = jump("u^2/2", 310, 300)
    assert all(checks(far, 0.001).values())
    assert checks(far, 0.001, scheme=wa.NoFlow(k=0), method="RK45", rtol=1e-3)["maximum"] is False


def test_the_balance_covers_flows_floors_and_diffusion():
    ends = (wa.Flow(1200), wa.Flow(500))
    found = checks(wa.Problem("100*k*(1 - k/200)", 20, (0, 50), boundary=ends), 0.3, 20)
    assert found["mass"] and found["maximum"]
    film = wa.Problem("3*h^(5/3)", 0.001, (0, 1), boundary=(0, "outflow"), source=-1e-4, floor=0)
    found = checks(film, 15, 20)
    assert found["mass"] and found["floor"]
    assert all(checks(jump("u^2/2", 1, 0).replace(diffusion=0.05), 0.2, 30).values())


def test_all_methods_share_one_k_when_the_range_grows():
    walled = jump("u^2/2", 1, 0).replace(boundary=(0.5, "closed"), diffusion=0.05)
    result = wa.compare(walled, 0.1, 40, methods=[], cfl=0.3, **NUMPY)
    assert list(result.orders.values()) == pytest.approx([1, 1, 1], abs=0.1)


def test_compare_says_why_a_system_has_no_fully_discrete_row():
    result = wa.compare(wa.example("dam-break"), cells=20, methods=[], **NUMPY)
    assert list(result.runs) == ["euler", "ssprk3"] and "no fully discrete row" in repr(result)
    assert result.orders["euler to ODE"] == pytest.approx(1, abs=0.15)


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


def test_a_step_that_was_taken_again_keeps_the_mass_balance():
    ahead = wa.NonlocalFlux("u*(1 - conv)", window=(0, 0.2), kernel="0.2 - s")
    road = wa.Problem(ahead, 0, (0, 1), boundary=("0.1 if t < 0.2 else 0.2", "outflow"))
    assert wa.diagnose(wa.solve(road, 0.4, cells=40, scheme="weno5", **NUMPY)).checks["mass"].holds


def test_the_mass_balances_when_one_component_rests_on_its_floor():
    start, flux = {"a": 0.2, "b": 0.1}, wa.SharedSpeedFlux("1 - a - b", components=["a", "b"])
    sink = {"source": {"a": -0.3, "b": 0}, "floor": 0}
    problem = wa.Problem(flux, start, (0, 1), boundary=(start, "outflow"), **sink)
    solution = wa.solve(problem, 1, cells=40, scheme="muscl", method="ssprk104", **NUMPY)
    assert wa.diagnose(solution).passed


def test_a_run_that_was_taken_further_does_not_fail_its_mass():
    problem = wa.Problem("(1 + t)*u^2/2", "x", (0, 1), boundary=(0, "outflow"))
    whole = wa.solve(problem, [0.5, 2], cells=20, **NUMPY)
    extended = wa.diagnose(wa.resume(wa.solve(problem, 0.5, cells=20, **NUMPY), 2, **NUMPY))
    assert wa.diagnose(whole).checks["mass"].holds
    assert extended.passed and "resume" in extended.checks["mass"].note
