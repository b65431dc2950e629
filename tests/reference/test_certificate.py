"""The certified interval, against formulas and a scheme that share no code with it."""

import math

import numpy as np
import pytest
from oracles import BUCKLEY_LEVERETT, jump

import weakasym as wa
from weakasym.equations.problem import model_of
from weakasym.formulas.symbols import U
from weakasym.reference.error import certified_error, snapshot_distance
from weakasym.reference.tracking.certificate import certify
from weakasym.reference.tracking.fronts import step_problem, track_fronts
from weakasym.reference.tracking.problem import scalar_problem

CELLS = 20
EDGES = np.linspace(0, 1, CELLS + 1)


def certificate(problem, t, resolution):
    return certify(
        track_fronts(step_problem(scalar_problem(model_of(problem), t), t, resolution), 2**20)
    )


def osher(flux, left, right, t, edges):
    u = np.linspace(left, right, 40_001)
    pick = np.max if left < right else np.min
    return np.diff(pick(np.outer(edges, u) - t * flux(u), axis=1)) / np.diff(edges)


def lax_oleinik(primitive, t, edges):
    """Burgers' equation, with speeds between −2 and 2."""
    u = np.linspace(-2, 2, 80_001)
    potential = primitive(edges[:, None] - t * u) + t * u**2 / 2
    return np.diff(potential.min(axis=1)) / np.diff(edges)


def godunov(flux, u, t, ends):
    """States in [0, 1]. An end is a word, or a function of t."""
    z = np.linspace(0, 1, 4001)
    turns = z[1:-1][np.diff(np.sign(np.diff(flux(z)))) != 0]
    steps = math.ceil(t * len(u) * np.abs(np.diff(flux(z)) / z[1]).max() * 1.02)
    for now in (np.arange(steps) + 0.5) * t / steps:
        beyond = [
            end(now) if callable(end) else u[-1 - side] if end == "periodic" else u[side]
            for side, end in zip((0, -1), ends, strict=True)
        ]
        a, b = np.append(beyond[0], u), np.append(u, beyond[1])
        values = flux(
            np.array([a, b, *(np.clip(s, np.minimum(a, b), np.maximum(a, b)) for s in turns)])
        )
        faces = np.where(a < b, values.min(axis=0), values.max(axis=0))
        faces[[0, -1]] *= [end != "closed" for end in ends]
        u = u - t / steps * len(u) * np.diff(faces)
    return u


def assert_holds_the_error(problem, t, truth, rng, slack):
    """Coarse levels strain the radius; a perturbed solution tries the whole of `error_bound`."""
    for resolution in (4, 32):
        found = certificate(problem, t, resolution)
        edges = np.linspace(*problem.domain, len(truth) + 1)
        assert (
            np.abs(found.averages(edges) - truth) @ np.diff(edges)
            <= found.radius(len(truth)) + slack
        )
    u = truth + rng.normal(size=len(truth)) * 10 ** rng.uniform(-4, -1)
    error, true_error = wa.error_bound(problem, t, u), np.abs(u - truth) @ np.diff(edges)
    assert error.kind == "certified"
    assert error.low - slack <= true_error <= error.high + slack
    assert error.high <= 1.1 * error.low


@pytest.mark.parametrize("seed", range(8))
def test_it_holds_the_error_from_oshers_formula(seed):
    rng = np.random.default_rng(seed)
    a, b, c, left, right = rng.uniform([3, -1, -1, -1, -1], [25, 1, 1, 1, 1]).round(2)
    problem = jump(f"sin({a}*u)/{a} + {b}*u^2/2 + {c}*abs(u - 0.1)", left, right)

    def flux(u):
        return np.sin(a * u) / a + b * u**2 / 2 + c * np.abs(u - 0.1)

    truth = osher(flux, left, right, 0.25, np.linspace(-1, 1, CELLS + 1))
    assert_holds_the_error(problem, 0.25, truth, rng, slack=2e-5 * abs(c))


@pytest.mark.parametrize("seed", range(4))
def test_it_holds_the_error_from_lax_and_oleiniks_formula(seed):
    rng = np.random.default_rng(seed)
    mean, size, t = rng.uniform([-1, 0.1, 0.05], 1).round(2)
    problem = wa.Problem("u^2/2", f"{mean} + {size}*sin(4*pi*x)", (0, 1))
    truth = lax_oleinik(lambda y: mean * y - size * np.cos(4 * np.pi * y) / (4 * np.pi), t, EDGES)
    assert_holds_the_error(problem, t, truth, rng, slack=1e-7)


FLUXES = [
    lambda u: u * (1 - u),
    lambda u: 3 * u * (1 - u) * (u - 0.4),
    lambda u: np.minimum(u, (1 - u) / 3),
    lambda u: u * (1 - u) * (1.2 + np.sin(14 * u)) / 2,
    lambda u: u * (1 - u) ** 2,
]
ENDS = ["outflow", "closed", lambda t: 0.2 + 0 * t, lambda t: 0.5 + 0.4 * np.sin(15 * t)]


@pytest.mark.parametrize("seed", range(20))
def test_godunovs_scheme_converges_to_it_at_every_kind_of_end(seed):
    rng = np.random.default_rng(seed)
    ends = (ENDS[seed % 4], ENDS[seed // 4]) if seed < 16 else ("periodic", "periodic")
    flux, start = FLUXES[seed % 5], rng.random(5)
    found = certificate(wa.Problem(flux, start, (0, 1), boundary=ends), 0.5, 512)
    runs = (godunov(flux, np.repeat(start, n // 5), 0.5, ends) for n in (100, 800))
    gaps = [np.abs(u.reshape(CELLS, -1).mean(1) - found.averages(EDGES)).mean() for u in runs]
    assert gaps[1] < gaps[0] / 2.5 + found.radius(CELLS)


@pytest.mark.parametrize(
    "name", ["two-shocks", "sonic-rarefaction", "sine", "buckley-leverett", "red-light"]
)
def test_the_examples_are_certified(name):
    problem = wa.example(name)
    solution = wa.solve(problem, cells=100)
    error = wa.error_bound(problem, None, solution.final)
    true_error = np.abs(solution.final - wa.exact(problem, cells=100)).sum() * solution.epsilon
    assert error.kind == "certified"
    assert error.low <= true_error <= error.high <= 1.1 * error.low


def test_a_wrong_solution_is_far_off_on_every_grid():
    for cells in (100, 1000):
        frozen = np.repeat([-1.0, 1.0], cells // 2)
        error = wa.error_bound(jump("u^2/2", -1, 1), 0.5, frozen)
        assert 0.45 < error.low <= 0.5 <= error.high
        assert error.far_from_resolved


def test_a_spike_that_no_sample_meets_is_counted():
    problem = wa.Problem("u/2", "100*exp(-1e12*(x - 0.31234)^2)", (0, 1))
    found, mass = certificate(problem, 1, 256), 1e-4 * np.sqrt(np.pi)
    truth = np.where(np.arange(CELLS) == 16, mass * CELLS, 0)
    assert np.abs(found.averages(EDGES) - truth).mean() <= found.radius(CELLS)
    assert found.averages(EDGES)[16] == pytest.approx(mass * CELLS, rel=0.05)


def test_a_notch_in_the_flux_that_no_level_meets_is_counted():
    problem = jump("u - 0.1*exp(-1e12*(u - 0.51234)^2)", 0, 1)
    truth = osher(lambda u: np.interp(u, [0, 0.51234, 1], [0, 0.41234, 1]), 0, 1, 0.5, EDGES)
    found = certificate(problem, 0.5, 64)
    assert 0.01 < np.abs(found.averages(EDGES) - truth).mean() <= found.radius(CELLS)


def test_a_polygon_with_steps_is_solved_to_round_off():
    road = wa.Problem("min(20*k, 5*(0.2 - k))", 0.025, (0, 2000), boundary=(0.025, "closed"))
    # The queue grows at 0.5/0.175 m/s, so after 70 s it fills the last 200 m.
    error = wa.error_bound(road, 70, [0.025] * 9 + [0.2])
    assert (error.kind, error.low) == ("certified", 0)
    assert error.high < 1e-9


def test_a_shock_that_leaves_where_waves_enter_is_not_certified():
    problem = wa.example("red-light")
    assert certified_error(problem, 2.4, np.ones(50)).kind == "certified"
    assert certified_error(problem, 2.6, np.ones(50) * 0.9) is None
    error = wa.error_bound(problem, 2.6, np.ones(50) * 0.9)
    assert error.kind == "estimated"
    assert error.low <= 0.2 <= error.high
    assert "outflow end" in str(error)


def test_a_function_that_cannot_be_enclosed_is_not_certified():
    problem = jump(lambda u: math.exp(float(u)), 1, 0)
    error = wa.error_bound(problem, 0.25, np.zeros(CELLS))
    assert error.kind == "estimated"
    assert error.low <= 1 + 0.25 * (math.e - 1) <= error.high


@pytest.mark.parametrize(
    "problem",
    [
        wa.Problem("u^2", 0, (0, 1)),
        wa.Problem("u^2", 0, (0, 1), boundary="closed"),
        wa.Problem("u^2", "1 if x <= 0 else 0", (0, 1), boundary=("1 if t < 0 else 0", "outflow")),
    ],
)
@pytest.mark.parametrize("t", [0, 1])
def test_a_state_of_nothing(problem, t):
    error = wa.error_bound(problem, t, [0, 0.5])
    assert (error.kind, error.low, error.high) == ("certified", *[pytest.approx(0.25)] * 2)


def test_tables_are_certified():
    s = np.linspace(0, 1, 41)
    flow = s**2 / (s**2 + (1 - s) ** 2 / 2)
    for kind in ("linear", "pchip"):
        table = wa.table(s, flow, kind=kind)
        truth = osher(table, 1, 0, 0.4, np.linspace(-1, 1, CELLS + 1))
        assert_holds_the_error(jump(table, 1, 0), 0.4, truth, np.random.default_rng(0), 1e-7)
    gauge = wa.table([0, 0.2, 0.3, 0.9], [0, 1, 0.5, 0.5])
    problem = wa.Problem("u", 0, (0, 1), boundary=(gauge, "outflow"))
    error = wa.error_bound(problem, 0.5, [0, 0])
    assert error.kind == "certified"
    assert error.low <= 0.1 + 0.075 + 0.1 <= error.high


def test_foreign_snapshots_are_measured_where_no_end_can_reach():
    edges = np.sinh(np.linspace(-1, 1, 201)) / np.sinh(1)
    frozen = np.sign(edges[1:] + edges[:-1])
    wrong = snapshot_distance(U**2 / 2, edges, frozen, frozen, 0.25)
    assert wrong.low <= 0.25 <= wrong.high <= 1.1 * wrong.low
    assert wrong.domain == pytest.approx((-0.75, 0.75), abs=0.02)
    assert snapshot_distance(U**2 / 2, edges, -frozen, -frozen, 0.25).low == 0
    assert snapshot_distance(U**2 / 2, edges, frozen, frozen, 1.5) is None


@pytest.mark.parametrize("direction", [1, -1])
def test_an_inflow_where_all_waves_enter_is_certified_to_second_order(direction):
    ends = ("sin(9*t)^2", "outflow")[::direction]
    problem = wa.Problem(f"{direction}*2*u", 0, (0, 1), boundary=ends)
    entered = np.maximum(0.4 - EDGES / 2, 0)
    truth = (-np.diff(entered - np.sin(18 * entered) / 18) * CELLS)[::direction]
    coarse, fine = (certificate(problem, 0.4, resolution) for resolution in (256, 2048))
    for found in (coarse, fine):
        assert np.abs(found.averages(EDGES) - truth).mean() <= found.radius(CELLS)
    assert 32 < coarse.radius(CELLS) / fine.radius(CELLS) < 128


def test_a_flux_typed_with_strict_inequalities_is_certified_tightly():
    error = wa.error_bound(jump("u*(u<0.5) + (1-u)*(u>0.5)", 1, 0), 0.5, [1, 0.5, 0.5, 0.1])
    assert (error.kind, error.low, error.high) == ("certified", *[pytest.approx(0.05)] * 2)


def test_a_waterflood_gains_what_flows_in():
    flood = wa.Problem(BUCKLEY_LEVERETT, 0, (0, 1), boundary=(1, "outflow"))
    error = wa.error_bound(flood, 0.1, np.zeros(CELLS))
    assert error.low <= 0.1 <= error.high


@pytest.mark.parametrize(("density", "jam"), [(2, 200), (1e-14, 1e-12)])
def test_a_queue_far_denser_than_the_data_is_certified(density, jam):
    road = wa.Problem(f"u*(1 - u/{jam})^2", density, (0, 1), boundary="closed")
    error = wa.error_bound(road, 3, [density, density])
    assert error.kind == "certified"
    assert error.low <= density <= error.high <= 1.1 * error.low


@pytest.mark.parametrize("power", [0.01, 0.1])
def test_data_that_are_infinitely_steep_where_waves_enter_an_outflow_end(power):
    error = wa.error_bound(wa.Problem("u", f"x^{power}", (0, 1), boundary="outflow"), 0.5, [0, 0])
    assert error.low <= 0.5 ** (1 + power) / (1 + power) <= error.high
