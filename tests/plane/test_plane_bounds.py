"""The bounds on a plane, against formulas worked out by hand and against runs."""

import json

import numpy as np
import pytest
import sympy

import weakasym as wa
from weakasym.cli.main import main

LAW = wa.Equations("u_t + (3 + u^2/2)_x + (u*(1 - u))_y = 0")
BOX = ((0, 2), (0, 0.5))
ROUGH = np.random.default_rng(0).integers(0, 2, (8, 5)).astype(float)


def test_symbols_give_each_axis_its_own_pair():
    law = wa.Equations("u_t + (u^2/2)_x + (v*u*(1 - u/M))_y = nu*u_yy")
    bounds = wa.stability_bounds(law, (0, "M"))
    m, v, nu, (ex, ey) = *sympy.symbols("M v nu", positive=True), bounds.epsilon
    assert bounds.k == (5 * m / 16, 5 * v / 8)
    rate = 23 * m / (16 * ex) + 23 * v / (8 * ey) + 2 * nu / ey**2
    assert sympy.simplify(bounds.dt * rate) == 1
    assert r"\lambda_y" in bounds.to_latex()
    assert json.loads(json.dumps(bounds.to_dict()))["k"] == ["5*M/16", "5*v/8"]
    with pytest.raises(wa.InputError, match="numerical"):
        bounds.dt_for((1, 1))


def test_y_stays_a_name_without_a_derivative_along_it():
    assert str(wa.stability_bounds(wa.Equations("u_t + (y*u)_x = 0"), (0, 1)).ratio) == "1/y"
    assert str(wa.stability_bounds(wa.Equations("u_t + v_y*u_x = 0"), (0, 1)).ratio) == "1/v_y"


@pytest.mark.parametrize("diffusion", [None, 0.05])
def test_solve_takes_the_proven_step_and_keeps_the_range(diffusion):
    problem = wa.Problem(LAW, ROUGH, BOX, diffusion=diffusion)
    bounds = wa.stability_bounds(problem)
    dt = 1 / (23 / 16 / 0.25 + 23 / 8 / 0.1 + 2 * (diffusion or 0) * (0.25**-2 + 0.1**-2))
    assert bounds.dt_for((0.25, 0.1)) == pytest.approx(dt) == bounds.first_step.dt
    run = wa.solve(problem, 20 * dt * (1 - 1e-9), backend="numpy")
    assert (run.steps, run.basis, run.k) == (20, "proven", (5 / 16, 5 / 8))
    assert run.final.min() >= 0
    assert run.final.max() <= 1


def test_the_step_of_one_axis_alone_leaves_the_range():
    spike = np.zeros((4, 4))
    spike[1, 1] = 1
    problem = wa.Problem(wa.Equations("u_t + u_x + u_y = 0"), spike, ((0, 1), (0, 1)))
    ode, bounds = wa.semidiscretize(problem, (4, 4), backend="numpy"), wa.stability_bounds(problem)
    rates = ode.rhs(0, ode.u0)
    assert (ode.u0 + bounds.dt_for((0.25, 0.25)) * rates).min() == 0
    assert (ode.u0 + float(bounds.ratio[0]) * 0.25 * rates).min() == -1


def test_a_gas_reports_each_axis_and_no_proof():
    problem = wa.Problem(wa.IdealGas(), {"rho": 1.4, "p": 1, "vx": 2, "vy": 0}, BOX)
    bounds = wa.stability_bounds(problem)
    assert bounds.first_step.alpha == pytest.approx((3, 1))
    assert "Nothing is proven" in str(bounds)
    run = wa.solve(problem, 0.3, (8, 5), backend="numpy")
    assert 0.8 < run.ratio * 0.1 * 2 * (3 / 0.25 + 1 / 0.1) <= 1


def test_a_flux_in_y_is_not_called_proven():
    bounds = wa.stability_bounds(wa.Equations("u_t + (y*u)_x - (x*u)_y = 0"))
    assert bounds.to_dict()["alpha"] == ["abs(y)", "abs(x)"]
    assert "Nothing is proven" in str(bounds)


def test_the_command(capsys):
    command = ["bounds", "--equation", "u_t + (u^2/2)_x + a*u_y = 0", "--range", "0", "M"]
    assert main([*command, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["ratio"] == ["16/(23*M)", "1/a"]
    assert main([*command, "--k", "1"]) != 0
    assert "one dimension" in capsys.readouterr().err


def test_bounds_need_no_time_that_suits_the_units():
    light = wa.Equations("E_t = 3e8*(A_x - B_y)", "A_t = 3e8*E_x", "B_t = -3e8*E_y")
    problem = wa.Problem(light, {"E": "sin(2*pi*x)", "A": 0, "B": 0}, ((0, 1), (0, 1)))
    assert wa.stability_bounds(problem).first_step.alpha == pytest.approx((3e8, 3e8))
