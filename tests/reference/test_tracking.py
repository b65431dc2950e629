"""The fronts themselves, against hulls and meetings worked out by brute force."""

import numpy as np
import pytest

import weakasym as wa
from weakasym.equations.problem import model_of
from weakasym.reference.tracking import fronts as tracking
from weakasym.reference.tracking.fronts import (
    StepProblem,
    TooManyFronts,
    step_problem,
    track_fronts,
)
from weakasym.reference.tracking.problem import ScalarProblem, scalar_problem
from weakasym.reference.tracking.staircases import Staircase

PULSE = "cos(pi*x)^2 if abs(x) < 0.5 else 0"


def tracked(problem, t, resolution, most=2**20):
    return track_fronts(step_problem(scalar_problem(model_of(problem), t), t, resolution), most)


def on_polygon(levels, values, states, jumps, t, domain, periodic=False):
    problem = ScalarProblem(None, None, domain, periodic)
    steps = Staircase(np.array(states), np.array(jumps, dtype=float), 0.0)
    return track_fronts(StepProblem(problem, t, 0, levels, values, steps, None, {}, {}), 2**20)


def wrapped_hull(levels, values, a, b):
    """Take the slowest chord from `a` again and again, and the longest of equals."""
    corners = [a]
    while a != b:
        ahead = np.arange(b, a, 1 if b < a else -1)
        a = ahead[np.argmin((values[ahead] - values[a]) / (levels[ahead] - levels[a]))]
        corners.append(a)
    return corners


@pytest.mark.parametrize("seed", range(6))
def test_a_jump_opens_along_the_hull_of_any_polygon(seed):
    rng = np.random.default_rng(seed)
    levels = np.cumsum(rng.integers(1, 4, 150)).astype(float)
    values = [
        rng.normal(size=150),
        np.sin(levels / 9) + levels**2 / 9000,
        rng.integers(0, 4, 150).astype(float),
    ][seed % 3]
    for a, b in rng.integers(0, 150, (60, 2)):
        profile = on_polygon(levels, values, [a, b], [0], 1e-3, (-9, 9)).profile
        assert profile.values.tolist() == levels[wrapped_hull(levels, values, a, b)].tolist()


def test_thousands_of_fronts_meet_in_one_point():
    levels = np.arange(4097.0)
    jumps = -(levels[:0:-1] - 0.5)
    profile = on_polygon(levels, levels**2 / 2, range(4096, -1, -1), jumps, 2, (-5e3, 5e3)).profile
    assert (profile.values.tolist(), profile.jumps.tolist()) == ([4096, 0], [2048])


@pytest.mark.parametrize("seed", range(4))
def test_a_ring_keeps_its_mass_when_whole_numbers_make_many_fronts_meet_at_once(seed):
    rng = np.random.default_rng(seed)
    levels, states = np.arange(9.0), rng.integers(0, 9, 200)
    values = rng.integers(-2, 3, 9).astype(float)
    result = on_polygon(levels, values, states, range(1, 200), 700, (0, 200), periodic=True)
    assert result.profile.averages(np.array([0, 200.0]))[0] == pytest.approx(states.mean(), 1e-12)
    speeds = np.diff(values[result.profile.values.astype(int)]) / np.diff(result.profile.values)
    assert np.abs(speeds).max() <= np.abs(np.diff(values)).max()


@pytest.mark.parametrize("flux", ["u^2/2", "sin(9*u)/9"])
def test_the_work_grows_like_the_levels(flux):
    problem = wa.Problem(flux, PULSE, (-1, 2), boundary="outflow")
    coarse, fine = (len(tracked(problem, 0.4, n).history.speed) for n in (256, 1024))
    assert 3.5 < fine / coarse < 4.5


def test_the_budget_of_fronts_is_kept():
    with pytest.raises(TooManyFronts):
        tracked(wa.example("sine"), 1, 1024, most=1000)


@pytest.mark.numba
def test_the_compiled_loop_gives_the_same_fronts(monkeypatch):
    problems = [
        wa.Problem("u*(1 - u)*(2 + sin(20*u))", "x", (0, 1), boundary=("sin(9*t)^2", "closed")),
        wa.Problem("u^3", "sin(2*pi*x)", (0, 1)),
    ]
    results = []
    for wait in (np.inf, 0):
        monkeypatch.setattr(tracking, "compile_seconds", lambda function, wait=wait: wait)
        results.append([tracked(problem, 0.7, 300).profile for problem in problems])
    for plain, compiled in zip(*results, strict=True):
        np.testing.assert_array_equal(plain.jumps, compiled.jumps)
        np.testing.assert_array_equal(plain.values, compiled.values)


@pytest.mark.numba
def test_the_fronts_are_tracked_in_python_if_compiling_fails(monkeypatch):
    expected = tracked(wa.example("sine"), 0.7, 50).profile
    monkeypatch.setattr("weakasym.kernels.llvm.compiler._failures", [])
    monkeypatch.setattr("weakasym.kernels.llvm.machine_code.address", lambda *arguments: 1 / 0)
    monkeypatch.setattr(tracking, "compile_seconds", lambda function: 0)
    with pytest.warns(UserWarning, match="ZeroDivisionError"):
        found = tracked(wa.example("sine"), 0.7, 50).profile
    np.testing.assert_array_equal(found.jumps, expected.jumps)


def test_a_small_job_does_not_wait_for_the_compiler(monkeypatch):
    monkeypatch.setattr(tracking, "compile_seconds", lambda function: 5.0)
    monkeypatch.setattr(tracking, "compiled_function", None)
    problem = wa.example("sine")
    assert wa.error_bound(problem, None, wa.solve(problem, cells=100).final).kind == "certified"
