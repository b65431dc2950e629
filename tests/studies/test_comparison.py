"""`compare`: the integrators against the discrete scheme."""

import pickle

import numpy as np
import pytest
from oracles import jump
from scipy.integrate import solve_ivp

import weakasym as wa

SHOCKS = wa.example("two-shocks")
NUMPY = {"backend": "numpy"}


@pytest.mark.parametrize("name", ["buckley-leverett", "traffic-forward", "keyfitz-kranzer"])
def test_compare_shows_first_order_in_dt(name):
    result = pickle.loads(pickle.dumps(wa.compare(wa.example(name), 0.3, 80)))
    assert list(result.orders.values()) == pytest.approx([1, 1, 1], abs=0.1)
    runs = result.runs
    assert result.reference_error < runs["ssprk3"].distance / 10 < runs["euler"].distance / 100
    assert runs["ssprk3"].evaluations == 3 * runs["euler"].steps
    ode = wa.semidiscretize(wa.example(name), 80)
    truth = solve_ivp(ode.rhs, (0, 0.3), ode.u0, max_step=ode.dt, rtol=1e-9, atol=1e-9).y[:, -1]
    np.testing.assert_allclose(result.reference.ravel(), truth, atol=2e-5)


def test_compare_sees_an_overshoot():
    with pytest.warns(wa.StabilityWarning):
        result = wa.compare(SHOCKS, cells=100, scheme=wa.NoFlow(k=0), ratio=0.25, methods=[])
    run = result.runs["lagrangian-eulerian"]
    assert run.overshoot >= run.final.max() - 2 > 0.01
    assert run.variation_gain >= np.abs(np.diff(run.final)).sum() - 2 > 0.02


def test_all_methods_share_one_k_when_the_range_grows():
    walled = jump("u^2/2", 1, 0).replace(boundary=(0.5, "closed"), diffusion=0.05)
    result = wa.compare(walled, 0.1, 40, methods=[], cfl=0.3, **NUMPY)
    assert list(result.orders.values()) == pytest.approx([1, 1, 1], abs=0.1)


def test_compare_says_why_a_system_has_no_fully_discrete_row():
    result = wa.compare(wa.example("dam-break"), cells=20, methods=[], **NUMPY)
    assert list(result.runs) == ["euler", "ssprk3"] and "no fully discrete row" in repr(result)
    assert result.orders["euler to ODE"] == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize(
    ("problem", "columns"),
    [
        (wa.example("sod"), ["mass drift"]),
        (wa.example("keyfitz-kranzer"), ["mass drift", "variation gain", "overshoot"]),
        (wa.Problem("u^2/2", "sin(2*pi*x)", (0, 1), source="u"), []),
    ],
)
def test_only_columns_that_mean_something_are_shown(problem, columns):
    text = str(wa.compare(problem, 0.02, 32, methods=[]))
    assert [c for c in ("mass drift", "variation gain", "overshoot") if c in text] == columns


def test_what_an_inflow_brings_is_no_overshoot():
    problem = wa.Problem("u^2/2", 0.2, (0, 1), boundary=(1, "outflow"))
    run = wa.compare(problem, 0.2, 32, methods=[]).runs["euler"]
    assert run.final.max() > 0.9 and run.overshoot < 1e-12 and run.variation_gain < 1e-12
