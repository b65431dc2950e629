"""The bounds of typed equations, against plain differences, their fluxes, and `solve`."""

import numpy as np
import pytest
import sympy

import weakasym as wa

LANGMUIR = wa.Equations("(c + k*c/(1 + b*c))_t + v*c_x = 0")
# The law, and its storage and flux as functions.
LAWS = [
    (LANGMUIR, lambda c, k, b, **_: c + k * c / (1 + b * c), lambda c, v, **_: v * c),
    (
        wa.Equations("(c + k*c^b)_t + v*c_x = 0"),
        lambda c, k, b, **_: c + k * c**b,
        lambda c, v, **_: v * c,
    ),
    (
        wa.Equations("(k + b*c)_t + c*c_x = 0"),
        lambda c, k, b, **_: k + b * c,
        lambda c, **_: c**2 / 2,
    ),
]


def at(formula, values):
    return float(formula.subs({symbol: values[symbol.name] for symbol in formula.free_symbols}))


@pytest.mark.parametrize(("law", "storage", "flux"), LAWS, ids=["langmuir", "power", "linear"])
def test_a_formula_covers_the_theorem_for_seeded_values(law, storage, flux):
    bounds, random = wa.stability_bounds(law, (0, "M")), np.random.default_rng(1)
    assert bounds.kind == "bounded"
    for _ in range(8):
        values = dict(zip("kbvM", 3 ** random.uniform(-1, 1, 4), strict=True))
        c = np.linspace(0, values["M"], 2001)[1:]
        w, h = storage(c, **values), flux(c, **values)
        empty = -values["k"] / values["b"] if storage(0, **values) else 0
        f, waves = (h - flux(empty, **values)) / w, np.diff(h) / np.diff(w)
        # The theorem, with minmod's σ = 5/8, at the values that the stretch H′ − f really takes.
        stretch = waves - (f[1:] + f[:-1]) / 2
        k = at(bounds.k, values)
        rate = 2 * k + max(f.max(), 0) - min(f.min(), 0) + 5 / 8 * np.ptp([0, *stretch])
        assert k >= 5 / 8 * min(np.abs(stretch).max(), np.abs(waves).max())
        assert at(bounds.ratio, values) <= 1 / rate


def test_the_bounds_are_those_of_the_step_that_runs():
    values = dict(zip("kbv", 2 ** np.random.default_rng(2).uniform(-1, 1, 3), strict=True))
    problem = wa.Problem(LANGMUIR, wa.steps([2, 0], [0.5]), (0, 1), parameters=values)
    numbers = wa.stability_bounds(LANGMUIR, (0, 2), parameters=values)
    longest = float(numbers.ratio)
    # A run shortens its steps to land on the end time.
    run = wa.solve(problem, 0.9999 * longest / 10, cells=10)
    assert (run.basis, run.steps, run.k) == ("proven", 1, pytest.approx(float(numbers.k)))
    assert wa.solve(problem, 1.0001 * longest / 10, cells=10).steps == 2
    formula = wa.stability_bounds(LANGMUIR, (0, "M")).ratio
    assert longest / 2 < at(formula, values | {"M": 2}) <= longest


def test_a_law_with_a_flux_prints_what_its_flux_prints():
    law = wa.Equations("rho_t + q_x = nu*rho_xx", "q = v*rho*(1 - rho/R)")
    flux = wa.stability_bounds("v*rho*(1 - rho/R)", (0, "R"), diffusion="nu")
    assert str(wa.stability_bounds(law, (0, "R"))) == str(flux)
    water = wa.Equations("h_t + q_x = 0", "q_t + (q^2/h + g*h^2/2)_x = 0")
    system = wa.System({"h": "q", "q": "q^2/h + g*h^2/2"})
    assert str(wa.stability_bounds(water)) == str(wa.stability_bounds(system))


def test_retardation_slows_diffusion_too_and_a_source_is_left_out():
    bounds = wa.stability_bounds(wa.Equations("(R*c)_t + v*c_x = D*c_xx - c"), (0, 1))
    values = {"R": 3, "v": 2, "D": 0.5, "epsilon": 0.1}
    assert bounds.k == 0 and at(bounds.ratio, values) == pytest.approx(3 / (2 + 2 * 0.5 / 0.1))
    assert "without its source" in bounds.guarantee


def test_a_storage_that_may_fall_gets_no_formula():
    bounds = wa.stability_bounds(wa.Equations("(c - k*c^2)_t + c_x = 0"), (0, "M"))
    assert bounds.kind == "named" and "G is not shown to rise" in str(bounds)


def test_other_laws_get_their_speeds_and_no_proof():
    river = wa.Equations(
        "(w*h)_t + Q_x = 0", "Q_t + (Q^2/(w*h))_x + g*w*h*(h + x)_x = 0", "w = 1 + x^2"
    )
    bounds, values = wa.stability_bounds(river), {"g": 9, "h": 4, "Q": -16, "x": 1}
    assert at(bounds.alpha, values) == pytest.approx(2 + 6)
    assert "Nothing is proven" in str(bounds)
    assert at(wa.stability_bounds(wa.Equations("u_t + x*u_x = 0")).ratio, {"x": -2}) == 1 / 4


def test_unknowns_that_cannot_be_told_from_parameters_are_asked_for():
    with pytest.raises(wa.InputError, match="unknowns="):
        wa.stability_bounds(wa.Equations("(a*b)_t + (a*b^2)_x = 0"), (0, 1))
    named = wa.stability_bounds(wa.Equations("(a*b)_t + (a*b^2)_x = 0"), (0, 1), unknown="b")
    assert named.k == sympy.Rational(5, 8)
