"""Equations are understood in each usual spelling, and what is not a balance law is refused."""

import numpy as np
import pytest

import weakasym as wa

WAVE = "0.5 + sin(2*pi*x)"


def run(flux, **given):
    return wa.solve(wa.Problem(flux, WAVE, (0, 1), **given), 0.2, 50, backend="numpy")


@pytest.mark.parametrize(
    "text",
    [
        "u_t + (u^2/2)_x = 0",
        "u_t = -(u^2/2)_x",
        "u_t + u*u_x = 0",
        "du/dt + d/dx(u^2/2) = 0",
        "∂_t u + ∂_x(u^2/2) = 0",
        "∂u/∂t + u ∂u/∂x = 0",
        r"\frac{\partial u}{\partial t} + \frac{\partial}{\partial x}(u^2/2) = 0",
        "2*u_t + (u^2)_x = 0",
    ],
)
def test_burgers_law_gives_the_bits_and_the_proof_of_its_flux(text):
    solution = run(wa.Equations(text))
    assert np.array_equal(solution.u, run("u^2/2").u)
    assert solution.basis == "proven"


def test_diffusion_and_sources_are_those_of_the_arguments():
    typed = run(wa.Equations("u_t + (u^2/2)_x - 0.01*u_xx + u = sin(t)"))
    assert np.array_equal(typed.u, run("u^2/2", diffusion=0.01, source="sin(t) - u").u)


def test_the_summary_shows_the_sorted_law():
    problem = wa.Problem(wa.Equations("0.01*u_xx = u_t + u*u_x"), WAVE, (0, 1))
    assert "u_t + (u^2/2)_x = (u_x/100)_x" in str(problem)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("u_t + u*u_x + u_xxx = 0", "u_xxx"),
        ("u_tt = u_xx", "u_tt"),
        ("u_t = (abs(u_x)*u_x)_x", "u_x"),
        ("u_t + u_x^2 = 0", "u_x^2"),
        ("u_t + u_x - u_xt = 0", "u_"),
    ],
)
def test_a_term_of_another_form_is_refused_by_name(text, named):
    with pytest.raises(wa.InputError) as refusal:
        run(wa.Equations(text))
    assert named in str(refusal.value)


def test_a_name_that_may_be_a_derivative_is_questioned():
    with pytest.raises(wa.InputError, match=r"k_x.*derivative|derivative.*k_x"):
        run(
            wa.Equations("u_t + k_x*(k*u)_x = 0"), parameters={"k_x": 2}, definitions={"k": "1 + x"}
        )


def test_diff_takes_the_slope_of_a_definition_and_of_a_table():
    rows = np.linspace(-1, 2, 301)
    known = {"f": "u^3/6", "g": wa.table(rows, rows**3 / 6), "slope": "diff(g(u), u)"}
    solution = run("diff(f, u)", definitions=known)
    assert np.array_equal(solution.u, run("u^2/2").u)
    assert solution["slope"] == pytest.approx(solution.u**2 / 2, abs=0.01)


def test_a_table_of_two_variables_is_bilinear():
    xs, ys = np.array([0, 0.3, 1]), np.array([-1, 0.2, 2])
    plane = wa.table((xs, ys), (1 + xs[:, None]) * (2 + ys))
    solution = run("u^2/2", definitions={"plane": plane, "value": "plane(x, u)"})
    assert solution["value"] == pytest.approx((1 + solution.x) * (2 + solution.u))


def test_the_slope_of_a_step_is_not_dropped_from_a_diffusion():
    with pytest.raises(wa.InputError, match="may jump"):
        run(wa.Equations("h_t = (h_x + b_x)_x"), definitions={"b": "0 if x < 0.5 else 1"})
    ramp = wa.Equations("h_t = (h_x + b_x)_x", "b = max(x - 0.5, 0)^2")
    pond = wa.Problem(ramp, "1 - b", (0, 1), boundary="closed")
    level = wa.solve(pond, 0.1, 20, scheme="muscl", backend="numpy").u
    assert level[-1] == pytest.approx(level[0], abs=2e-3)


def test_the_slope_of_a_flux_with_the_factor_0_is_no_term():
    line = wa.Problem(wa.Equations("u_t + u_x + (0*u^2)_x = 0"), "x", (0, 1))
    assert wa.semidiscretize(line, 4).dt == wa.semidiscretize(line.replace(flux="u"), 4).dt


@pytest.mark.parametrize(
    ("equations", "words"),
    [
        (["u_t + u_r = 0"], "call the coordinate x"),
        (["u_t + k*u_x = 0"], "Give k a value"),
        (["u_t + u_x*u_x = 0"], "not linear in the derivatives"),
        (["(t*u)_t + u_x = 0"], "what is stored depends on t"),
        (["u_t = u*u_xx"], "its factor holds an unknown"),
        (["u_t = u_xxx"], "third or higher order"),
        (["u_t + u_x = 0", "u_t + w_x = 0"], "do not determine w"),
    ],
)
def test_what_cannot_be_sorted_is_refused_with_its_cause(equations, words):
    with pytest.raises(wa.InputError, match=words):
        wa.Problem(wa.Equations(*equations), 0, (0, 1))


def test_equations_may_stand_in_another_order_than_their_unknowns():
    data, rows = {"p": "sin(2*pi*x)", "v": 0}, ["p_t + 4*v_x = 0", "v_t + p_x = 0"]
    first, second = (
        wa.solve(wa.Problem(wa.Equations(*order, unknowns=["p", "v"]), data, (0, 1)), 0.1, 10).u
        for order in (rows, rows[::-1])
    )
    assert (first == second).all()


def test_a_capacity_that_holds_the_unknown_is_integrated_to_a_storage():
    first, second = (
        wa.solve(wa.Problem(wa.Equations(f"{stored} + u_x = 0"), "x < 0.5", (0, 1)), 0.1, 10).u
        for stored in ("(1 + 2*u)*u_t", "(u + u^2)_t")
    )
    assert first == pytest.approx(second)
