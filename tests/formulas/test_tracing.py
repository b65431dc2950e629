import math
import pickle

import numpy as np
import pytest
import sympy

import weakasym as wa
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import variable
from weakasym.formulas.parsing.parser import parse
from weakasym.formulas.parsing.reading import read_formula
from weakasym.formulas.python.opaque import Call

v = sympy.Symbol("v", positive=True)


def run(flux, **more):
    problem = wa.Problem(flux, "0.5 + 0.4*sin(2*pi*x)", (0, 1), **more)
    return wa.solve(problem, 0.1, 40, scheme=wa.NoFlow(k=1), ratio=0.1)


@pytest.mark.parametrize(
    ("flux", "text"),
    [
        (v**2 / 2, "u^2/2"),
        (sympy.Piecewise((v, v < 0.5), (1 - v, True)), "min(u, 1 - u)"),
        (sympy.Min(v, 1 - v), "min(u, 1 - u)"),
        (lambda q: q**3 / 3, "u^3/3"),
        (np.sin, "sin(u)"),
        (lambda u: sympy.sin(u), "sin(u)"),
        (lambda u: np.where((u > -1) & (u < 0.5), u, 1 - u), "min(u, 1 - u)"),
        (lambda u: u if u < 0.5 else 1 - u, "min(u, 1 - u)"),
    ],
)
def test_other_forms_equal_the_text_and_are_proven(flux, text):
    solution = pickle.loads(pickle.dumps(run(flux)))
    assert solution.basis == "proven"
    np.testing.assert_allclose(solution.final, run(text).final, atol=1e-14)


@pytest.mark.parametrize(
    ("flux", "text"),
    [
        (lambda u: math.exp(u), "exp(u)"),
        (lambda u: 0.5 - math.fabs(u - 0.5), "min(u, 1 - u)"),
    ],
)
def test_untraceable_functions_run_on_numpy_with_sampled_bounds(flux, text):
    solution = run(flux)
    assert (solution.basis, solution.backend) == ("sampled", "numpy")
    assert "sampled" in repr(solution)
    np.testing.assert_allclose(solution.final, run(text).final, atol=1e-12)


def test_functions_take_x_t_and_parameters_by_name():
    ours = run(lambda u, a, t, x: a * u * (1 + x * t), parameters={"a": 0.5})
    np.testing.assert_allclose(ours.final, run("u*(1 + x*t)/2").final, atol=1e-14)
    with pytest.raises(wa.InputError, match="'b'"):
        run(lambda u, b: b * u)


def read(function, role="source", leading=("u",), named=("x", "t", "a"), fixed=None):
    return read_formula(function, role, leading, named, fixed=fixed)


@pytest.mark.parametrize(
    ("function", "context", "text"),
    [
        (lambda t: t, {}, "t"),
        (lambda x, t: x, {}, "x"),
        (lambda t, x, u: u + 2 * x + 3 * t, {}, "u + 2x + 3t"),
        (lambda x, rho, *, a: a * rho - x, {}, "a*u - x"),
        (lambda x, rate=3: rate * x, {}, "3x"),
        (lambda q, rate=3, t=0: rate * q + t, {}, "3u + t"),
        (lambda: 2, {}, "2"),
        (lambda *values: values[0], {}, "u"),
        (np.sin, {}, "sin(u)"),
        (np.vectorize(lambda x: max(x, 0)), {}, "max(0, x)"),
        (sympy.Lambda(sympy.Symbol("t"), sympy.Symbol("t") ** 2), {}, "t^2"),
        (lambda x: x**2 / 2, {"role": "flux"}, "u^2/2"),
        (lambda x, a: a * x, {"role": "flux"}, "a*u"),
        (lambda x, u: x * u**2, {"role": "flux"}, "x*u^2"),
        (lambda t, x: x - t, {"leading": ["x"], "named": [], "fixed": {"t": 0}}, "x"),
        (lambda x, t: x - t, {"leading": ["t"], "named": [], "fixed": {"x": 2}}, "2 - t"),
        (lambda x: 1 - x, {"leading": ["s"], "named": []}, "1 - s"),
        (lambda q, h: q / h, {"leading": ["h", "q"]}, "q/h"),
        (lambda q: q, {"leading": ["h", "q"]}, "q"),
        (lambda one, two, x: x * two / one, {"leading": ["h", "q"]}, "x*q/h"),
    ],
)
def test_an_argument_gets_the_variable_of_its_name(function, context, text):
    assert read(function, **context) == parse(text)


def test_doubtful_arguments_are_never_taken_silently():
    with pytest.warns(UserWarning, match="'x' gets t"):
        assert read(lambda x: x, "inflow", ["t"], [], {"x": 0}) == parse("t")
    with pytest.raises(wa.InputError, match="which of h, q"):
        read(lambda depth: depth, leading=["h", "q"])


@pytest.mark.parametrize("source", [lambda t: t, lambda x: x, lambda x, t: math.fabs(x)])
def test_a_source_in_x_or_t_alone_adds_its_mass(source):
    solution = wa.solve(wa.Problem("u", 0, (0, 1), source=source), 1, 20, scheme="muscl")
    assert solution.final.mean() == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("function", "text"),
    [
        (lambda u: min(20 * u, 5 * (0.2 - u)), "min(5*(0.2 - u), 20u)"),
        (lambda u, x: 1 + x * max(u, 2), "1 + x*max(2, u)"),
        (lambda u, x: u * (0 if x == 1000 else 1), "0 if x == 1000 else u"),
    ],
)
def test_pythons_min_and_max_become_ours(function, text):
    assert read(function) == parse(text)


def rain(u, x, t):
    if t > 1 or not 0.2 < x < 0.8:
        return 0
    for start in (0.6, 0.3):
        if t >= start and u:
            return start * u
    return max(u, x, t)


def masked(u):
    flux = np.zeros_like(u)
    flux[u > 0] = u[u > 0] ** 2
    return flux


@pytest.mark.parametrize(
    "function",
    [
        rain,
        lambda u, x: (10 if 0.3 < x < 0.4 else 100) * u * (1 - u / 200),
        lambda u, t: (u > 0 and t) or -1,
        lambda u: np.interp(u, [0, 0.5, 1], [0, 0.5, 0.2], right=3),
        lambda u: np.select([u < 0, u < 1], [0, u], 2),
        lambda u: np.piecewise(u, [u < 1, u < 0], [np.sin, -1, lambda u: u * u]),
        lambda u: np.clip(u, 0, None) + np.polyval([1, 2, 3], u) + u // 0.3,
        lambda u: (u < 0).astype(float) + np.clip(u, -np.inf, 1),
        masked,
    ],
)
def test_branches_are_traced_to_the_same_values(function):
    formula = read(function)
    assert not formula.has(Call)
    names = function.__code__.co_varnames[: function.__code__.co_argcount]
    points = np.random.default_rng(1).uniform(-0.5, 1.5, (len(names), 300))
    expected = [np.asarray(function(*point[:, None])).item() for point in points.T]
    ours = evaluate(formula, dict(zip(map(variable, names), points, strict=True)))
    np.testing.assert_allclose(ours, expected, atol=1e-14)


def forgiving(u):
    try:
        return math.sqrt(u)
    except (TypeError, ValueError):
        return 0


def halved(u):
    while u > 1e-3:
        u = u / 2
    return u


def newton(u):
    root = 1
    for _ in range(40):
        root = (root + u / root) / 2
    return root


@pytest.mark.parametrize(
    "function", [forgiving, halved, newton, lambda u: u if isinstance(u, float) else 0]
)
def test_what_a_trace_would_get_wrong_is_called_instead(function):
    formula = read(function)
    assert formula.has(Call)
    assert evaluate(formula, {variable("u"): [0.3, 2.0]}).tolist() == [function(0.3), function(2.0)]


def test_an_untraced_flux_that_bends_within_its_differences_is_refused():
    def saturating(scale):
        flux = lambda c: scale * math.tanh(c / scale)  # noqa: E731
        return wa.Problem(flux, wa.steps([scale, 0], [0.5]), (0, 1), boundary="outflow")

    with pytest.raises(wa.InputError, match="bends too sharply"):
        wa.solve(saturating(1e-7), 0.2, 20)
    small, ordinary = (wa.solve(saturating(scale), 0.2, 20).final / scale for scale in (1e-3, 1))
    assert small == pytest.approx(ordinary, abs=1e-3)
