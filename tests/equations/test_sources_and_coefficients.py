"""Sources, and fluxes that depend on x and t."""

import numpy as np
import pytest
from oracles import crossing

import weakasym as wa


@pytest.mark.parametrize("scheme", ["no-flow", "muscl", "weno5"])
def test_a_speed_limit_makes_a_queue(scheme):
    problem = wa.Problem("(2 if x < 0 else 1)*u*(1 - u)", 0.4, (-1, 1), boundary="outflow")
    cells = 3200 if scheme == "no-flow" else 400
    solution = wa.solve(problem, 1, cells, scheme=scheme)
    assert solution.final[3 * cells // 8] == pytest.approx(0.853553, abs=2e-3)
    assert crossing(solution, 0.627) == pytest.approx(-0.507107, abs=0.02)
    assert "follow the state" in repr(solution)


@pytest.mark.parametrize(
    ("scheme", "low", "high"), [("no-flow", 0.8, 1.1), ("muscl", 1.7, 2.3), ("weno5", 3.8, 5.2)]
)
def test_a_manufactured_solution_with_x_t_and_a_source(scheme, low, high):
    u, u_x = "(2 + sin(2*pi*(x - t)))", "(2*pi*cos(2*pi*(x - t)))"
    a, a_x = "(1 + t*cos(2*pi*x)/2)", "(-pi*t*sin(2*pi*x))"
    source = f"-{u_x} + {a}*{u}*{u_x} + {a_x}*{u}^2/2 + 2*pi*cos(2*pi*x) + {u} - u"
    problem = wa.Problem(f"{a}*u^2/2 + sin(2*pi*x)", "2 + sin(2*pi*x)", (0, 1), source=source)
    study = wa.convergence(problem, 0.2, [64, 128, 256], reference=u, scheme=scheme)
    assert low < study.l1_order < high


def test_a_source_alone_is_resolved_even_if_stiff_or_from_rest():
    assert wa.solve(wa.Problem("0", 1, (0, 1), source="-u"), 1, 400).final[0] == pytest.approx(
        np.exp(-1), rel=5e-3
    )
    stiff = wa.solve(wa.Problem("u", 1, (0, 1), source="-5000*(u - 0.5)"), 0.1, 10)
    np.testing.assert_allclose(stiff.final, 0.5)
    np.testing.assert_allclose(wa.solve(wa.Problem("u^2/2", 0, (0, 1), source=1), 2, 20).final, 2)


def test_blow_up_in_finite_time_is_a_breakdown():
    with pytest.raises(wa.BreakdownError) as caught:
        wa.solve(wa.Problem("u", 1, (0, 1), source="u^2"), 2, 200)
    assert caught.value.time == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("scheme", ["no-flow", "weno5"])
@pytest.mark.parametrize(
    "source",
    [
        "5*(0.503 < x < 0.505)",
        "(10*t if 0.503 < x < 0.505 else 0)",
        "2*t*a*exp(-((x - 0.5)/0.004)^2)",
    ],
)
def test_a_source_narrower_than_a_cell_adds_its_whole_mass(source, scheme):
    problem = wa.Problem("u*(1-u)", 0.1, (0, 1), source=source, parameters={"a": 2.5 / np.pi**0.5})
    solution = wa.solve(problem, 1, 50, scheme=scheme, method="ssprk3")
    assert solution.final.mean() == pytest.approx(0.11, abs=1e-10)
