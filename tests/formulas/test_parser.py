import math
import random

import numpy as np
import pytest
import sympy

import weakasym as wa
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import variable
from weakasym.formulas.parsing.parser import parse
from weakasym.formulas.parsing.text import to_latex, to_text

U = variable("u")
POINTS = np.array([-1.5, -0.25, 0.0, 0.3, 0.5, 2.0])


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        *((text, lambda u: u * u / 2) for text in ("u^2/2", "u**2/2", "0.5*u*u", "u²/2", "½u²")),
        *((text, lambda u: u * (1 - u)) for text in ("u*(1−u)", "u(1-u)", "(1-u)u", "u·(1 – u)")),
        ("2u", lambda u: 2 * u),
        ("2e-1u", lambda u: 0.2 * u),
        ("-u^2", lambda u: -(u**2)),
        ("2^-u^2", lambda u: 2 ** -(u**2)),
        ("u^2(1-u)", lambda u: u**2 * (1 - u)),
        ("min(u, (1-u)/2)", lambda u: min(u, (1 - u) / 2)),
        ("abs(u)*u", lambda u: abs(u) * u),
        ("max(u, 0)^2", lambda u: max(u, 0) ** 2),
        ("sqrt(u^2)", abs),
        ("1 if u < 0.5 else 0", lambda u: u < 0.5),
        ("1 if u ≤ 0.5 else 0", lambda u: u <= 0.5),
        (
            "2 if -1 < u <= 0.3 else 3 if u == 2 else 4",
            lambda u: 2 if -1 < u <= 0.3 else 4 - (u == 2),
        ),
        ("u < 0 or u > 0.4 and not u > 1", lambda u: u < 0 or 0.4 < u <= 1),
        ("np.sin(pi*u) + e^u", lambda u: math.sin(math.pi * u) + math.exp(u)),
        ("u % 0.7 + sign(u)", lambda u: u % 0.7 + np.sign(u)),
    ],
)
def test_formulas_mean_what_a_person_means(text, meaning):
    expected = [float(meaning(u)) for u in POINTS]
    np.testing.assert_allclose(evaluate(parse(text), {U: POINTS}), expected, atol=1e-15)
    assert parse(to_text(parse(text))) == parse(text)


def test_decimals_are_exact():
    assert parse("0.5*u + 0.1") == U / 2 + sympy.Rational(1, 10)


@pytest.mark.parametrize("name", ["gamma", "beta", "lambda", "E", "N", "I", "S", "e", "sin"])
def test_any_name_can_be_a_parameter(name):
    problem = wa.Problem(f"{name}*u", "x", (0, 1), parameters={name: 4})
    assert wa.semidiscretize(problem, 10).dt == pytest.approx(0.1 / 4)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("sni(u)", "'sni'.*'sin'"),
        ("a*u", "'a'.*parameters"),
        ("vmax*rho*(1-rho)", "'vmax'.*parameters"),
        ('len("abc")*u', "not allowed"),
        ("u.__class__", "not allowed"),
        ("__import__('os')", "not allowed"),
        ("9^9^9^9", "too large"),
        ("exp(exp(exp(100)))*u", "too large"),
        ("((2u)^1000)^1000", "too large"),
        ("1e999999999*u", "too large"),
        ("(" * 10_000 + "u" + ")" * 10_000, "limit"),
        ("(" * 100 + "u" + ")" * 100, "nested"),
        ("-" * 1000 + "u", "nested"),
        ("1/2u", "ambiguous"),
        ("0,5*u", "point"),
        ("u/0", "not a real number"),
        ("sqrt(-1)*u", "not a real number"),
        ("min(u)", "argument"),
        ("exp(u, 0)", "argument"),
        ("inf*u", "finite"),
        ("x^2/2", "position"),
        ("", "empty"),
        ("u +", "ends too early"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_name_the_cause(text, words):
    with pytest.raises(wa.InputError, match=words):
        wa.Problem(text, 1, (0, 1))


def test_a_symbols_name_stays_text_in_latex():
    assert "\\input" not in to_latex(sympy.Symbol(r"\input{secret}") * U)


def random_formula(rng, depth):
    if depth == 0 or rng.random() < 0.2:
        return rng.choice(["u", "u", "2", "0.5", "3", "0", "1e-3", "pi"])
    forms = ["({}+{})", "({}-{})", "({}*{})", "({}/{})", "({})**2", "-{}", "sin({})", "abs({})"]
    forms += ["min({},{})", "max({},{})", "({} if {} < 0.123 else {})", "exp({})"]
    return rng.choice(forms).format(*(random_formula(rng, depth - 1) for _ in range(3)))


def test_fuzzed_formulas_agree_with_python():
    rng, compared = random.Random(1), 0
    names = {"sin": math.sin, "exp": math.exp, "pi": math.pi, "u": 0.7321}
    for _ in range(400):
        text = random_formula(rng, 4)
        try:
            expected, expression = eval(text, names), parse(text)
        except (ArithmeticError, wa.InputError):
            continue
        if abs(expected) < 1e6:
            assert evaluate(expression, {U: 0.7321}) == pytest.approx(expected, 1e-6, 1e-9), text
            compared += 1
    assert compared > 300


def test_fuzzed_garbage_is_read_or_refused():
    pieces = [
        *[
            "u",
            "x",
            "2",
            "0",
            ".5",
            "1e308",
            "9",
            "+",
            "-",
            "*",
            "/",
            "^",
            "**",
            "(",
            "(",
            ")",
            ")",
            ",",
            "<",
            "==",
            "%",
            "²",
            "⁻",
            "−",
            "if",
            "else",
            "and",
            "or",
            "not",
        ]
    ]
    pieces += [
        *[
            "sin(",
            "log(",
            "sqrt(",
            "min(",
            "asin(",
            "tan(",
            "floor(",
            "mod(",
            "minmod(",
            "pi",
            "e",
            "np.",
            "\x00",
            "é",
            "'",
            "[",
        ]
    ]
    rng, read = random.Random(2), 0
    for _ in range(6000):
        try:
            expression = parse(rng.choice(["", " "]).join(rng.choices(pieces, k=rng.randint(1, 7))))
        except wa.InputError:
            continue
        assert evaluate(expression, dict.fromkeys(expression.free_symbols, 0.3)).shape == ()
        read += 1
    assert 100 < read < 3000
