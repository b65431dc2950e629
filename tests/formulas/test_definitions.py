import math
import pickle

import numpy as np
import pytest
import sympy
from scipy.interpolate import PchipInterpolator

import weakasym as wa
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import variable
from weakasym.formulas.parsing.definitions import Scope
from weakasym.formulas.parsing.parser import parse
from weakasym.formulas.parsing.stored import from_stored, to_stored

S = variable("S")
STATES = np.linspace(0, 1, 11)
MOBILITIES = {"lw": "krw(S)/0.3", "lo": "krw(1 - S)/mu"}


@pytest.mark.parametrize(
    "krw",
    [
        wa.table(STATES, STATES**2),
        PchipInterpolator(STATES, STATES**2),
        lambda x: x**2,
        lambda S, n=2: math.pow(S, n),
        np.square,
        sympy.Lambda(sympy.Symbol("z"), sympy.Symbol("z") ** 2),
    ],
)
@pytest.mark.parametrize(
    "flux",
    ["lw/(lw + lo)", lambda S, lw, lo: lw / (lw + lo), 1 / (1 + parse("lo") / parse("lw"))],
)
def test_the_unknown_is_found_through_definitions(flux, krw):
    first = Scope(["mu", "spare"], MOBILITIES | {"krw": krw})
    for scope in (first, Scope(["mu", "spare"], first.kept())):
        name, formula = scope.read_flux(flux)
        s = STATES[1:]
        ours = evaluate(formula, {S: s, variable("mu"): 1.2})
        np.testing.assert_allclose(ours, s**2 / (s**2 + (1 - s) ** 2 / 4))
        assert name == "S"
        assert {"lw", "lo", "krw", "mu"} <= scope.used
        assert "spare" not in scope.used


def test_values_and_functions_use_each_other():
    definitions = {"p": lambda E, m, v: (E - m * v / 2) / 2, "v": "m/rho", "e": 2, "f": "e*x"}
    scope = Scope([], definitions)
    values = scope.expanded(["rho", "m", "E"])
    assert values == {
        "p": parse("(E - m^2/rho/2)/2"),
        "v": parse("m/rho"),
        "e": 2,
        "f": parse("2x"),
    }
    assert scope.read("p(1, 2, 3) + f", "initial data", ["x"]) == parse("2x - 1")
    kept = pickle.loads(pickle.dumps(scope.kept()))
    kept["p"] = from_stored(*to_stored(kept["p"]))
    assert Scope([], kept).expanded(["rho", "m", "E"]) == values


def test_an_untraced_function_has_a_derivative_in_each_argument():
    call = Scope([], {"f": lambda a, b: math.sin(a) * math.exp(b)}).read("f(2, S)", "flux", ["S"])
    (in_a, _), (in_b, b) = call.partials()
    assert b == S
    np.testing.assert_allclose(evaluate(in_a, {S: STATES}), math.cos(2) * np.exp(STATES), 1e-8)
    np.testing.assert_allclose(evaluate(in_b, {S: STATES}), math.sin(2) * np.exp(STATES), 1e-8)


def chain(rule, first, length):
    links = {f"a{n}": rule.format(f"a{n - 1}") for n in range(1, length)}
    return links | {"a0": first, "a": f"a{length - 1}"}


@pytest.mark.parametrize(
    ("flux", "definitions", "words"),
    [
        ("a", {"a": "b*u", "b": "c", "c": "1 + a"}, "cycle: a uses b uses c uses a"),
        ("u", {"a": "a"}, "cycle: a uses a"),
        ("u", {"g": 1}, "'g'.*a parameter"),
        ("u", {"x": 1}, "'x'.*position"),
        ("u", {"conv": 1}, "'conv'"),
        ("u", {"exp": 1}, "'exp'.*built-in"),
        ("u^2", {"u": 1}, "'u'.*both the unknown and a definition"),
        (lambda q: q, {"u": 1}, "'u' is both an unknown and a definition"),
        ("u", {"f(s)": "s"}, "plain name"),
        ("a(u)", {"a": "u^2"}, "a is defined as a value"),
        ("a*u", {"a": wa.table([0, 1], [0, 1])}, r"call it, as in a\(x\)"),
        ("a(u, 1)", {"a": wa.table([0, 1], [0, 1])}, "takes 1 argument"),
        ("a*u", {"a": "vmax"}, "through the definition of a, uses 'vmax'"),
        ("u", {"a": "2*vmax"}, "definition of a uses 'vmax'"),
        ("kwr(u)", {"krw": np.square}, "did you mean 'krw'"),
        ("a*u", {"a": [1, 2]}, "definition of a must be"),
        ("u/a", {"a": 0}, "not a real number"),
        ("a", chain("sin({0}) + cos({0})", "u", 60), "20,000 terms"),
        ("a*u", chain("{0}*{0}", "3", 60), "too large"),
        ("a", chain("{0}*{0}", "u", 60), "too large"),
        ("a", chain("sin({})", "u", 5000), "too deeply|levels"),
    ],
)
def test_refusals_name_the_definition(flux, definitions, words):
    with pytest.raises(wa.InputError, match=words):  # noqa: PT012
        scope = Scope(["g"], definitions)
        scope.expanded([scope.read_flux(flux)[0]])


@pytest.mark.parametrize(("given", "source"), [(lambda x: x, "g"), (lambda t: t, "g(x)")])
def test_a_function_that_returns_its_argument_keeps_its_name(given, source, tmp_path):
    problem = wa.Problem("u", 0, (0, 1), source=source, definitions={"g": given})
    wa.solve(pickle.loads(pickle.dumps(problem)), 0.5, cells=10).save(tmp_path / "run.npz")
    assert wa.resume(wa.load(tmp_path / "run.npz"), 1).final.mean() == pytest.approx(0.5)
