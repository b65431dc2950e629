"""The proven pair on random fluxes, ranges and data, stepped by the paper's literal ODE."""

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import LIMITERS, ode_rates, variation

import weakasym as wa
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.parsing.parser import parse
from weakasym.formulas.symbols import U
from weakasym.ranges.intervals import enclose

u = sympy.Symbol("u")
small = st.integers(-6, 6).map(lambda n: sympy.Rational(n, 2))
polynomials = st.lists(small, min_size=2, max_size=4).map(
    lambda c: sum(a * u ** (i + 1) for i, a in enumerate(c))
)
fluxes = {
    "polynomial": polynomials,
    "rational": st.builds(lambda p, c: p / ((u - c) ** 2 + sympy.S.Half), polynomials, small),
    "piecewise": st.builds(
        lambda p, q, c: sympy.Piecewise((p, u < c + sympy.Rational(1, 7)), (
            q + (p - q).subs(u, c + sympy.Rational(1, 7)), True)),
        polynomials, polynomials, small.map(lambda c: c / 3),
    ),
}  # fmt: skip


@pytest.mark.parametrize("limiter", LIMITERS)
@pytest.mark.parametrize("kind", fluxes)
@settings(max_examples=8)
@given(st.data())
def test_the_proven_pair_keeps_the_variation_and_the_range(kind, limiter, data):
    flux, low = data.draw(fluxes[kind]), data.draw(st.integers(-20, 10)) / 10
    high = low + data.draw(st.sampled_from([0.1, 1, 3]))
    interface = data.draw(st.sampled_from(["integral", "printed"]))
    bounds = wa.stability_bounds(flux, (low, high), limiter=limiter, interface=interface)
    k, ratio = float(bounds.k), min(float(bounds.ratio), 1e3)
    rng = np.random.default_rng(data.draw(st.integers(0, 10**6)))
    function = sympy.lambdify(u, flux - flux.subs(u, 0) + 1e-300 * u)
    for spread in (0.05, 0.3, 1):
        walk = np.abs(np.cumsum(rng.normal(0, spread, 120)) % 2 - 1)
        before = low + (high - low) * np.clip(1.2 * walk - 0.1, 1e-9, 1 - 1e-9)
        after = before + ratio * ode_rates(before, function, 1, limiter, interface, k)
        near = np.array([np.roll(before, shift) for shift in (-1, 0, 1)])
        assert variation(after) <= variation(before) + 1e-10
        assert (near.min(axis=0) - 1e-11 <= after).all() and (
            after <= near.max(axis=0) + 1e-11
        ).all()


@pytest.mark.parametrize(
    "text",
    ["sin(3*u)*exp(-u)", "cos(u)^3/(2 + u^2)", "tan(u/3) - cosh(u)", "abs(u)^1.5 + log(5 + u)"]
    + ["min(tanh(u), erf(u)) + 2^u", "acos(u/5)*sinh(u) if u > 0.2 else floor(3*u)"],
)
def test_interval_arithmetic_encloses_every_sample_and_shrinks(text):
    rng, formula = np.random.default_rng(0), parse(text)
    low = rng.uniform(-4, 2, 200)
    high = low + 2 * 10 ** rng.uniform(-9, 0, 200)
    bottom, top = enclose(formula, U, (low, high))
    samples = evaluate(formula, {U: np.linspace(low, high, 50)})
    assert (bottom - 1e-14 <= samples).all() and (samples <= top + 1e-14).all()
    assert np.median((top - bottom) / (high - low)) < 20


GLUES = [
    "({p})*(u < {c}) + ({q})*(u > {c})",
    "({p})*(u <= {c}) + ({q})*(3*u >= 3*{c})",
    "({p})*heaviside({c} - u, 0) + ({q})*heaviside(u - {c}, 0)",
    "(({p}) + ({q}))/2 + sign(u - {c})*(({q}) - ({p}))/2 + (u == {c})",
    "{a}*min(u - {c}, 0) + {b}*max(u - {c}, 0) + u^2",
]
OWN_LIMITERS = ["minmod(left, right)", "4*minmod(left, right)", "-4*minmod(left, right)"]


@pytest.mark.parametrize("glue", GLUES)
@settings(max_examples=12)
@given(st.data())
def test_the_bounds_hold_with_interface_states_on_cuts_and_ends(glue, data):
    a, b = (data.draw(st.integers(-30, 30)) / 2 for _ in range(2))
    cut = data.draw(st.sampled_from([0, 0.5, -0.25, 0.3]))
    left, right = data.draw(st.sampled_from([(1, 1), (0, 1), (1, 0)]))
    p, q = f"{a}*(u - {cut}) + u^2", f"{b}*(u - {cut}) + u^2"
    flux = glue.format(p=p, q=q, a=a, b=b, c=cut)
    scheme = wa.NoFlow(
        limiter=wa.Limiter("own", data.draw(st.sampled_from(OWN_LIMITERS))),
        origin=data.draw(st.sampled_from([0, 0, cut, "auto"])),
    )
    # On so few levels, many interface states are exactly the cut or an end of the range.
    levels = cut + np.arange(-2 * left, 2 * right + 1) / 4
    rng = np.random.default_rng(data.draw(st.integers(0, 10**6)))
    before = np.repeat(rng.choice(levels, 200), rng.integers(1, 3, 200))
    ode = wa.semidiscretize(wa.Problem(flux, before, (0, 1)), scheme=scheme, backend="numpy")
    for _ in range(20):
        after = before + min(ode.dt, 1) * ode.rhs(0, before)
        near = np.array([np.roll(before, shift) for shift in (-1, 0, 1)])
        assert variation(after) <= variation(before) + 1e-10
        assert (near.min(axis=0) - 1e-12 <= after).all()
        assert (after <= near.max(axis=0) + 1e-12).all()
        before = after
