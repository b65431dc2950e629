"""The problems of the literature, against exact solutions and the errors of PyClaw."""

import numpy as np
import pytest

import weakasym as wa

SQUARE = (0, 1), (0, 1)
BURGERS = wa.Equations("u_t + (u^2/2)_x + (u^2/2)_y = 0")
compiled = pytest.mark.numba


def four_states_at(x, y, t):
    """Apply the Lax–Oleinik formula along each line on which x − y is constant."""
    middle = np.where(x > y, 0.8, -0.2)
    first, second = 0.5 - np.maximum(x, y), 0.5 - np.minimum(x, y)
    # Each candidate is the best foot within one of the three stretches, at a distance s.
    pieces = ((0.5, -np.inf, first), (middle, first, second), (-1.0, second, np.inf))
    feet = [np.clip(-state * t, low, high) for state, low, high in pieces]
    costs = [
        0.5 * np.minimum(s - first, 0)
        + middle * (np.clip(s, first, second) - first)
        - np.maximum(s - second, 0)
        + s**2 / (2 * t)
        for s in feet
    ]
    return -np.choose(np.argmin(costs, axis=0), feet) / t


@compiled
def test_burgers_four_states_are_as_accurate_as_pyclaws():
    data = "(-1 if y > 0.5 else 0.8) if x > 0.5 else (-0.2 if y > 0.5 else 0.5)"
    problem = wa.Problem(BURGERS, data, SQUARE, boundary="outflow")
    u = wa.solve(problem, 0.5, 256, scheme="muscl", backend="numba").final
    x = (np.arange(1024) + 0.5) / 1024
    exact = four_states_at(*np.meshgrid(x, x, indexing="ij"), 0.5).reshape(256, 4, 256, 4)
    assert np.abs(u - exact.mean(axis=(1, 3))).mean() < 1.3 * 9.1e-4
    assert u.min() >= -1 - 1e-14
    assert u.max() <= 0.8 + 1e-14


@compiled
def test_a_vortex_is_carried_at_second_order_and_as_well_as_by_pyclaw():
    swirl = {"f": "5/(2*pi)*exp((1 - x^2 - y^2)/2)", "heat": "1 - f^2/7"}
    data = {"rho": "heat^2.5", "vx": "1 - y*f", "vy": "1 + x*f", "p": "heat^3.5"}
    problem, errors = wa.Problem(wa.IdealGas(), data, ((-8, 8), (-8, 8)), definitions=swirl), []
    for cells in (128, 256):
        start, end = wa.solve(problem, 2, cells, scheme="muscl", backend="numba")["rho"]
        errors.append(256 * np.abs(end - np.roll(start, cells // 8, (0, 1))).mean())
    assert errors[1] < 1.3 * 4.7e-3
    assert 1.8 < np.log2(errors[0] / errors[1]) < 2.4


@compiled
@pytest.mark.parametrize(
    ("scheme", "most"), [("muscl", 1e-5), pytest.param("weno5", 1e-2, marks=pytest.mark.slow)]
)
def test_a_mach_6_shock_along_the_grid_grows_no_carbuncle(scheme, most):
    """A carbuncle has a cross velocity of about 2."""
    behind = np.arange(700)[:, None] + np.zeros(20) < 20
    noise = 1 + 1e-6 * np.random.default_rng(0).standard_normal(behind.shape)
    density, speed = 216 / 41, 6 * np.sqrt(1.4) * (1 - 41 / 216)
    data = {"rho": np.where(behind, density, 1) * noise, "vx": speed * behind, "vy": 0}
    data["p"] = np.where(behind, 251 / 6, 1)
    sides = {"x": "outflow", "y": "wall"}
    problem = wa.Problem(wa.IdealGas(), data, ((0, 700), (0, 20)), boundary=sides)
    assert np.abs(wa.solve(problem, 80, scheme=scheme, backend="numba")["vy"]).max() < most


def test_a_shear_layer_at_one_pressure_stays_sharp():
    data = {"rho": 1, "vx": 0, "vy": "x > 0.5", "p": 1}
    solution = wa.solve(wa.Problem(wa.IdealGas(), data, SQUARE), 0.5, (10, 2), scheme="muscl")
    assert solution.final == pytest.approx(solution.u[0], abs=1e-13)


def test_a_round_dam_breaks_to_the_known_depths():
    data = {"h": "2 if x^2 + y^2 < 1/4 else 1", "qx": 0, "qy": 0}
    sides = dict.fromkeys("xy", ("wall", "outflow"))
    problem = wa.Problem(wa.ShallowWater(g=1), data, ((0, 2.5), (0, 2.5)), boundary=sides)
    points = [(r * np.cos(0.6), r * np.sin(0.6)) for r in (0.5, 1, 1.5)]
    coarse, fine = (
        wa.solve(problem, 1, cells, scheme="muscl", gauges=points, backend="numpy").gauges.u[-1, 0]
        for cells in (80, 160)
    )
    # The shock makes the error one of first order.
    assert 2 * fine - coarse == pytest.approx([0.768, 1.073, 1.207], abs=2e-3)


def test_on_kpps_spiral_muscl_beats_godunovs_scheme():
    """A monotone scheme converges to the entropy solution, so it gives the reference."""
    law = wa.Equations("u_t + (sin(u))_x + (cos(u))_y = 0")
    problem = wa.Problem(law, "7*pi/2 if x^2 + y^2 < 1 else pi/4", ((-2, 2), (-2.5, 1.5)))
    fine = wa.solve(problem, 1, 160, scheme="godunov", backend="numpy").final
    reference = fine.reshape(40, 4, 40, 4).mean(axis=(1, 3))
    muscl, godunov = (
        np.abs(wa.solve(problem, 1, 40, scheme=scheme, backend="numpy").final - reference).mean()
        for scheme in ("muscl", "godunov")
    )
    assert muscl < 0.7 * godunov


def test_a_turning_flow_keeps_its_range_and_its_mass():
    law = wa.Equations("u_t + (a*u^2)_x + (b*u^2)_y = 0")
    flow = {"psi": "(sin(pi*x)*sin(pi*y))^2/pi", "a": "diff(psi, y)", "b": "-diff(psi, x)"}
    blob = "0.2 if (x - 0.5)^2 + (y - 0.7)^2 < 0.04 else 1"
    problem = wa.Problem(law, blob, SQUARE, boundary="closed", definitions=flow)
    for scheme in ("no-flow", "muscl"):
        start, end = wa.solve(problem, 0.5, (20, 28), scheme=scheme, backend="numpy").u
        assert np.abs(end - start).max() > 0.5
        assert 0.2 - 1e-9 <= end.min() <= end.max() <= 1 + 1e-9
        assert end.mean() == pytest.approx(start.mean(), rel=1e-13)
    with pytest.raises(wa.InputError, match="one axis at a time"):
        wa.solve(problem, 0.5, 8, scheme="muscl", method="hancock")


def test_the_default_step_is_the_proven_one_and_is_the_literal_sum_of_two_lines():
    law = wa.Equations("u_t + (u^2/2)_x + (u*(1 - u))_y = 0")
    data = np.random.default_rng(1).uniform(0, 1, (6, 9))
    ode = wa.semidiscretize(wa.Problem(law, data, ((0, 2), (0, 1))), backend="numpy")
    span = {"value_range": (data.min(), data.max())}
    along_x = wa.semidiscretize(wa.Problem("u^2/2", data[:, 0], (0, 2), **span))
    along_y = wa.semidiscretize(wa.Problem("u*(1 - u)", data[0], (0, 1), **span))
    rates = np.array([along_x.rhs(0, u) for u in data.T]).T + [along_y.rhs(0, u) for u in data]
    assert ode.rhs(0, ode.u0) == pytest.approx(rates.ravel())
    assert (1 / ode.dt, ode.basis) == (pytest.approx(1 / along_x.dt + 1 / along_y.dt), "proven")
    step = wa.solve(wa.Problem(law, data, ((0, 2), (0, 1))), ode.dt, backend="numpy")
    assert step.final == pytest.approx(data + ode.dt * rates)
    jacobian = np.array([ode.rhs(0, ode.u0 + 1e-7 * e) - rates.ravel() for e in np.eye(54)]).T
    assert np.abs(jacobian[ode.jac_sparsity.toarray() == 0]).max() < 1e-12
