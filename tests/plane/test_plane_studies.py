"""Errors and checks on a plane, against exact solutions and wrong runs."""

from dataclasses import replace

import numpy as np
import pytest

import weakasym as wa
from weakasym.residuals.ends import check_ends
from weakasym.residuals.plane_terms import terms_along_axes

SQUARE = ((0, 1), (0, 1))
WAVE = wa.Problem(wa.Equations("u_t + u_x + 0.5*u_y = 0"), "sin(2*pi*(x + y))", SQUARE)
BURGERS = wa.Equations("u_t + (u^2/2)_x + (u^2/2)_y = 0")


def test_the_interval_holds_the_error_of_a_wave():
    run = wa.solve(WAVE, 0.1, 32, backend="numpy")
    exact = np.sinc(1 / 32) ** 2 * np.sin(2 * np.pi * (run.x[:, None] + run.y - 0.15))
    error = wa.error_bound(WAVE, 0.1, run.final)
    assert error.kind == "estimated"
    assert error.low <= np.abs(run.final - exact).mean() <= error.high


def test_the_interval_holds_the_error_of_four_states():
    data = "(-0.2 if x < 0.5 else -1) if y > 0.5 else (0.5 if x < 0.5 else 0.8)"
    problem, t = wa.Problem(BURGERS, data, SQUARE, boundary="outflow"), 0.25
    # Hopf's formula along each line x − y = const, where the flux is u²/2.
    points = (np.arange(768) + 0.5) / 768 - 0.5
    x, y = points[:, None, None], points[None, :, None]
    fans = np.broadcast_arrays(x / t, y / t, *np.array([-0.2, -1, 0.5, 0.8]))
    u = np.concatenate(fans, axis=-1)
    a, b = x - t * u, y - t * u
    between = np.where(x > y, 0.8, -0.2)
    primitive = 0.5 * np.minimum(np.maximum(a, b), 0) - np.maximum(np.minimum(a, b), 0)
    primitive += between * np.clip(np.maximum(a, b), 0, np.abs(x - y))
    best = (primitive + t * u**2 / 2).argmin(axis=-1)[..., None]
    exact = np.take_along_axis(u, best, -1).reshape(16, 48, 16, 48).mean(axis=(1, 3))
    final = wa.solve(problem, t, 16, backend="numpy").final
    error = wa.error_bound(problem, t, final)
    assert error.low <= np.abs(final - exact).mean() <= error.high


def test_muscl_is_of_second_order():
    grids, exact = [(16, 24), (32, 48)], "sin(2*pi*(x + y - 1.5*t))"
    study = wa.convergence(WAVE, 0.1, grids, scheme="muscl", reference=exact, backend="numpy")
    assert round(study.l1_order) == 2


@pytest.mark.parametrize(
    ("changes", "failing"),
    [({"source": 2}, ["mass", "maximum", "equation"]), ({}, [])],
)
def test_a_run_of_another_law_fails(changes, failing):
    problem = wa.Problem(BURGERS, "sin(2*pi*x)", SQUARE)
    times = np.linspace(0, 0.1, 11)
    run = wa.solve(problem.replace(**changes), times, (60, 3), scheme="muscl", backend="numpy")
    checks = wa.diagnose(replace(run, problem=problem)).checks
    assert [name for name, check in checks.items() if check.holds is False] == failing


def test_a_run_with_another_side_fails():
    problem = wa.Problem(BURGERS, 0.2, SQUARE, boundary={"x": (1, "outflow"), "y": "periodic"})
    run = wa.solve(problem.replace(boundary="outflow"), 0.4, (40, 8), backend="numpy")
    assert wa.diagnose(replace(run, problem=problem)).checks["ends"].holds is False


@pytest.mark.parametrize("name", ["exact", "epsilon_family", "weak_residual"])
def test_what_has_no_form_is_refused_by_name(name):
    with pytest.raises(wa.InputError, match=f"{name} is for one dimension"):
        getattr(wa, name)(WAVE, 0.1)


def test_a_run_with_half_the_flux_fails():
    problem = wa.Problem(BURGERS, "1 + 0.5*sin(2*pi*(x + y))", SQUARE)
    slow = problem.replace(flux=wa.Equations("u_t + (u^2/4)_x + (u^2/4)_y = 0"))
    for solved, holds in ((problem, True), (slow, False)):
        run = wa.solve(solved, [0.005, 0.01], 64, backend="numpy")
        assert wa.diagnose(replace(run, problem=problem)).checks["equation"].holds is holds


def test_a_pattern_that_diffuses_away_between_two_outputs_is_no_failure():
    heat = wa.Equations("u_t = 0.01*u_xx + 0.01*u_yy")
    problem = wa.Problem(heat, "sign(sin(16*pi*x)*sin(16*pi*y))", SQUARE)
    assert wa.diagnose(wa.solve(problem, 0.5, 64, scheme="muscl", backend="numpy")).passed


@pytest.mark.parametrize(("boundary", "holds"), [("wall", True), ("outflow", False)])
def test_a_blast_must_not_pass_through_walls(boundary, holds):
    inside = "(x - 0.5)^2 + (y - 0.5)^2 < 0.09"
    data = {"rho": f"1 if {inside} else 0.125", "p": f"1 if {inside} else 0.1", "vx": 0, "vy": 0}
    problem = wa.Problem(wa.IdealGas(), data, SQUARE, boundary="wall")
    run = wa.solve(problem.replace(boundary=boundary), [0.2, 0.25], 32, backend="numpy")
    assert check_ends(terms_along_axes(replace(run, problem=problem))).holds is holds


def test_a_narrow_leak_in_a_side_is_found():
    law = wa.Equations("u_t + (u*(1 - u))_x = 0")
    problem = wa.Problem(law, "max(0, 0.3 - 200*(y - 0.25)^2)", SQUARE, boundary="closed")
    run = wa.solve(problem.replace(boundary="outflow"), 0.5, (32, 256), backend="numpy")
    assert wa.diagnose(replace(run, problem=problem)).checks["ends"].holds is False


@pytest.mark.filterwarnings("ignore:.*own L1 error")
@pytest.mark.parametrize("reference", [(32, 32), (32, 64)])
def test_a_reference_that_is_finer_along_the_other_axis_has_an_error(reference):
    options = {"t": 0.1, "backend": "numpy"}
    study = wa.convergence(WAVE, cells=[(8, 16), (32, 16)], reference=reference, **options)
    truth = wa.convergence(WAVE, cells=[reference], reference="sin(2*pi*(x + y - 0.15))", **options)
    assert truth.l1[0] / 10 < study.reference_error < truth.l1[0] * 10


def test_a_comparison_and_an_error_are_drawn_as_maps():
    law = wa.Equations("u_t + (u^2/2)_x + u_y = 0")
    wave = wa.Problem(law, "sin(2*pi*x)*cos(2*pi*y)", ((0, 1), (0, 1)), t_end=0.01)
    comparison = wa.compare(wave, cells=8, methods=["RK23"])
    error = wa.error_bound(wave, 0.01, wa.solve(wave, cells=8).final)
    for result in (comparison, error):
        assert any(ax.images for ax in np.ravel(result.plot()))
