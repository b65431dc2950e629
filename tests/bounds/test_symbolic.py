"""Formulas in symbols, against the theorem applied to plain differences of the flux."""

import numpy as np
import pytest
import sympy

import weakasym as wa

# The flux as text and as a function, the top of its range, and the conditions that it needs.
FLUXES = [
    ("u^n", lambda u, n, **_: u**n, "R", ["n ≥ 1"]),
    ("exp(a*u)", lambda u, a, **_: np.exp(a * u), "R", []),
    ("a*u*(1-u)^n", lambda u, a, n, **_: a * u * (1 - u) ** n, 1, ["n ≥ 1"]),
    ("a*u*exp(-u/b)", lambda u, a, b, **_: a * u * np.exp(-u / b), "R", []),
    ("a*u/(1+b*u)", lambda u, a, b, **_: a * u / (1 + b * u), "R", []),
    ("u^2/(u^2+(1-u)^2/a)", lambda u, a, **_: u**2 / (u**2 + (1 - u) ** 2 / a), 1, []),
    ("u^(2*n-1)", lambda u, n, **_: u ** (2 * n - 1), "R", ["n ≥ 1"]),
    (
        "u^n/(u^n+(1-u)^m/a)",
        lambda u, a, n, m, **_: u**n / (u**n + (1 - u) ** m / a),
        1,
        ["m ≥ 1", "n ≥ 1"],
    ),
    (
        "min(a*u, m, b*(R-u))",
        lambda u, a, b, m, R, **_: np.minimum(np.minimum(a * u, m), b * (R - u)),
        "R",
        [],
    ),
]


def at(formula, values):
    return float(formula.subs({symbol: values[symbol.name] for symbol in formula.free_symbols}))


@pytest.mark.parametrize(("text", "flux", "top", "conditions"), FLUXES, ids=[f[0] for f in FLUXES])
def test_a_formula_holds_for_seeded_values(text, flux, top, conditions):
    bounds, random = wa.stability_bounds(text, (0, top)), np.random.default_rng(1)
    assert bounds.kind == "bounded"
    assert sorted(a for a in bounds.assumptions if not a.endswith("> 0")) == conditions
    for trial in range(8):
        values = {name: 8 ** random.uniform(-1, 1) for name in "abR"}
        values |= {name: 1 + 4 * random.random() * (trial > 0) for name in "mn"}
        k, ratio, high = at(bounds.k, values), at(bounds.ratio, values), values.get(top, top)
        # Harten's coefficients of the no-flow flux, between any two states.
        a, b = random.uniform(0, high, (2, 4000))
        theta = random.choice([3 / 8, 5 / 8], 4000)
        middle = a + theta * (b - a)
        H = [flux(u, **values) - flux(0.0, **values) for u in (a, b, middle)]
        speed = H[2] / middle
        F = a * (np.maximum(speed, 0) + k) - b * (np.maximum(-speed, 0) + k)
        C, D = (H[0] - F) / (b - a), (H[1] - F) / (b - a)
        assert min(C.min(), D.min()) * ratio >= -1e-9
        assert (C.max() + D.max()) * ratio <= 1 + 1e-9


def test_the_step_is_within_a_factor_2_of_the_numerical_one():
    flux = "u^2/(u^2+(1-u)^2/M)"
    formulas = wa.stability_bounds(flux, (0, 1))
    numbers = wa.stability_bounds(flux, (0, 1), parameters={"M": 2})
    k, ratio = at(formulas.k, {"M": 2}), at(formulas.ratio, {"M": 2})
    assert 0.5 <= ratio / float(numbers.ratio) <= 1
    assert numbers.counterexample(k=k, ratio=ratio) is None


def test_long_parts_are_named_in_print_only():
    bounds = wa.stability_bounds("u^2/(u^2+(1-u)^2/A)", (0, 1))
    assert "k = 5*B/8" in repr(bounds) and "B &= " in bounds.to_latex()
    assert {symbol.name for symbol in bounds.ratio.free_symbols} == {"A"}


@pytest.mark.parametrize("flux", ["u^p if u < 1 else a", "u^p + a*abs(u - 1)/(u - 1)"])
def test_a_flux_that_may_jump_gets_no_formula(flux):
    assert wa.stability_bounds(flux, (0, 2)).kind == "named"


def test_a_divisor_may_vanish_at_a_kink_if_the_sides_meet():
    assert at(wa.stability_bounds("u*abs(u)^(p - 1)", (-1, 1)).k, {"p": 3}) == 15 / 8


def test_a_condition_stays_strict_if_the_formula_is_undefined_on_its_edge():
    assert "p > 1" in wa.stability_bounds("u^p - u^(2*p - 1)", (0, 1)).assumptions


def test_no_term_of_a_denominator_is_dropped():
    bounds = wa.stability_bounds("u^3/(u*(2*u^2 - u^3) + (1 - u)^2/a)", (0, 1))
    u = np.linspace(0, 1, 1001)
    fastest = np.gradient(u**3 / (2 * u**3 - u**4 + 25 * (1 - u) ** 2), u).max()
    assert bounds.kind == "named" or at(bounds.courant / bounds.ratio, {"a": 0.04}) >= fastest


def test_a_diffusion_with_a_hump_is_bounded():
    bounds = wa.stability_bounds("0", (0, 1), diffusion="u*(1 - u)^n")
    u = np.linspace(0, 1, 10**5)
    step = at(bounds.ratio, {"n": 2.5, "epsilon": 1})
    assert step == pytest.approx(1 / (2 * (u * (1 - u) ** 2.5).max()))


def test_a_table_times_a_symbol_is_not_taken_to_be_monotone():
    hat = wa.table([0, 1, 2], [0, 1, 0])
    bounds = wa.stability_bounds("a*hat(u)", (0, 2), definitions={"hat": hat})
    assert {str(symbol) for symbol in bounds.k.free_symbols} == {"max|H'|", "max|S|"}


def test_a_system_needs_no_data():
    report = wa.stability_bounds(wa.System({"h": "q", "q": "q^2/h + g*h^2/2"}))
    values = {"g": 2, "h": 8, "q": -24}
    assert (at(report.alpha, values), at(report.k, values)) == (7, 2)
    assert sympy.simplify(2 * report.ratio * report.alpha) == 1
    assert "000000" not in repr(report) + report.to_latex()


@pytest.mark.parametrize(
    ("flux", "states", "assumptions"),
    [
        ("u^(2*n - 1)", (0, 1), ("n ≥ 1",)),
        ("u*abs(u)^(p - 1)", (-1, 1), ("p ≥ 1",)),
        ("u", ("-c", -1), ("c > 1",)),
        ("u", ("a", "b"), ("a > 0", "a < b")),
        ("u^(1/n)", (0, 1), ("n > 0", "n ≤ 1")),
    ],
)
def test_conditions_are_solved_and_none_is_needless(flux, states, assumptions):
    assert wa.stability_bounds(flux, states).assumptions == assumptions


def test_an_unknown_that_cannot_be_guessed_can_be_named():
    with pytest.raises(wa.InputError, match="unknown='z' or --unknown z"):
        wa.stability_bounds("a*z^2", (0, 1))


def test_a_systems_k_that_can_be_negative_is_explained():
    assert "it is negative" in repr(wa.stability_bounds(wa.System({"w": "-v", "v": "1/w"})))
    assert "negative" not in repr(
        wa.stability_bounds(wa.System({"h": "q", "q": "q^2/h + g*h^2/2"}))
    )
