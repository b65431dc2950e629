from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import BUCKLEY_LEVERETT, jump

import weakasym as wa

NONCONVEX = [
    ("u^3", 1, -1, 0.25),
    ("u^3 - u", 1.5, -1.2, 0.14),
    ("u^5", 1, -1, 0.16),
    (BUCKLEY_LEVERETT, 1, 0, 0.4),
    (BUCKLEY_LEVERETT, 0, 1, 0.4),
    ("u^2/(u^2 + (1-u)^2)*(1 - 5*(1-u)^2)", 0, 1, 0.3),
    ("u*(1-u)/4 if u < 0.5 else u^2/2 - u/2 + 3/16", 0, 1, 1.5),
    ("(u^2 - 1)*(u^2 - 4)/4", 2, -2, 0.25),
    ("(u^2 - 1)*(u^2 - 4)/4", -3, 3, 0.04),
    ("sin(u)", np.pi / 4, 3.5 * np.pi, 1.5),
    ("sin(u)", 0, 5 * np.pi, 2.5),
    ("u + sin(6*u)/8", 3, 0, 0.45),
]


@pytest.mark.parametrize("scheme", ["muscl", "weno5"])
@pytest.mark.parametrize(("flux", "left", "right", "t"), NONCONVEX)
def test_nonconvex_fluxes_converge_to_the_entropy_solution(flux, left, right, t, scheme):
    study = wa.convergence(jump(flux, left, right), t, [400, 1600], scheme=scheme)
    assert 0.6 < study.l1_order < 1.15
    assert study.l1[-1] < 4e-3 * abs(left - right)


@pytest.mark.parametrize("scheme", ["muscl", "weno5"])
@pytest.mark.parametrize(("flux", "left", "right", "t"), [NONCONVEX[i] for i in (0, 3, 7, 10)])
@pytest.mark.slow
def test_the_entropy_check_agrees(flux, left, right, t, scheme):
    report = wa.verify_entropy(jump(flux, left, right), t, [200, 400, 800], scheme=scheme)
    assert report.verdict == "holds"


@pytest.mark.parametrize(
    ("scheme", "method", "low", "high"),
    [
        ("no-flow", None, 0.9, 1.05),
        ("muscl", None, 1.9, 7 / 3),
        ("muscl", "ssprk2", 1.8, 2.2),
        ("muscl", "RK45", 1.8, 2.2),
        ("weno5", None, 4.7, 5.2),
    ],
)
@pytest.mark.parametrize("flux", ["u^2/2", "u"])
def test_orders_on_smooth_data(flux, scheme, method, low, high):
    problem = wa.example("sine").replace(flux=flux)
    # At Courant number 1 a linear flux is solved exactly, which would hide the order.
    ratio = 0.4 if flux == "u" and scheme != "weno5" else None
    study = wa.convergence(problem, 0.1, [128, 256, 512], scheme=scheme, method=method, ratio=ratio)
    assert low < study.l1_order < high


@pytest.mark.parametrize(("scheme", "low", "high"), [("muscl", 1.7, 2.2), ("weno5", 4.5, 5.3)])
def test_a_nonconvex_flux_keeps_the_order_on_smooth_data(scheme, low, high):
    problem = wa.Problem("u^3/3", "sin(2*pi*x)", (0, 1))
    study = wa.convergence(problem, 0.05, [256, 512], reference=2048, scheme=scheme)
    assert low < study.l1_order < high


@cache
def default_step(flux, method):
    problem = wa.Problem(flux, wa.steps([-1, 1], [0.5]), (0, 1))
    return wa.solve(problem, 5, 200, scheme="muscl", method=method).ratio / 200


@pytest.mark.parametrize("method", ["hancock", "ssprk2"])
@pytest.mark.parametrize(
    "flux",
    [
        "u^2/2",
        "u*(1-u)",
        "exp(u)",
        "abs(u)",
        "u^3",
        "sin(5*u)",
        "min(u, (0.2-u)/5)",
        "max(1-u^2, 0)",
    ],
)
@settings(max_examples=25)
@given(st.lists(st.sampled_from([-1, 1]) | st.floats(-1, 1), min_size=200, max_size=200))
def test_muscl_keeps_each_value_between_its_neighbours(flux, method, values):
    u = np.array(values) * np.random.default_rng(0).choice([1, 1, 0.9, 0.1], 200)
    problem = wa.Problem(flux, u, (0, 1), value_range=(-1, 1))
    dt = default_step(flux, method)
    after = wa.solve(problem, dt, scheme="muscl", method=method).final
    reach = range(-1, 2) if method == "hancock" else range(-2, 3)
    near = np.array([np.roll(u, shift) for shift in reach])
    assert (near.min(axis=0) - 1e-14 <= after).all() and (after <= near.max(axis=0) + 1e-14).all()


@pytest.mark.parametrize(
    ("flux", "function"),
    [
        ("u^2/2", lambda u: u * u / 2),
        ("2*u - exp(u)", lambda u: 2 * u - np.exp(u)),
        ("u*exp(-u^2)", lambda u: u * np.exp(-u * u)),
        ("u^3", lambda u: u**3),
    ],
)
def test_the_face_flux_is_an_e_flux(flux, function):
    # Two cells between walls have no slopes, so the states at their face are the cell values.
    problem = wa.Problem(flux, [0, 0], (0, 2), boundary="closed", value_range=(-2, 2))
    ode = wa.semidiscretize(problem, scheme="muscl")
    for a, b in np.random.default_rng(0).uniform(-2, 2, (200, 2)):
        values = function(np.linspace(a, b, 500)) - function(0)
        assert (np.sign(b - a) * (values - ode.rhs(0, [a, b])[1]) >= -1e-12).all()


@pytest.mark.parametrize("scheme", ["no-flow", "muscl", "weno5"])
@pytest.mark.parametrize(
    ("flux", "ahead", "gain"), [("u*(1-u)", 0.4, 1 / 4 - 0.24), ("u*(1-u)^3", 0, 27 / 256)]
)
def test_a_jam_at_an_inflow_end_discharges_at_capacity(flux, ahead, gain, scheme):
    problem = wa.Problem(flux, ahead, (0, 1.5), boundary=(1, "outflow"))
    solution = wa.solve(problem, [0.5, 1], 1600, scheme=scheme)
    assert np.diff(solution.u.sum(axis=1))[-1] * solution.epsilon == pytest.approx(
        gain / 2, abs=1e-3
    )


@pytest.mark.parametrize("scheme", ["muscl", "weno5"])
def test_results_do_not_depend_on_the_units(scheme):
    plain = wa.solve(jump("u^2/2", 2, 0), 0.3, 100, scheme=scheme).final
    scaled = wa.solve(jump("u^2/2", 2e-9, 0, domain=(-1e3, 1e3)), 3e11, 100, scheme=scheme).final
    np.testing.assert_allclose(scaled * 1e9, plain, atol=1e-9)


def test_weno5_is_weno_z_written_out():
    u = np.random.default_rng(5).uniform(0, 1, 12)
    a, b, c, d, e = (np.roll(u, -n) for n in range(-2, 3))
    parabolas = np.array([2 * a - 7 * b + 11 * c, -b + 5 * c + 2 * d, 2 * c + 5 * d - e]) / 6
    bends = np.array([a - 2 * b + c, b - 2 * c + d, c - 2 * d + e])
    slopes = np.array([a - 4 * b + 3 * c, b - d, 3 * c - 4 * d + e])
    beta = 13 / 12 * bends**2 + slopes**2 / 4 + (np.ptp(u) / len(u)) ** 2 / 4
    alpha = np.array([[0.1], [0.6], [0.3]]) * (1 + ((beta[0] - beta[2]) / beta) ** 2)
    east = (alpha * parabolas).sum(axis=0) / alpha.sum(axis=0)
    expected = (np.roll(east, 1) - east) * len(u)
    for flux, order in (("u", 1), ("-u", -1)):
        ode = wa.semidiscretize(wa.Problem(flux, u[::order], (0, 1)), scheme="weno5")
        np.testing.assert_allclose(ode.rhs(0, ode.u0)[::order], expected, atol=1e-12)


@pytest.mark.parametrize("method", ["hancock", "ssprk2"])
@pytest.mark.parametrize(
    "flux",
    ["max(u, 0) + min(u, 0)", "-2*u*(u < 0) - u*(u > 0)", "u*(u >= 0) + u*(u <= 0) + u*(u^3 >= 0)"],
)
def test_muscl_keeps_the_range_where_two_switches_coincide(flux, method):
    for data in ([-1, -1, -1, 0, -1, 0.7, 0.7], [-1, -1, 0, 0, 0.7, 0.7, 0.7], [0.7, 0, -1, 0]):
        problem = wa.Problem(flux, np.array(data), (0, len(data)), boundary="outflow")
        u = wa.solve(problem, [0.45, 0.9, 1.85], scheme="muscl", method=method).u
        assert -1 - 1e-14 <= u.min() <= u.max() <= 0.7 + 1e-14


def test_a_single_kink_keeps_the_long_step():
    problem = wa.Problem("max(u, 2*u)", "sin(2*pi*x) + 0.1", (0, 1))
    assert wa.solve(problem, 1, 100, scheme="muscl").ratio == pytest.approx(0.95 / 2, rel=0.01)


def literal_hancock_step(u, ratio):
    """One step for Burgers' flux on a ring, with the full flux at every face."""

    def limited(value, p, q):
        return np.clip(value, np.minimum(np.maximum(p, q), 0), np.maximum(np.minimum(p, q), 0))

    before, after = np.roll(u, 1), np.roll(u, -1)
    central, behind, ahead = (after - before) / 4, u - before, after - u
    room_right = 1 - ratio * np.maximum(before, after)
    room_left = 1 + ratio * np.minimum(before, after)
    a = u + limited((1 - ratio * u) * central, ahead, room_right * behind)
    b = np.roll(u - limited((1 + ratio * u) * central, behind, room_left * ahead), -1)
    middle = (a + b) / 2
    tangents = [
        a**2 / 2 + np.minimum(a, 0) * (b - a),
        middle**2 / 2 - np.abs(middle) * (b - a) / 2,
        b**2 / 2 - np.maximum(b, 0) * (b - a),
    ]
    flux = np.where(a < b, np.max(tangents, axis=0), np.maximum(a**2, b**2) / 2)
    return u - ratio * (flux - np.roll(flux, 1))


@pytest.mark.parametrize("backend", ["numpy", pytest.param("numba", marks=pytest.mark.numba)])
@pytest.mark.parametrize(("low", "high"), [(0, 1), (-1, 0), (-1, 1), (-0.05, 1)])
def test_the_upwind_short_cut_is_the_full_flux(low, high, backend):
    u = np.random.default_rng(3).uniform(low, high, 64)
    u[10:12] = 0
    problem = wa.Problem("u^2/2", u, (0, 64))
    solution = wa.solve(problem, 4.5, scheme="muscl", dt=0.9, backend=backend)
    for _ in range(5):
        u = literal_hancock_step(u, 0.9)
    np.testing.assert_allclose(solution.final, u, rtol=0, atol=1e-14)


@pytest.mark.parametrize("scheme", ["muscl", "weno5"])
def test_a_flux_that_turns_and_bends_is_solved_as_well_as_by_godunov(scheme):
    ends = {"domain": (-2, 2), "boundary": "outflow"}
    problem = wa.Problem("sin(u)", wa.steps([np.pi / 4, 3.5 * np.pi], [0]), **ends)
    truth = wa.exact(problem, 1, 256)
    ours, godunov = (wa.solve(problem, 1, 256, scheme=s).final for s in (scheme, "godunov"))
    assert np.abs(ours - truth).sum() <= np.abs(godunov - truth).sum()
