"""Estimated errors, the report, and solving to a tolerance."""

import json
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest

import weakasym as wa
from weakasym.plots import reference as plots
from weakasym.reference.error import quick_error
from weakasym.reference.error_report import ErrorBound

DECAY = wa.Problem("u", "sin(2*pi*x)", (0, 1), source="-u")


def decayed(t, cells):
    edges = np.linspace(0, 1, cells + 1)
    return -np.exp(-t) * np.diff(np.cos(2 * np.pi * (edges - t))) * cells / (2 * np.pi)


@pytest.mark.parametrize("scheme", ["no-flow", "muscl"])
def test_an_estimate_holds_a_known_error(scheme):
    u = wa.solve(DECAY, 0.1, 50, scheme=scheme).final
    error = wa.error_bound(DECAY, 0.1, u)
    assert (error.kind, error.converged, error.far_from_resolved) == ("estimated", True, False)
    assert error.low <= np.abs(u - decayed(0.1, 50)).mean() <= error.high <= 1.1 * error.low


def test_missing_stop_and_go_waves_are_noticed():
    problem = wa.example("traffic-forward")
    solution = wa.solve(problem)
    error, quick = wa.error_bound(problem, None, solution.final), quick_error(solution)
    # Rusanov's scheme on 12,800 cells is 0.275 away, and weno5 on 1,600 cells 0.279.
    assert error.low < 0.28 < error.high < 0.33
    assert error.far_from_resolved
    assert (quick.far_from_resolved, quick.converged) == (True, False)
    assert "do not yet agree" in quick.headline


def test_the_quick_error_is_certified_or_declines():
    error = quick_error(wa.solve(wa.example("buckley-leverett")))
    assert (error.kind, error.far_from_resolved) == ("certified", False)
    assert quick_error(wa.solve(DECAY, 0.1, 8, dt=2e-5)) is None


def test_the_trace_of_a_wave_that_has_left_raises_no_alarm():
    problem = wa.Problem("u", "exp(-100*(x - 0.5)^2)", (0, 1), boundary=(0, "outflow"))
    assert not quick_error(wa.solve(problem, 1.0, 200)).far_from_resolved


@pytest.mark.parametrize(
    ("t", "u", "message"),
    [
        (0.1, [0, np.nan], "NaN at index 1"),
        (0.1, np.zeros((2, 5)), r"u\[cell\]"),
        (0.1, [], r"u\[cell\]"),
        (0.1, 3, r"u\[cell\]"),
        ([0.1, 0.2], [0], "one time"),
        (-1, [0], "backward"),
    ],
)
def test_bad_input_is_refused(t, u, message):
    with pytest.raises(wa.InputError, match=message):
        wa.error_bound(wa.example("sine"), t, u)


def test_the_report_rounds_outward_and_can_be_stored():
    error = wa.error_bound(wa.Problem("u", 0, (0, 1)), 1, [0.12345])
    assert str(error).startswith("The L1 error at t = 1 is between 0.123 and 0.124 (certified).")
    data = json.loads(json.dumps(error.to_dict()))
    for copy in (
        ErrorBound.from_dict(data, error.u, error.reference),
        pickle.loads(pickle.dumps(error)),
    ):
        assert str(copy) == str(error)


def test_the_pictures():
    solution = wa.solve(wa.example("two-shocks"), cells=50)
    reference = plots.beside(solution).lines[0].get_ydata()
    np.testing.assert_allclose(reference, wa.exact(solution.problem, cells=50), atol=1e-12)
    paths = plots.fronts(solution.problem, 0.4).collections[0].get_segments()
    np.testing.assert_allclose(paths[-1], [[0.625, 0.25], [0.775, 0.4]])
    with pytest.raises(wa.InputError, match="no fronts"):
        plots.fronts(DECAY, 1)
    plt.close("all")


@pytest.mark.parametrize(
    ("name", "t", "tolerance", "scheme"),
    [("buckley-leverett", 0.4, 2e-3, "muscl"), ("sine", 0.02, 1e-6, "weno5")],
)
@pytest.mark.slow
def test_a_tolerance_is_met_without_waste(name, t, tolerance, scheme):
    solution = wa.solve_to(wa.example(name), tolerance, t=[t / 2, t])
    truth = wa.exact(solution.problem, t, len(solution.x))
    true_error = np.abs(solution.final - truth).sum() * solution.epsilon
    assert true_error <= solution.error.high <= tolerance
    assert (str(solution.scheme), solution.error.kind, len(solution.t)) == (scheme, "certified", 3)
    assert true_error > tolerance / 3 or scheme == "weno5"


def test_a_tolerance_is_met_by_an_estimate():
    solution = wa.solve_to(DECAY, 2e-4, t=0.1)
    assert solution.error.kind == "estimated"
    assert np.abs(solution.final - decayed(0.1, len(solution.x))).mean() <= 2e-4


@pytest.mark.parametrize(("tolerance", "cause"), [(1e-9, "budget"), (1e-20, "round-off")])
def test_an_unreachable_tolerance_is_refused_with_the_best_so_far(tolerance, cause):
    with pytest.raises(wa.InputError, match=cause) as caught:
        wa.solve_to(wa.example("buckley-leverett"), tolerance)
    refusal = pickle.loads(pickle.dumps(caught.value))
    assert refusal.cells > 1e7
    assert refusal.seconds > 60
    assert tolerance < refusal.solution.error.high < 1e-2


@pytest.mark.slow
def test_the_interval_holds_the_error_of_a_reacting_front():
    source = "-1000*u*(u - 1)*(u - 0.5)"
    front = wa.Problem("u", wa.steps([1, 0], [0.3]), (0, 1), boundary="outflow", source=source)
    solution = wa.solve_to(front, 4e-3, 0.3)
    truth = np.clip((0.6 - solution.x) / solution.epsilon + 0.5, 0, 1)
    error = np.abs(solution.final - truth).sum() * solution.epsilon
    assert solution.error.low <= error <= solution.error.high <= 4e-3
