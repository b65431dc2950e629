import json
import math

import mpmath
import numpy as np
import pytest
import sympy
from oracles import BUCKLEY_LEVERETT, ode_rates, variation
from sympy import Rational as R

import weakasym as wa
from weakasym.ranges.extent import numeric

M = sympy.Symbol("M", positive=True)


@pytest.mark.parametrize(
    ("flux", "states", "paper", "proven", "sharp"),
    [
        ("u^2/2", (0, M), (5 * M / 16, 8 / (15 * M)), (5 * M / 16, 16 / (23 * M)), None),
        ("u^2/2", (-1, 1), (R(5, 16), R(8, 15)), (R(5, 16), R(4, 9)), 5 / 16),
        ("u(1-u)", (0, 1), (R(5, 8), R(2, 5)), (R(5, 8), R(8, 23)), 5 / 8),
        ("u(1-u)", (0.45, 0.55), (R(11, 32), R(16, 13)), (R(1, 16), R(20, 17)), 0),
        ("u^3/3", (-1, 2), (R(5, 3), R(3, 25)), (R(5, 3), R(6, 43)), 5 / 3),
        (BUCKLEY_LEVERETT, (0, 1), (R(5, 8), 0.2597), (1.3005, 0.16819), 0.8249),
        ("u(u^2 - 4u + 11/2)", (0.5, 2.5), (R(25, 16), 0.1185), (2.23958, 0.08312), 25 / 16),
    ],
)
def test_reference_values(flux, states, paper, proven, sharp):
    bounds = wa.stability_bounds(flux, states)
    for ours, reference in zip((*bounds.paper, *bounds.closed_form), paper + proven, strict=True):
        assert not ours.has(sympy.Float)
        if isinstance(reference, float):
            assert float(ours) == pytest.approx(reference, rel=2e-4)
        else:
            assert ours == reference
    if sharp is not None:
        assert bounds.sharp_k() == pytest.approx(sharp, abs=1e-4)
        assert bounds.sharp_k() - 1e-12 <= float(bounds.k) <= 1.02 * sharp


def test_symbolic_parameters():
    vmax, w, jam = sympy.symbols("vmax w R", positive=True)
    bounds = wa.stability_bounds("vmax*rho*(1 - rho/R)", (0, "R"))
    assert (bounds.k, bounds.ratio) == (5 * vmax / 8, 8 / (23 * vmax))
    assert bounds.assumptions == ("R > 0", "vmax > 0")
    linear = wa.stability_bounds("w*u", (0, 1))
    assert (linear.k, linear.ratio, linear.weak_cfl) == (0, 1 / w, 1 / (2 * w))
    triangle = wa.stability_bounds("min(vmax*u, w*(R - u))", (0, "R"))
    numbers = wa.stability_bounds("min(2*u, 3*(5 - u))", (0, 5)).closed_form
    assert triangle.ratio.subs({vmax: 2, w: 3, jam: 5}) == numbers.ratio


@pytest.mark.parametrize("top", [R(1, 4), 1, 3])
@pytest.mark.parametrize("flux", ["u(1-u)", "u^3 - u"])
def test_a_symbolic_range_holds_for_every_value(flux, top):
    numbers = wa.stability_bounds(flux, (0, top)).closed_form
    symbols = wa.stability_bounds(flux, (0, M))
    assert float(symbols.k.subs(M, top)) == pytest.approx(float(numbers.k))
    assert float(symbols.ratio.subs(M, top)) == pytest.approx(float(numbers.ratio))


def test_the_users_own_symbols_come_back():
    plain, u = sympy.symbols("M u")
    assert wa.stability_bounds(u**2 / 2, (0, plain)).k == 5 * plain / 16


def test_no_closed_form_gives_named_maxima():
    bounds = wa.stability_bounds("tan(a*u)", (0, 1))
    assert bounds.kind == "named" and "Placeholders remain, because" in repr(bounds)
    assert {str(symbol) for symbol in bounds.k.free_symbols} == {"max|H'|", "max|S|"}


@pytest.mark.parametrize(
    ("flux", "states", "fastest", "kind"),
    [
        ("min(u, (1-u)/2)", (0, 1), 1, "exact"),
        (BUCKLEY_LEVERETT, (0, 1), 2.080793, "exact"),
        ("u*(1-u)^4.65", (0, 1), 1, "enclosed"),
        ("exp(u)", (-1, 1), math.e, "exact"),
        ("abs(sin(u))", (-1, 4), 1, "enclosed"),
        ("exp(-(1e6*(u - 0.31234))^2)", (0, 1), 1e6 * math.sqrt(2 / math.e), "enclosed"),
        ("u + atan(1e7*(u - 0.7))/1e3", (0, 1), 10_001, "enclosed"),
        (lambda u: math.sin(u), (-1, 2), 1, "sampled"),
    ],
)
def test_the_largest_wave_speed(flux, states, fastest, kind):
    extent = wa.stability_bounds(flux, states)._ranges["H'"]
    assert (float(extent.size), extent.kind) == (pytest.approx(fastest, rel=1e-6), kind)


@pytest.mark.parametrize(
    ("flux", "states", "point"),
    [
        ("sqrt(u)", (0, 1), "0"),
        ("sqrt(u)", (0, "M"), "0"),
        ("1/u", (-1, 1), "0"),
        ("tan(u)", (0, 2), "1.5708"),
        ("abs(u - 0.3)^0.9", (0, 1), "0.3"),
        ("u if u < 0.5 else 1", (0, 1), "0.5"),
        ("sin(u) if u < 0.5 else 1", (0, 1), "0.5"),
        ("u/2 if u < 1 else 3", (0, 1), "1"),
        ("1 + sin(u) if u > 0 else 0", (0, 1), "0"),
        ("atan(tan(u))", (1, 2), "1.5708"),
        (lambda u: math.sqrt(u), (0, 1), "0"),
    ],
)
def test_a_flux_that_is_not_lipschitz_is_refused(flux, states, point):
    with pytest.raises(wa.InputError, match=f"not Lipschitz.* is {point};"):
        wa.stability_bounds(flux, states)


@pytest.mark.parametrize(
    ("flux", "function", "states", "cause"),
    [
        ("u(1-u)", lambda u: u * (1 - u), (0.45, 0.55), "step"),
        (BUCKLEY_LEVERETT, lambda u: u**2 / (u**2 + (1 - u) ** 2 / 2), (0, 1), "k"),
    ],
)
def test_both_failures_of_the_papers_pair_are_found(flux, function, states, cause):
    bounds = wa.stability_bounds(flux, states)
    found = bounds.counterexample()
    u = found.before + 1e-13
    after = u + found.ratio * ode_rates(u, function, 1, "minmod", "integral", found.k)
    np.testing.assert_allclose(found.after, after, atol=1e-11)
    assert variation(after) > variation(u) + 1e-4
    assert (found.cause, found.k) == (cause, float(bounds.paper.k))
    assert bounds.counterexample(k=bounds.k, ratio=bounds.ratio) is None


@pytest.mark.parametrize(
    ("flux", "function", "states"),
    [
        ("u - (u - 1)^2.5 + 2", lambda u: u - (u - 1) ** 2.5 + 2, (1.1, 3)),
        ("exp(-200*u)", lambda u: np.exp(-200 * u) - 1, (1, 2)),
        ("1e-60*sin(u)", lambda u: 1e-60 * np.sin(u), (0.1, 3)),
        ("u^u", lambda u: u**u - 1, (0.2, 2)),
    ],
)
def test_awkward_ranges_hold_the_samples(flux, function, states):
    bounds, u = wa.stability_bounds(flux, states), np.linspace(*states, 2001)
    speeds, extent = function(u) / u, bounds._ranges["f"]
    assert (float(extent.low), float(extent.high)) == pytest.approx(
        (speeds.min(), speeds.max()), 1e-5, 0
    )
    assert float(bounds.k) >= bounds.sharp_k() * (1 - 1e-6) >= 0


def test_steps_for_another_k_and_method():
    bounds = wa.stability_bounds("u^2/2", (0, M))
    assert bounds.ratio_for("M") == 16 / (45 * M)
    assert bounds.ratio_for(method="ssprk104") == 6 * bounds.ratio
    with pytest.raises(wa.InputError, match="No step is proven"):
        bounds.ratio_for(0)


def test_solve_uses_these_bounds():
    bounds, problem = wa.stability_bounds(BUCKLEY_LEVERETT, (0, 1)), wa.example("buckley-leverett")
    ode = wa.semidiscretize(problem)
    assert (ode.k, ode.dt / ode.epsilon) == pytest.approx((float(bounds.k), float(bounds.ratio)))
    sharp = wa.solve(problem, cells=20, scheme=wa.NoFlow(k="sharp"))
    assert (sharp.k, sharp.basis) == (bounds.sharp_k(), "numerical")
    assert wa.stability_bounds(BUCKLEY_LEVERETT, (0, 1)) is bounds


def test_text_latex_and_json():
    bounds = wa.stability_bounds("u^2/2", (0, "M"))
    assert "16/(23*M)" in repr(bounds)
    assert r"\frac{16}{23 M}" in bounds._repr_latex_()
    assert json.loads(json.dumps(bounds.to_dict()))["paper"]["ratio"] == "8/(15*M)"


def test_a_finite_limit_with_an_infinite_slope_is_named_so():
    with pytest.raises(wa.InputError, match="infinite slope where the unknown is 0;"):
        wa.stability_bounds("u*log(1/u)", (0, 1))


def test_the_report_leads_with_the_answer():
    first, second = repr(wa.stability_bounds("u^2/2", (0, 1))).splitlines()[:2]
    assert "k = 5/16" in first and "dt/ε ≤ 16/23" in first and "Courant number of 0.696" in second
    assert "proven" not in repr(wa.stability_bounds(math.sin, (0, 1))).splitlines()[0]


def test_an_origin_shifts_the_bounds():
    near = wa.stability_bounds("u^2/2", (0, 1))
    far = wa.stability_bounds("(u - 300)^2/2", (300, 301), origin=300)
    assert (far.k, far.ratio) == (near.k, near.ratio)
    best = wa.stability_bounds("(u - 300)^2/2", (300, 301), origin="auto")
    assert 300 <= best.origin <= 301 and best.ratio > 0.5
    assert 300 <= far.counterexample(k=0, ratio=0.5).before.min() <= 301


@pytest.mark.parametrize(
    ("diffusion", "largest"),
    [("2*u", 2), ("3 if u > 0.5 else 0", 3), ("u*(1 - u)", R(1, 4)), ("nu*u^2", None)],
)
def test_diffusion_adds_to_the_rate(diffusion, largest):
    bounds = wa.stability_bounds("u^2/2", (0, 1), diffusion=diffusion)
    largest = largest or sympy.Symbol("nu", positive=True)
    assert sympy.simplify(1 / bounds.ratio - R(23, 16) - 2 * largest / bounds.epsilon) == 0
    assert (bounds.k, bounds.kind) == (R(5, 16), "exact")


def test_solve_takes_the_step_with_diffusion():
    terms = {"flux": "u^2/2", "diffusion": "0.1*sin(3*u)"}
    bounds = wa.stability_bounds(value_range=(0, 1), **terms)
    ode = wa.semidiscretize(wa.Problem(initial=[0, 1] * 10, domain=(0, 1), **terms))
    assert ode.dt * 20 == pytest.approx(float(bounds.ratio.subs(bounds.epsilon, 0.05)))


@pytest.mark.parametrize(
    ("diffusion", "cause"),
    [("u - 0.5", "negative"), ("-nu", "negative"), ("1/u", "infinite"), ("x*u", "uses x")]
    + [("1 - 2*exp(-(1e6*(u - 0.31234))^2)", "negative")],
)
def test_bad_diffusion_is_refused(diffusion, cause):
    with pytest.raises(wa.InputError, match=cause):
        wa.stability_bounds("u^2/2", (0, 1), diffusion=diffusion)


def test_a_huge_symbolic_flux_is_not_multiplied_out():
    assert len(str(wa.stability_bounds("(a+b+c+d+f+g+u)^40", (0, 1)).k)) < 200


def test_mpmaths_global_precision_is_neither_read_nor_set(monkeypatch):
    precision, changed = type(mpmath.mp).prec, []

    def record(context, bits):
        changed.append(context)
        precision.fset(context, bits)

    with mpmath.workprec(10):
        monkeypatch.setattr(type(mpmath.mp), "prec", property(precision.fget, record))
        bounds = wa.stability_bounds("u^2/(u^2 + (1 - u)^2/3.25)", (0, 1))
        fastest = float(numeric(bounds.courant / bounds.ratio))
        monkeypatch.undo()
    u = np.linspace(0, 1, 10**5)
    assert fastest == pytest.approx(np.gradient(u**2 / (u**2 + (1 - u) ** 2 / 3.25), u).max())
    assert mpmath.mp not in changed


def test_a_parameter_called_u_is_not_the_unknown():
    rho, u = sympy.symbols("rho u", real=True)
    advection = wa.stability_bounds(rho * u, (0, 1), unknown="rho")
    assert [advection.ratio.subs(u, speed) for speed in (4, -4)] == [R(1, 4), R(1, 4)]
    assert advection.assumptions == ("u is real",)
    typed = wa.stability_bounds("rho*u", (0, 1), unknown="rho")
    assert str(typed.ratio_for("2*u")) == "1/(5*u)"


def test_the_cell_size_is_none_of_the_parameters():
    bounds = wa.stability_bounds("0", (0, 1), diffusion="epsilon + dx")
    values = {s: 1 for s in bounds.ratio.free_symbols} | {bounds.epsilon: 12}
    assert bounds.ratio.subs(values) == 3  # dt/ε = ε/(2D)


def test_an_enclosed_diffusion_does_not_hide_placeholders():
    bounds = wa.stability_bounds("tan(a*u)*sin(u)", (0, 1), diffusion="2 + sin(3*u)")
    assert "max|" in str(bounds.k)
    assert bounds.kind == "named"


def test_a_far_too_long_step_is_not_blamed_on_a_proven_k():
    bounds = wa.stability_bounds("u^2/2", (0, 1))
    assert bounds.counterexample(k=1, ratio=1000).cause == "step"


def test_latex_keeps_the_names_and_powers_in_an_assumption():
    latex = wa.stability_bounds("u^2", ("a^2", "ρ_m")).to_latex()
    assert r"a$\hat{\ }$2 $<$ ρ$\_$m" in latex
