import pickle

import numpy as np
import pytest
from oracles import SCHEMES
from scipy.integrate import RK23, solve_ivp

import weakasym as wa

FILM = wa.Problem("3*h^(5/3)", 0.001, (0, 10), source="-1e-5 if h > 0 else 0")
WAVE = "1/2 - tanh((x - t/2)/0.2)/2"
VISCOUS = wa.Problem(
    "u^2/2",
    WAVE.replace("t/2", "0"),
    (-0.4, 0.6),
    boundary=(WAVE.replace("x", "-0.4"), WAVE.replace("x", "0.6")),
    diffusion=0.05,
)
BARENBLATT = "(1 + t)^(-1/3)*max(0.1 - x^2/(12*(1 + t)^(2/3)), 0)"
POROUS = wa.Problem("0*u", "max(0.1 - x^2/12, 0)", (-2, 2), boundary="closed", diffusion="2*u")


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_film_dries_and_stays_dry(scheme):
    solution = wa.solve(FILM.replace(floor=0), [60, 200], 20, scheme=scheme)
    np.testing.assert_allclose(solution.u[1], 0.0004, rtol=1e-9)
    # A Runge–Kutta step is a mean of Euler steps and the old state, so it only nears the floor.
    assert 0 <= solution.final.min() <= solution.final.max() <= (solution.method != "euler") * 1e-8


def test_without_a_floor_the_breakdown_names_the_state_and_the_cure():
    with pytest.raises(wa.BreakdownError, match=r"state reached -.*floor=0"):
        wa.solve(FILM.replace(source=-1e-5), 200, 20)


def test_the_floor_holds_in_the_ode_and_on_a_slope():
    ode = wa.semidiscretize(FILM.replace(source=-1e-5, floor=0, t_end=200), 20)
    u = solve_ivp(ode.rhs, (0, 200), ode.u0, method=wa.ForwardEuler, dt=ode.dt).y
    assert -1e-18 < u.min() <= u[:, -1].max() < 1e-18
    # Water runs on to dry ground that soaks up 1e-5 a metre, so 5e-5 wets five metres.
    runon = FILM.replace(initial=0, source=-1e-5, floor=0, boundary=(wa.Flow(5e-5), "outflow"))
    for options in ({}, {"scheme": "muscl"}, {"scheme": "muscl", "method": "hancock"}):
        solution = wa.solve(runon, 500, 50, gauges=[2, 8], **options)
        assert solution.u.min() == 0
        np.testing.assert_allclose(solution.gauges.flow[-1], [3e-5, 0], atol=1e-8)


@pytest.mark.parametrize(
    ("options", "low", "high"),
    [
        ({}, 0.85, 1.2),
        ({"scheme": "lax-friedrichs"}, 0.7, 1.2),
        ({"scheme": "muscl"}, 1.8, 2.25),
        ({"scheme": "muscl", "method": "rkl2"}, 1.8, 2.25),
        ({"scheme": "muscl", "method": "BDF"}, 1.8, 2.25),
    ],
)
def test_orders_on_a_viscous_shock(options, low, high):
    study = wa.convergence(VISCOUS, 0.2, [50, 100, 200], reference=WAVE, **options)
    assert low < study.l1_order < high


@pytest.mark.parametrize("method", [None, "rkl2", "BDF"])
def test_barenblatts_solution_keeps_its_mass_and_its_front(method):
    study = wa.convergence(POROUS, 1, [25, 50, 100], reference=BARENBLATT, method=method)
    assert 1.6 < study.l1_order < 2.5
    solution = wa.solve(POROUS, 1, 50, method=method)
    assert solution.final.sum() == pytest.approx(solution.u[0].sum(), rel=1e-12)
    assert solution.final[0] == pytest.approx(0, abs=1e-12)


def test_long_steps_grow_in_number_like_the_cells():
    heat = wa.Problem("u", "sin(2*pi*x)", (0, 1), diffusion=1)
    steps = {m: [wa.solve(heat, 0.02, n, method=m).steps for n in (30, 60)] for m in (None, "rkl2")}
    assert steps[None][1] > 3.8 * steps[None][0]
    assert steps["rkl2"][1] == 2 * steps["rkl2"][0] < steps[None][1] / 2


def test_diffusion_that_vanishes_on_an_interval_keeps_the_bounds():
    data = np.random.default_rng(0).choice([0, 0.2, 0.93, 1], 60)
    problem = wa.Problem("u*(1 - u)", data, (0, 1), diffusion="0.3*(u > 0.9)")
    solution = wa.solve(problem, np.linspace(0, 0.01, 30))
    variation = np.abs(solution.u - np.roll(solution.u, 1, axis=1)).sum(axis=1)
    assert solution.basis == "proven"
    assert 0 <= solution.u.min() <= solution.u.max() <= 1
    assert np.diff(variation).max() <= 1e-13
    # Between 0 and 1 the mean of D is 0.03, though D is 0 at their mean.
    ode = wa.semidiscretize(problem.replace(flux="0*u", initial=[0, 1], boundary="closed"))
    assert ode.rhs(0, ode.u0)[0] == pytest.approx(0.03 / 0.5**2)


def test_negative_diffusion_is_refused():
    with pytest.raises(wa.InputError, match="negative"):
        wa.solve(POROUS.replace(diffusion="u - 0.05"), 1, 20)


def test_hancocks_form_is_of_second_order_with_a_source_and_x():
    # The source makes 1 + sin(2π(x − t))/4 the solution.
    u, slope = "(1 + sin(2*pi*(x - t))/4)", "(pi*cos(2*pi*(x - t))/2)"
    c = "(2 + sin(2*pi*x))"
    source = f"({c}*{u} - 1)*{slope} + pi*cos(2*pi*x)*{u}^2 + {u} - u"
    problem = wa.Problem(f"{c}*u^2/2", u.replace("t", "0"), (0, 1), source=source)
    options = {"reference": u, "scheme": "muscl", "method": "hancock"}
    assert 1.85 < wa.convergence(problem, 0.1, [50, 100, 200], **options).l1_order < 2.3


def test_implicit_methods_step_over_a_stiff_source():
    problem = wa.Problem("u", 1, (0, 1), source="-1e6*(u - 0.5)")
    solution = wa.solve(problem, 0.5, 10, method="BDF")
    assert solution.steps < 200
    np.testing.assert_allclose(solution.final, 0.5)


def test_lsoda_gets_no_false_band():
    flux = wa.SharedSpeedFlux("1", components=["a", "b"])
    exchange = {"a": "1e4*(b - a)", "b": "1e4*(a - b)"}
    problem = wa.Problem(flux, {"a": "sin(2*pi*x)", "b": 0}, (0, 1), source=exchange)
    assert wa.solve(problem, 0.1, 10, method="LSODA").evaluations < 800


def test_a_users_solver_is_used_whatever_its_name():
    class RK45(RK23):
        def _step_impl(self):
            steps.append(self.t)
            return super()._step_impl()

    steps = []
    assert wa.solve(wa.example("sine"), 0.1, 20, method=RK45).steps == len(steps) > 0


@pytest.mark.parametrize("backend", ["numpy", pytest.param("numba", marks=pytest.mark.numba)])
def test_a_run_with_read_only_arrays_resumes(backend):
    first = wa.solve(wa.example("sine"), 0.1, 20)
    buffers = []
    data = pickle.dumps(first, protocol=5, buffer_callback=buffers.append)
    frozen = pickle.loads(data, buffers=[bytes(buffer) for buffer in buffers])
    further = wa.resume(frozen, 0.2, backend=backend)
    np.testing.assert_array_equal(further.u, wa.resume(first, 0.2).u)


@pytest.mark.parametrize("scheme", ["no-flow", "muscl", "weno5"])
def test_rain_on_a_dry_slope_reaches_its_steady_runoff(scheme):
    slope = wa.Problem("3*h^(5/3)", 0, (0, 100), boundary=(0, "outflow"), source=2e-5, floor=0)
    solution = wa.solve(slope, 3000, 20, scheme=scheme, gauges=[100])
    assert solution.gauges.flow[-1, 0] == pytest.approx(2e-5 * 100, rel=1e-4)


def test_a_flow_enters_by_diffusion_alone():
    rod = wa.Problem("0*u", 0, (0, 1), boundary=(wa.Flow(2), "closed"), diffusion=0.1)
    solution = wa.solve(rod, 0.1, 50)
    assert solution.final.mean() == pytest.approx(0.2, rel=1e-12)
    # On a half line, the value at the end is 2q·√(t/(πD)).
    assert solution.final[0] + 0.01 * 2 / 0.1 == pytest.approx(4 / np.sqrt(np.pi), rel=0.01)


@pytest.mark.parametrize("flux", ["k", "k^1.5"])
def test_hancocks_half_step_stays_above_the_floor(flux):
    problem = wa.Problem(flux, 0, (0, 1), boundary=("t", "outflow"), source=-1, floor=0)
    solution = wa.solve(problem, np.linspace(0.05, 2, 40), 10, scheme="muscl", method="hancock")
    assert solution.u.min() == 0
    assert solution.final[0] > 1


@pytest.mark.parametrize("scheme", ["no-flow", "muscl", "weno5"])
def test_a_guard_in_the_source_acts_as_a_floor(scheme):
    rain = "40/3.6e6 if t < 1800 else ({})"
    guarded = wa.Problem(
        "3*h^(5/3)",
        0,
        (0, 100),
        boundary=(0, "outflow"),
        source=rain.format("-10/3.6e6 if h > 0 else 0"),
    )
    floored = guarded.replace(source=rain.format("-10/3.6e6"), floor=0)
    a, b = (wa.solve(p, [2400, 5400], 40, scheme=scheme).u for p in (guarded, floored))
    assert a.min() == 0 and a[1].max() > 1e-3
    np.testing.assert_allclose(a, b, atol=1e-5)
