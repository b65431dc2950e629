"""Ends and jumps in x: what enters is exact, and no bottleneck passes more than its capacity."""

import math

import numpy as np
import pytest
from oracles import SCHEMES
from scipy.integrate import quad

import weakasym as wa

WATERFLOOD = wa.Problem("S^2/(S^2 + (1-S)^2/20)", 0, (0, 1), boundary=(1, "outflow"))
SLOW_ZONE = wa.Problem(
    "(10 if 30 < x < 40 else 100)*u*(1 - u/200)", "50*(x < 10)", (0, 50), boundary=(0, "outflow")
)
TRIANGLE = "min(20*k, 5*(0.2 - k))"
RED_LIGHT = wa.Problem(
    f"{TRIANGLE}*(0 if x == 1000 else 1)", 0.025, (0, 2000), boundary=(0.025, "outflow")
)


def mass(solution, low=-np.inf, high=np.inf):
    inside = (low < solution.x) & (solution.x < high)
    return solution.final[..., inside].sum(axis=-1) * solution.epsilon


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("cells", [61, 100])
def test_a_waterflood_gains_what_is_injected(scheme, cells):
    solution = wa.solve(WATERFLOOD, 0.1, cells, scheme=scheme, gauges=[0, 1])
    entered, left = solution.gauges.passed[-1]
    assert entered == pytest.approx(0.1, abs=1e-14)
    assert mass(solution) == pytest.approx(0.1 - left, abs=1e-14)


def test_the_ode_lets_in_the_exact_flux():
    ode = wa.semidiscretize(WATERFLOOD, 50)
    assert ode.rhs(0, ode.u0).sum() * ode.epsilon == pytest.approx(1, abs=1e-14)
    assert ode.basis == "proven"


@pytest.mark.parametrize("options", [{}, {"scheme": "muscl"}, {"scheme": "weno5"}])
def test_a_varying_inflow_lets_in_the_integral_of_its_flux(options):
    problem = wa.Problem("-u^2/2", 0, (-3, 0), boundary=("outflow", "1 + sin(9*t)/2"))
    exact = quad(lambda t: (1 + math.sin(9 * t) / 2) ** 2 / 2, 0, 0.5)[0]
    assert mass(wa.solve(problem, 0.5, 90, **options)) == pytest.approx(exact, abs=1e-13)


def test_a_jam_takes_only_its_supply_from_an_inflow():
    problem = wa.Problem("u*(1 - u)", 0.9, (0, 1), boundary=(0.4, "outflow"))
    assert wa.solve(problem, 0.3, 40, gauges=[0]).gauges.passed[-1, 0] == pytest.approx(0.027)


def test_systems_and_nonlocal_fluxes_let_in_the_exact_flux():
    flux = wa.SharedSpeedFlux("1 - a - 2*b", components=["a", "b"])
    inflow = {"a": 0.1, "b": 0.05}
    road = wa.Problem(flux, {"a": 0, "b": 0}, (0, 1), boundary=(inflow, "outflow"))
    for scheme in ("no-flow", "muscl"):
        np.testing.assert_allclose(mass(wa.solve(road, 0.2, 100, scheme=scheme)), [0.016, 0.008])
    curved = road.replace(flux=wa.SharedSpeedFlux("1 - a^2 - b^2", components=["a", "b"]))
    np.testing.assert_allclose(mass(wa.solve(curved, 0.2, 100)), np.array([0.02, 0.01]) * 0.9875)
    behind = wa.NonlocalFlux("u*(1 - u)*(1 - conv)", window=(-0.1, 0))
    problem = wa.Problem(behind, 0, (0, 1), boundary=(0.2, "outflow"))
    assert mass(wa.solve(problem, 0.2, 100)) == pytest.approx(0.2 * 0.2 * 0.8 * 0.8, abs=1e-12)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("cells", [23, 100])
def test_a_slow_zone_passes_no_more_than_its_capacity(scheme, cells):
    face = round(30 / 50 * cells) * 50 / cells
    solution = wa.solve(SLOW_ZONE, 0.8, cells, scheme=scheme, gauges=[face])
    assert solution.gauges.flow.max() == pytest.approx(500, rel=1e-9)


def test_the_queue_at_a_slow_zone():
    solution = wa.solve(SLOW_ZONE, 0.8, 400, scheme="muscl", method="hancock")
    assert mass(solution, low=30) == pytest.approx(298, abs=2)
    assert solution.final.max() == pytest.approx(100 + math.sqrt(9000), abs=0.01)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("red", ["x == 1000", "1000 <= x <= 1020", "1001 < x < 1002"])
def test_a_red_light_stops_every_car(scheme, red):
    problem = RED_LIGHT.replace(flux=f"{TRIANGLE}*(0 if {red} else 1)")
    solution = wa.solve(problem, 50, 40, scheme=scheme)
    assert mass(solution, high=1000) == pytest.approx(50, rel=1e-9)


def test_a_light_that_switches_and_a_light_at_the_end():
    problem = RED_LIGHT.replace(flux=f"{TRIANGLE}*(0 if x == 1000 and mod(t, 60) < 40 else 1)")
    gauges = wa.solve(problem, [40, 60, 100], 200, gauges=[1000]).gauges
    passed = np.interp([40, 60, 100], gauges.t, gauges.passed[:, 0])
    # The queue leaves at the capacity, 0.8 cars a second.
    np.testing.assert_allclose(passed, [0, 16, 16], atol=1e-9)
    at_end = RED_LIGHT.replace(flux=f"{TRIANGLE}*(x != 2000)")
    assert mass(wa.solve(at_end, 50, 40)) == pytest.approx(75)


def test_only_equality_makes_a_point_act():
    stray, plain = (
        wa.solve(wa.Problem(f"({speed})*u", 1, (-1, 1), boundary="outflow"), 0.2, 40).final
        for speed in ("2*(x < 0) + (x > 0)", "2 if x < 0 else 1")
    )
    np.testing.assert_allclose(stray, plain, atol=1e-14)
    assert plain[20] == pytest.approx(2, abs=0.02)


@pytest.mark.parametrize(
    ("flux", "capacity"),
    [
        ("u*(1 - u/(2 if x < 0.5 else 1))", 1 / 4),
        ("(0.2 if 0.5 < x < 0.501 else 1)*u*(1 - u)^2", 0.2 * 4 / 27),
        ("-(0.3 if x < 0.5 else 1)*u*(1 - u)", -0.3 / 4),
        (lambda u, x: (1 if math.fabs(x) < 0.5 else 0.5) * u * (1 - u), 1 / 8),
        (wa.NonlocalFlux("(x != 0.5)*u*(1 - u)*(1 - conv)", window=(0, 0.1)), 0),
    ],
)
def test_other_bottlenecks_run_at_their_capacity(flux, capacity):
    problem = wa.Problem(flux, 0.45, (0, 1), boundary="outflow")
    flow = wa.solve(problem, 0.3, 40, gauges=[0.5]).gauges.flow
    np.testing.assert_allclose(flow, capacity, atol=1e-12)


def test_the_periodic_seam_is_a_jump():
    solution = wa.solve(wa.Problem("(1 + x)*u*(1 - u)", 0.5, (0, 1)), 1, 50, gauges=[0, 1])
    assert solution.gauges.flow.max() <= 0.25 + 1e-12
    np.testing.assert_array_equal(*solution.gauges.passed.T)
    assert mass(solution) == pytest.approx(0.5, abs=1e-14)


def test_a_bottleneck_holds_back_every_class_of_a_system():
    flux = wa.SharedSpeedFlux("(0.4 if x > 0.5 else 1)*(1 - a - b)", components=["a", "b"])
    problem = wa.Problem(flux, {"a": 0.3, "b": 0.15}, (0, 1), boundary="outflow")
    flow = wa.solve(problem, 0.2, 40, gauges=[0.5]).gauges.flow[..., 0]
    np.testing.assert_allclose(flow, np.broadcast_to([0.2 / 3, 0.1 / 3], flow.shape))


def test_the_flux_at_a_jump_is_the_one_that_bisection_finds():
    def left(u):
        return np.sin(3 * u) + u / 2

    def right(u):
        return 1.5 * u * (2.2 - u)

    def godunov(flux, a, b):
        values = flux(np.linspace(a, b, 4001))
        return values.min() if a < b else values.max()

    flux = "sin(3*u) + u/2 if x < 0 else 1.5*u*(2.2 - u)"
    ode = wa.semidiscretize(wa.Problem(flux, [0, 2], (-1, 1), boundary="closed"))
    for a, b in np.random.default_rng(1).uniform(0, 2, (25, 2)):
        low, high = 0.0, 2.2
        for _ in range(40):
            m = (low + high) / 2
            low, high = (m, high) if godunov(left, a, m) > godunov(right, m, b) else (low, m)
        assert ode.rhs(0, [a, b])[1] == pytest.approx(godunov(left, a, m), abs=1e-6)


def test_a_jump_that_moves_gives_a_warning():
    with pytest.warns(UserWarning, match="moves with t"):
        wa.solve(wa.Problem("(0.5 if x > t else 1)*u*(1 - u)", 0.3, (0, 1)), 0.01, 20)


@pytest.mark.parametrize(("word", "advice"), [("inflow", "give the state"), ("neumann", "outflow")])
def test_other_solvers_names_for_ends_get_advice(word, advice):
    with pytest.raises(wa.InputError, match=advice):
        WATERFLOOD.replace(boundary=word)


@pytest.mark.parametrize("backend", ["numpy", pytest.param("numba", marks=pytest.mark.numba)])
def test_each_of_a_row_of_lights_stops_the_cars(backend):
    road = wa.Problem(
        "k*(1 - k)*(0 if mod(x, 0.3) == 0 else 1)", 0.2, (0.1, 3.1), boundary="outflow"
    )
    lights = 0.3 * np.arange(1, 11)
    solution = wa.solve(road, 1, 60, gauges=lights, backend=backend)
    np.testing.assert_allclose(solution.gauges.passed[-1], 0, atol=1e-14)


def test_a_light_that_round_off_hides_is_refused():
    def road(test):
        return wa.Problem(f"k*(1 - k)*(0 if {test} else 1)", 0.2, (0.5, 2.5), boundary="outflow")

    with pytest.raises(wa.InputError, match="singles out x = 1 "):
        wa.solve(road("sin(pi*x) == 0"), 1, 20)
    passed = wa.solve(road("mod(x, 0.7) < 1e-6"), 1, 20, gauges=[0.7, 1.4, 2.1]).gauges.passed
    np.testing.assert_allclose(passed[-1], 0, atol=1e-14)
