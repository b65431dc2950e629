"""However a flux is typed, the function that runs is the one that was meant and analysed."""

import math

import numpy as np
import pytest
from oracles import variation

import weakasym as wa
from weakasym.equations.scalar.no_flow_speed import no_flow_speed
from weakasym.formulas.calculus import derivative
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import variable
from weakasym.formulas.parsing.parser import parse
from weakasym.formulas.rewriting.normal_form import normal_form
from weakasym.formulas.symbols import U, X

SCHEMES = ["no-flow", "muscl", "weno5", "godunov", "rusanov"]
VALUES = {variable("a"): 0.5, variable("b"): 2.0, variable("n"): 2.5, variable("z"): 0.0}


def run(flux, left, right, t=0.3, parameters=None, **options):
    data = wa.steps([left, right], [0])
    problem = wa.Problem(flux, data, (-1, 1), boundary="outflow", parameters=parameters)
    return wa.solve(problem, t=t, **{"cells": 40, "backend": "numpy", **options})


def functions(text):
    flux = normal_form(parse(text), U, VALUES)
    formulas = flux, derivative(flux, U), no_flow_speed(flux)
    return [lambda u, g=g: evaluate(g, {U: u, X: 0.5, **VALUES}) for g in formulas]


@pytest.mark.parametrize(
    "text",
    ["u^2/(u^2 + (1-u)^2/b)", "min(a*u, b*(1-u))", "u^n", "sin(u)/(2 + u)", "u*log(u)", "u/(u + a)"]
    + ["u if u <= a else 1 - u", "(2*(x < 0) + (x > 0))*(x != 1)*u", "max(0, min(u, 0.3, 1 - u))"],
)
def test_a_formula_with_nothing_to_mend_is_untouched(text):
    assert normal_form(parse(text), U, VALUES) == parse(text)


@pytest.mark.parametrize(
    ("text", "cut", "value", "slopes"),
    [
        ("max(u, 0) + min(u, 0)", 0, 0, [1]),
        ("max(u, z) + min(u, 0)", 0, 0, [1]),
        ("max(u^2, u) + min(u^2, u)", 1, 2, [3]),
        ("sign(u)*sin(u)", 0, 0, [-1, 1]),
        ("u*(u < 0.5) + (1-u)*(u > 0.5)", 0.5, 0.5, [-1, 1]),
        ("u*(u <= a) + (1-u)*(b*u >= 1)", 0.5, 0.5, [-1, 1]),
        ("u*(u < x) + (2*x - u)*(2*u > 2*x)", 0.5, 0.5, [-1, 1]),
        ("u*heaviside(a - u, 0) + (1-u)*heaviside(u - a, 0)", 0.5, 0.5, [-1, 1]),
        ("u*(3*u < 1) + (2/3 - u)*(u > 1/3)", 1 / 3, 1 / 3, [-1, 1]),
        ("u*(u^2 < 2) + (2*sqrt(2) - u)*(u > sqrt(2))", 2**0.5, 2**0.5, [-1, 1]),
        ("u*(exp(u) < 2) + u*(u > log(2))", math.log(2), math.log(2), [1]),
        ("u*(sin(u) < 0.5) + u*(2*sin(u) > 1)", math.pi / 6, math.pi / 6, [1]),
        ("7 if u == 0.3 else u", 0.3, 0.3, [1]),
        ("u if (u - a)^2 > 0 else 7", 0.5, 0.5, [1]),
        ("u*(0 < u < 1) + (u > 1)", 1, 1, [0, 1]),
    ],
)
def test_no_float_near_a_cut_has_a_stray_value_or_slope(text, cut, value, slopes):
    flux, slope, speed = functions(text)
    u = cut + max(np.spacing(cut), 1e-300) * np.arange(-6, 7)
    np.testing.assert_allclose(flux(u), value, atol=1e-14)
    assert np.abs(slope(u)[:, None] - slopes).min(axis=1).max() < 1e-13
    allowed = [value / cut] if cut else slopes
    assert np.abs(speed(u)[:, None] - allowed).min(axis=1).max() < 1e-13


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    ("typed", "meant", "states"),
    [
        ("max(u, 0) + min(u, 0)", "u", (-1, 1)),
        ("u*(u < 0.5) + (1-u)*(u > 0.5)", "u if u < 0.5 else 1 - u", (0.6, 0.4)),
        ("u*(u < 0.5) + (1-u)*(u > 0.5)", "min(u, 1 - u)", (1, 0)),
        ("1/(1 + (1-u)^2/u^2)", "u^2/(u^2 + (1-u)^2)", (1, 0)),
    ],
)
def test_two_ways_to_type_a_flux_give_one_result(typed, meant, states, scheme):
    ours, theirs = (run(flux, *states, scheme=scheme).final for flux in (typed, meant))
    np.testing.assert_allclose(ours, theirs, atol=1e-9)


@pytest.mark.parametrize(
    ("text", "point", "value", "slope"),
    [
        ("1/(1 + (1-u)^2/u^2)", 0, 0, 0),
        ("1/(1 + b*((1-u)/u)^n)", 0, 0, 0),
        ("1/(1 + b*((1-u)/u)^n)", 1, 1, 0),
        ("1/(1 + (1-u)^2/max(u - a, 0)^2)", 0.25, 0, 0),
        ("1.34*u*(1 - exp(-1.913*(1/u - 1/5.4)))", 0, 0, 1.34),
        ("x*u*(1 - exp(-a*(1/u - 1/b)))", 0, 0, 0.5),
        ("u*exp(-1/(b - u))", 2, 0, 0),
        ("u + u^2*log(u)", 0, 0, 1),
        ("u*min(a, b*(1/u - 1))", 0, 0, 0.5),
        ("u*min(3, log(b/u))", 0, 0, 3),
        ("(u^-3 + (1-u)^-3)^(-1/3)", 1, 0, -1),
        ("sin(u)/u", 0, 1, 0),
        ("u^2/(exp(u) - 1)", 0, 0, 1),
        ("(1 - u^2)/(1 - u)", 1, 2, 1),
        ("max(u - a, 0)^n", 0, 0, 0),
    ],
)
def test_limits_hold_at_and_around_a_removable_singularity(text, point, value, slope):
    flux, wave_speed, speed = functions(text)
    u = point + np.array([-3e-16, -1e-129, 0, 5e-324, 1e-129, 1e-17, 3e-16])
    np.testing.assert_allclose(flux(u), value, atol=1e-11)
    np.testing.assert_allclose(wave_speed(u), slope, atol=1e-5)
    np.testing.assert_allclose(speed(u), (value - flux(0.0)) / point if point else slope, atol=1e-5)


def test_the_side_with_no_limit_keeps_its_formula():
    assert functions("u*exp(1/u)")[0](0.5) == pytest.approx(0.5 * math.e**2)
    with pytest.raises(wa.InputError, match="not Lipschitz"):
        wa.stability_bounds("u*exp(1/u)", (0, 1))


@pytest.mark.parametrize(
    ("scheme", "backend"),
    [*((s, "numpy") for s in SCHEMES), pytest.param("muscl", "numba", marks=pytest.mark.numba)],
)
@pytest.mark.slow
def test_a_crowd_walks_into_an_empty_corridor(scheme, backend):
    flux = "1.34*rho*(1 - exp(-1.913*(1/rho - 1/5.4)))"
    solution = run(flux, 4, 0, scheme=scheme, backend=backend)
    slack = 0.05 if scheme == "weno5" else 1e-12
    assert solution.final.min() > -slack and solution.final.max() < 4 + slack
    # The fan is sonic at the jump, so the flow there is the capacity, 1.2249.
    assert solution.final[20:].sum() * solution.epsilon == pytest.approx(0.3 * 1.2249, rel=0.4)


def test_a_python_function_may_divide_by_the_empty_state():
    function = run(lambda u: u * (1 - math.exp(1 - 1 / u)), 1, 0, scheme="godunov", ratio=0.4)
    text = run("u*(1 - exp(1 - 1/u))", 1, 0, scheme="godunov", ratio=0.4)
    np.testing.assert_allclose(function.final, text.final, atol=1e-10)


@pytest.mark.parametrize("scheme", ["no-flow", "muscl", "godunov", "rusanov"])
def test_round_off_does_not_grow_beyond_a_kink_at_the_end_of_the_range(scheme):
    problem = wa.Problem("min(0.7*u, 100*(0.3 - u) + 0.21)", "0.3*(sin(6.283*x) > 0)", (0, 1))
    solution = wa.solve(problem, t=0.4, cells=100, scheme=scheme, backend="numpy")
    assert solution.steps <= 60  # The slope outside would ask for thousands.
    assert solution.final.min() > -1e-12 and solution.final.max() < 0.3 + 1e-12


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("flux", ["abs(u)", "max(u, -3*u)", "u*sign(u)", "abs(sin(u))"])
def test_a_limiter_that_puts_the_interface_state_on_a_jump_of_f(flux, sign):
    limiter = wa.Limiter("steep", "4*minmod(left, right)")
    bounds = wa.stability_bounds(flux, sorted([0, sign]), limiter=limiter)
    assert bounds.counterexample(k=bounds.k, ratio=bounds.ratio) is None
    data = sign * np.array([1, 1, 1, 0.5, 0])
    ode = wa.semidiscretize(wa.Problem(flux, data, (0, 1)), scheme=wa.NoFlow(limiter=limiter))
    after = data + ode.dt * ode.rhs(0, data)
    assert variation(after) <= 2 + 1e-14 and (np.abs(after - sign / 2) <= 0.5 + 1e-14).all()


def test_branches_that_nearly_meet_are_refused_with_the_gap_and_the_cure():
    advice = r"jumps by 0\.0552, .* is 18\.18; .* min\(110\*u, 2356\.8 - 19\.64\*u\)"
    with pytest.raises(wa.InputError, match=advice):
        run("110*k if k <= 18.18 else 19.64*(120 - k)", 100, 0)


def test_a_cut_that_was_worked_out_in_floats_is_no_jump():
    parameters = {"critical": 19.64 * 120 / (110 + 19.64)}
    typed = run("110*k if k <= critical else 19.64*(120 - k)", 100, 0, 0.002, parameters)
    np.testing.assert_allclose(typed.final, run("min(110*k, 19.64*(120 - k))", 100, 0, 0.002).final)


def test_a_stray_value_that_has_no_normal_form_is_refused():
    with pytest.raises(wa.InputError, match="stray value"):
        wa.stability_bounds("u*(u + sin(u - 0.5) < 0.5) + u*(u > 0.5)", (0, 1))


@pytest.mark.parametrize(
    ("flux", "left", "right", "flow"),
    [
        ("u*(u - 1)/log(u)", 1, 0.2, 1),
        ("u*log(u)/(u - 1)", 1, 0.2, 1),
        ("u*(u - 2)/log(u/2)", 2, 0.2, 4),
        ("-(1 - exp(-u))/u", 0, -0.4, -1),
    ],
)
def test_a_limit_whose_formula_cancels_is_filled_without_a_jump(flux, left, right, flow):
    problem = wa.Problem(flux, right, (0, 1), boundary=(left, "outflow"))
    solution = wa.solve(problem, 0.01, 10, scheme="godunov", gauges=[0], backend="numpy")
    assert solution.gauges.passed[-1, 0] == pytest.approx(0.01 * flow, rel=1e-8)


@pytest.mark.parametrize(
    ("typed", "plain", "data"),
    [
        ("u*min(30, max(0, (1/u - 7)/1.2))", "min(30*u, max(0, (1 - 7*u)/1.2))", (0.14, 0)),
        ("u*clip(1/u - 1, 0, 1)", "min(u, 1 - u)", (1, 0)),
        ("u*exp(1/u)", "u*exp(-1/max(-u, 1e-3))", (-1, 0)),
    ],
)
def test_a_limit_left_of_the_empty_state_does_not_reach_across_it(typed, plain, data):
    def final(flux):
        problem = wa.Problem(flux, wa.steps(data, [0]), (-1, 1), boundary="outflow")
        return wa.solve(problem, 0.02, cells=20, scheme="godunov", dt=0.002, backend="numpy").final

    np.testing.assert_allclose(final(typed), final(plain), atol=1e-13)
