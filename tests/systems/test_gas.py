"""An ideal gas against exact solutions, and against PyClaw."""

import contextlib
import pickle

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import weakasym as wa

# Left and right (rho, v, p), gamma, a time; and p*, v* and the two densities between the waves.
TUBES = {
    "sod": ((1, 0, 1), (0.125, 0, 0.1), 1.4, 0.2, (0.3031302, 0.9274526, 0.4263194, 0.2655737)),
    "two fans": ((1, -2, 0.4), (1, 2, 0.4), 1.4, 0.15, (0.001893873, 0, 0.02185212, 0.02185212)),
    "blast": ((1, 0, 1000), (1, 0, 0.01), 1.4, 0.012, (460.8938, 19.59745, 0.5750623, 5.999241)),
    "sonic": ((1, 0.75, 1), (0.125, 0, 0.1), 1.4, 0.2, (0.4662936, 1.360906, 0.5798667, 0.3397002)),
    "collision": ((1, 2, 0.4), (1, -2, 0.4), 1.4, 0.3, (5.628427, 0, 4.256196, 4.256196)),
    "leblanc": (
        (1, 0, 1 / 15), (1e-3, 0, 2e-10 / 3), 5 / 3, 0.5,
        (5.155779e-4, 0.6218387, 0.05407934, 0.003999998),
    ),
}  # fmt: skip
NAMES = ("rho", "v", "p")
SCHEMES = ("no-flow", "muscl", "weno5")


def tube(left, right, gamma=1.4, boundary="outflow"):
    initial = {name: wa.steps([a, b], [0.5]) for name, a, b in zip(NAMES, left, right, strict=True)}
    return wa.Problem(wa.IdealGas(gamma), initial, (0, 1), boundary=boundary)


def run(problem, t, cells, scheme="muscl", **options):
    return wa.solve(problem, t, cells, scheme=scheme, backend="numpy", **options)


def density_error(problem, t, cells, scheme="muscl"):
    return np.abs(run(problem, t, cells, scheme).final - wa.exact(problem, t, cells))[0].mean()


@pytest.mark.parametrize("name", TUBES)
def test_exact_star_states(name):
    left, right, gamma, _, expected = TUBES[name]
    states = (dict(zip(NAMES, state, strict=True)) for state in (left, right))
    waves = wa.riemann_waves(wa.IdealGas(gamma), *states).waves
    a, b = waves[0].right, waves[-1].left
    assert (a["p"], a["v"], a["rho"], b["rho"]) == pytest.approx(expected, rel=1e-6, abs=1e-12)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("name", TUBES)
@pytest.mark.slow
def test_tubes_converge(name, scheme):
    left, right, gamma, t, _ = TUBES[name]
    grids = (150, 600) if scheme == "no-flow" else (30, 120)
    coarse, fine = (density_error(tube(left, right, gamma), t, n, scheme) for n in grids)
    assert 0.35 < np.log(coarse / fine) / np.log(4) < 1.4


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("sides", [((1, -5, 0.4), (1, 5, 0.4)), ((1, 0, 1), (0, 0, 0))])
def test_a_vacuum_needs_no_short_steps(sides, scheme):
    problem, most = tube(*sides), 0.05 if scheme == "no-flow" else 0.025
    solution = run(problem, 0.06, 100, scheme)
    assert solution["rho"].min() >= 0 and solution["p"].min() > -1e-12 and solution.steps < 120
    assert np.abs(solution.final - wa.exact(problem, 0.06, 100))[0].mean() < most


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.slow
def test_no_glitch_at_the_sonic_point(scheme):
    left, right, *_ = TUBES["sonic"]
    drops = -np.diff(run(tube(left, right), 0.2, 200, scheme).final[0, 94:106])
    assert drops.min() > 0 and drops.max() < 1.5 * drops.min()


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_fast_contact_keeps_velocity_and_pressure(scheme):
    solution = run(tube((1, 100, 1), (0.1, 100, 1), boundary="periodic"), 0.01, 50, scheme)
    assert np.abs(solution["v"] - 100).max() < 1e-9 and np.abs(solution["p"] - 1).max() < 1e-8


@pytest.mark.parametrize("scheme", [*SCHEMES, "rusanov", "lax-friedrichs"])
def test_nothing_crosses_a_wall(scheme):
    totals = run(wa.example("blast-waves"), None, 50, scheme).u.sum(axis=2)
    assert totals[1, ::2] == pytest.approx(totals[0, ::2], rel=1e-13)


@pytest.mark.parametrize(
    ("scheme", "method", "cells", "low", "high"),
    [
        ("no-flow", None, 100, 0.9, 1.1),
        ("muscl", None, 200, 1.8, 2.3),
        ("muscl", "ssprk2", 100, 1.8, 2.3),
        ("weno5", None, 64, 4.6, 5.5),
    ],
)
def test_order_on_a_nonlinear_smooth_flow(scheme, method, cells, low, high):
    initial = {
        "rho": "1 + 0.2*sin(2*pi*x)",
        "v": "0.5 + 0.2*cos(2*pi*x)",
        "p": "1 + 0.1*sin(2*pi*x)",
    }
    problem = wa.Problem(wa.IdealGas(), initial, (0, 1))
    u = [run(problem, 0.1, n * cells, scheme, method=method).final for n in (1, 2, 4)]
    gaps = [np.abs(u[i] - (u[i + 1][:, ::2] + u[i + 1][:, 1::2]) / 2).mean() for i in (0, 1)]
    assert low < np.log2(gaps[0] / gaps[1]) < high


def test_the_default_is_rusanovs_flux_written_out():
    ode = wa.semidiscretize(tube((1, 0.3, 1), (0.2, -1, 0.5), boundary="periodic"), 7)
    u = ode.u0.reshape(3, -1)
    v = u[1] / u[0]
    p = 0.4 * (u[2] - u[1] * v / 2)
    f, speed = np.array([u[1], u[1] * v + p, (u[2] + p) * v]), abs(v) + np.sqrt(1.4 * p / u[0])
    alpha = np.maximum(speed, np.roll(speed, -1))
    flux = (f + np.roll(f, -1, 1) - alpha * (np.roll(u, -1, 1) - u)) / 2
    assert ode.rhs(0, ode.u0) == pytest.approx(
        (7 * (np.roll(flux, 1, 1) - flux)).ravel(), abs=1e-12
    )


def test_the_ode_of_muscl_runs_in_scipy():
    ode = wa.semidiscretize(wa.example("sod"), 50, scheme="muscl", backend="numpy")
    density = solve_ivp(ode.rhs, (0, 0.2), ode.u0, max_step=ode.dt).y[:50, -1]
    assert np.abs(density - wa.exact(wa.example("sod"), cells=50)[0]).mean() < 0.01


def test_a_typed_gas_equals_the_built_in_one():
    typed = wa.example("sod").replace(
        flux=wa.System({"r": "j", "j": "j*w + P", "e1": "(e1 + P)*w"}, positive=["P", "r"]),
        definitions={"w": "j/r", "P": "(k - 1)*(e1 - r*w^2/2)"},
        parameters={"k": 1.4},
        initial={"P": "1 if x < 0.5 else 0.1", "r": "1 if x < 0.5 else 0.125", "w": 0},
    )
    assert run(typed, None, 100).u == pytest.approx(run(wa.example("sod"), None, 100).u, abs=1e-9)
    assert wa.exact(typed) == pytest.approx(wa.exact(wa.example("sod")))


def test_a_given_pressure_sends_in_a_simple_wave_and_lets_others_out():
    ends = ({"p": "1 + 0.001*sin(2*pi*t)"}, "outflow")
    problem = wa.Problem(wa.IdealGas(), {"rho": 1.4, "v": 0, "p": 1}, (0, 1), boundary=ends)
    solution = run(problem, 1.5, 100)
    wave = 0.001 * np.sin(2 * np.pi * (1.5 - solution.x))
    assert solution["p"][-1] - 1 == pytest.approx(wave, abs=5e-5)
    assert 1.4 * solution["v"][-1] == pytest.approx(wave, abs=5e-5)


def test_a_subsonic_duct_takes_the_given_values():
    ends = ({"rho": 2, "v": 0.3}, {"p": 1.2})
    problem = wa.Problem(wa.IdealGas(), {"rho": 1, "v": 0.1, "p": 1}, (0, 1), boundary=ends)
    solution = run(problem, 60, 6, "no-flow")
    assert [solution[name][-1].mean() for name in NAMES] == pytest.approx([2, 0.3, 1.2], rel=2e-3)


@pytest.mark.parametrize("name", ["sod", "blast-waves"])
def test_a_stored_run_goes_on_with_the_same_bits(name, tmp_path):
    problem = wa.example(name)
    times = [problem.t_end / 3, problem.t_end]
    run(problem, times[0], 60).save(tmp_path / "run.npz")
    first = pickle.loads(pickle.dumps(wa.load(tmp_path / "run.npz")))
    assert np.array_equal(wa.resume(first, times[1], backend="numpy").u, run(problem, times, 60).u)


def test_back_ends_and_threads_give_the_same_bits():
    pytest.importorskip("numba")
    problem = wa.example("blast-waves")
    compiled = wa.solve(problem, 2e-5, 20_000, scheme="muscl", backend="numba", threads=2)
    assert compiled.steps > 20 and np.array_equal(compiled.u, run(problem, 2e-5, 20_000).u)


def test_a_gauge_counts_what_passed():
    solution = run(wa.example("sod"), None, 100, gauges=[0.5])
    gained = np.diff(solution["rho"][:, 50:].sum(axis=1)) / 100
    assert solution.gauges.passed[-1].ravel()[0] == pytest.approx(gained[0], rel=1e-12)


def pyclaw_density(problem, cells, limiter):
    from clawpack import pyclaw, riemann

    solver = pyclaw.ClawSolver1D(riemann.euler_with_efix_1D)
    solver.limiters = getattr(pyclaw.limiters.tvd, limiter)
    ends = pyclaw.BC.wall if problem.boundary == "wall" else pyclaw.BC.extrap
    solver.bc_lower[0] = solver.bc_upper[0] = ends
    domain = pyclaw.Domain(pyclaw.Dimension(*problem.domain, cells, name="x"))
    state = pyclaw.State(domain, 3)
    state.problem_data.update(gamma=1.4, gamma1=0.4, efix=True)
    state.q[:] = wa.exact(problem, 0, cells)
    solution = pyclaw.Solution(state, domain)
    solver.evolve_to_time(solution, problem.t_end)
    return solution.state.q[0]


@pytest.mark.parametrize("name", ["sod", "shu-osher", "blast-waves"])
def test_muscl_is_as_sharp_as_pyclaw(name, tmp_path):
    problem = wa.example(name)
    # PyClaw writes a log into the current folder.
    with contextlib.chdir(tmp_path):
        pytest.importorskip("clawpack.pyclaw")
        fine = pyclaw_density(problem, 1600, "MC").reshape(200, -1).mean(axis=1)
        theirs = np.abs(pyclaw_density(problem, 200, "MC") - fine).mean()
    assert np.abs(run(problem, None, 200).final[0] - fine).mean() < theirs


@pytest.mark.slow
def test_muscl_is_of_second_order_in_a_heated_duct():
    def steady(x):
        # Rayleigh's flow: the fluxes of mass and momentum are constant, and that of energy rises.
        flow, impulse, energy = 0.3, 1.09, 0.3 * 3.545 + 0.5 * x
        v = (3.5 * impulse - np.sqrt((3.5 * impulse) ** 2 - 12 * flow * energy)) / (6 * flow)
        return flow / v, impulse - flow * v

    inlet = {"rho": 1, "v": 0.3}
    ends = (inlet, {"p": float(steady(1)[1])})
    duct = wa.Problem(wa.IdealGas(), inlet | {"p": 1}, (0, 1), source={"E": 0.5}, boundary=ends)
    runs = [wa.solve(duct, 60, cells, scheme="muscl") for cells in (20, 40)]
    coarse, fine = (np.abs(run.final[0] - steady(run.x)[0]).mean() for run in runs)
    assert 1.7 < np.log2(coarse / fine) < 2.3


@pytest.mark.slow
def test_a_gas_that_falls_away_from_a_lid_keeps_a_positive_pressure():
    gravity = {"m": "-30*rho", "E": "-30*m"}
    initial = {"rho": 1, "v": 0, "p": 1}
    column = wa.Problem(wa.IdealGas(), initial, (0, 1), boundary="wall", source=gravity)
    solution = wa.solve(column, np.linspace(0.05, 0.3, 6), 100, scheme="muscl")
    assert 0 < solution["p"].min() < 1e-4
    assert solution.final[0].mean() == pytest.approx(1, rel=1e-13)


@pytest.mark.parametrize("scheme", ["muscl", "weno5"])
def test_noh_problem_with_no_pressure_at_all(scheme):
    streams = tube((1, 1, 0), (1, -1, 0), gamma=5 / 3)
    solution = wa.solve(streams, 0.6, 40, scheme=scheme, backend="numpy")
    density, distance = solution["rho"][-1], np.abs(solution.x - 0.5)
    np.testing.assert_allclose(density[distance > 0.35], 1, atol=1e-4)
    assert density[distance < 0.15].mean() == pytest.approx(4, rel=0.04)


def test_a_strong_expansion_leaves_no_false_vacuum():
    initial = {"rho": 1, "v": wa.steps([-2, 2], [0.5]), "p": 0.4}
    tube = wa.Problem(wa.IdealGas(), initial, (0, 1), boundary="outflow")
    solution = wa.solve(tube, 0.15, 100, scheme="muscl")
    entropy = np.log(solution["p"] / solution["rho"] ** 1.4)
    assert solution["rho"].min() > 0.02185 / 2 and entropy[1].min() > entropy[0].min() - 0.1
