import math
from decimal import Decimal

import numpy as np
import pytest
import sympy

import weakasym as wa
from weakasym.errors import shorten, suggestion
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import variable
from weakasym.formulas.parsing.functions import RARER_FUNCTIONS
from weakasym.formulas.parsing.parser import parse
from weakasym.formulas.parsing.reading import read_formula

U = variable("u")


@pytest.mark.parametrize(
    ("meant", "typed"),
    [
        ("u^2/2", ["u.^2/2", "u.*u./2;", "u^{2}/2", r"\frac{u^2}{2}", r"$\tfrac12 u^{2}$"]),
        ("u/(1 + 1/u)", [r"\frac{u}{1 + \frac{1}{u}}", "u/[1 + 1/u]"]),
        ("v_max*rho*(1 - rho)", [r"v_{\max} \cdot \rho\left(1 - \rho\right)"]),
        ("sin(2*pi*x)", ["Sin[2 Pi x]", "SIN(2*PI*x)", r"\sin(2\pi x)"]),
        ("exp(-x^2)*sqrt(x)", [r"e^{-x^2}\sqrt{x}", "Math.exp(-x**2)*std::sqrt(x)", "Exp[-x²]√x"]),
        ("u*abs(u) + 1", ["u|u| + 1", "|u|*u + 1", r"u \left| u \right| + 1", "u Abs[u] + 1"]),
        ("1 if abs(x) < 1 or x > 2 else 0", ["|x| < 1 || x > 2 ? 1 : 0", "|x|<1|x>2"]),
        ("x < 0 or x > 1 or x == 1/2", ["(x<0)|(x>1)|(x==1/2)", "x<0||x>1||x==1/2"]),
        ("a or b or c", ["a | b | c", "a||b||c"]),
        ("abs(u)*abs(x)", ["|u||x|"]),
        ("0 < x < 1", ["x > 0 && x < 1", "x > 0 .AND. x < 1", "(x > 0).*(x < 1)"]),
        ("2*(x <= 0)", ["~(x > 0)*2", "2*!(x > 0)", r"2(x \le 0)"]),
        ("x != 0", ["x ~= 0", "x <> 0"]),
        ("2 if x < 0 else 1", ["ifelse(x < 0, 2, 1)", "If[x < 0, 2, 1]", "if(x < 0, 2, 1)"]),
        ("1 if x < 0 else 2 if x < 1 else 3", ["x < 0 ? 1 : x < 1 ? 2 : 3"]),
        ("max(u, 0)", ["pmax(u, 0)", "MAX(u, 0)"]),
        ("sec*(1 - sec)", ["sec(1 - sec)"]),
    ],
)
def test_other_languages_spellings_mean_the_same(meant, typed):
    assert [parse(text) for text in typed] == [parse(meant)] * len(typed)


@pytest.mark.parametrize(
    "name",
    [
        n
        for n in RARER_FUNCTIONS
        if (hasattr(sympy, n) or hasattr(math, n))
        and n not in ("hypot", "fmin", "fmax", "DiracDelta", "diff")
    ],
)
def test_rarer_functions_have_their_values(name):
    truth = getattr(math, name, None) or getattr(sympy, name)
    points = [1.3, 7.0] if name in ("acosh", "log2") else [-0.7, 0.3]
    expected = [float(truth(u)) for u in points]
    np.testing.assert_allclose(evaluate(parse(f"{name}(u)"), {U: points}), expected, rtol=1e-14)


@pytest.mark.parametrize(
    ("typed", "advice"),
    [
        ("@(u) u.^2/2", r"body alone: u\.\^2/2"),
        ("lambda u: u**2/2", r"body alone: u\*\*2/2"),
        ("u -> u^2/2", r"body alone: u\^2/2"),
        ("f(u) = u^2/2", r"not an equation: u\^2/2"),
        ("u_t + (u^2/2)_x = 0", "or use Equations"),
        ("u if u = 0 else 1", "=="),
        ("if (u < 0) 1 else 0", "1 if x < 0 else 0"),
        ("sin^2(u)", r"sin\(x\)\^2"),
        (r"\sqrt[3]{u}", r"u\^\(1/3\)"),
        ("\frac{u^2}{2}", "backslash"),
        ("u[0]^2", "index"),
        ("(u]", r"'\)' is missing"),
        ("!u < 0", "'not'"),
        ("buckley-leverett", r"write the flux \"u\^2/\(u\^2"),
    ],
)
def test_what_has_no_single_meaning_gets_the_corrected_form(typed, advice):
    with pytest.raises(wa.InputError, match=advice):
        wa.Problem(typed, 1, (0, 1))


def test_a_models_name_as_a_flux_warns_with_its_formula():
    with pytest.warns(UserWarning, match=r"linear advection.*u\^2/2"):
        assert wa.Problem("Burgers", 1, (0, 1)).components == ("Burgers",)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        *[
            ("outflwo", "outflow"),
            ("Periodic", "periodic"),
            ("sni", "sin"),
            ("lax", "lax-friedrichs"),
        ],
        *[(far, None) for far in ("inflow", "cfl", "neumann", "a", "sum", "flow", 3)],
    ],
)
def test_suggestions_are_never_far_fetched(typed, meant):
    choices = ["outflow", "periodic", "flux", "sin", "x", "lax-friedrichs"]
    assert suggestion(typed, choices) == (f"; did you mean {meant!r}?" if meant else "")


def test_odd_values_are_read_or_refused():
    assert read_formula(Decimal("0.5"), "flux", ["u"], []) == sympy.S.Half
    assert read_formula(np.array(0.5), "flux", ["u"], []) == sympy.S.Half
    assert shorten([10**5000]) == "<list>"
    for odd in (
        *(None, True, 1j, np.complex128(1j), b"u", [1], {}, math.nan, 10**5000, np.array("u")),
        *(sympy.oo, sympy.Float("1e999") * U, sympy.Matrix([U]), sympy.Tuple(U), sympy.I * U),
        *(sympy.Function("f")(U), sympy.Integral(U, U), sympy.Piecewise((U, U > 0))),
        *(lambda u: None, lambda u: "u^2", lambda u: u.missing, lambda u: (u, u), dict),
    ):
        with pytest.raises(wa.InputError):
            evaluate(read_formula(odd, "flux", ["u"], []), {U: [0.5, 1]})


def test_a_constant_is_the_unknown_where_there_is_no_other():
    assert wa.Problem("Pi^2/2", 1, (0, 1)).components == ("Pi",)
    assert wa.Problem("Pi*u", 1, (0, 1)).components == ("u",)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1½", 1.5),
        ("4^2½", 32),
        ("2¼u", 4.5),
        ("floor(log10(1000))", 3),
        ("ceil(ln(125)/ln(5))", 3),
    ],
)
def test_mixed_numbers_and_whole_logarithms(text, value):
    assert evaluate(parse(text), {U: 2}) == value


@pytest.mark.parametrize(
    "term", ["d^2u/dx", "du/dx^2", "∂³u/∂x²", r"\frac{\partial u}{\partial x^2}"]
)
def test_a_derivative_with_two_orders_is_refused(term):
    with pytest.raises(wa.InputError, match="one order above and another below"):
        wa.Problem(wa.Equations(f"u_t = {term}"), initial=0, domain=(0, 1))
