"""A `Flow` into a typed system with immobile components."""

import numpy as np
import pytest

import weakasym as wa

COLUMN = wa.Problem(
    wa.System({"c": "v*c", "s": 0}),
    {"c": 0, "s": 0},
    (0, 4),
    boundary=(wa.Flow({"c": "1 + t^2"}), "outflow"),
    source={"c": "s - c", "s": "c - s"},
    parameters={"v": 2},
)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"scheme": "muscl"},
        {"scheme": "weno5"},
        pytest.param({"backend": "numba"}, marks=pytest.mark.numba),
    ],
    ids=str,
)
@pytest.mark.parametrize("diffusion", [None, {"c": 0.02}])
def test_the_whole_flow_enters(options, diffusion):
    problem = COLUMN.replace(diffusion=diffusion)
    solution = wa.solve(problem, 0.3, 60, gauges=[0], **{"backend": "numpy"} | options)
    assert solution.final.sum() * solution.epsilon == pytest.approx(0.309, rel=1e-11)
    np.testing.assert_allclose(solution.gauges.passed[-1, :, 0], [0.309, 0], atol=1e-13)


@pytest.mark.parametrize("sign", [1, -1])
def test_it_reaches_the_steady_state_of_a_filter(sign):
    ends = (wa.Flow({"c": 3 * sign}), "outflow")[::sign]
    problem = COLUMN.replace(
        source={"c": "-c", "s": "c"}, boundary=ends, parameters={"v": 2 * sign}
    )
    solution = wa.solve(problem, 4, 80, scheme="muscl")
    expected = 1.5 * np.exp(-solution.x / 2)
    np.testing.assert_allclose(solution["c"][-1][::sign], expected, rtol=0.02)


def test_such_a_run_is_stored_and_goes_on():
    wa.solve(COLUMN, 0.1, 20).save("run.npz")
    further = wa.resume(wa.load("run.npz"), 0.3)
    assert further.final.sum() * further.epsilon == pytest.approx(0.309)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"boundary": (wa.Flow({"c": 1, "s": 1}), "outflow")}, "flux of s is 0, so it has no flow"),
        ({"boundary": (wa.Flow({"s": 0}), "outflow")}, "no value for c"),
        ({"parameters": {"v": -1}}, "c leaves at x = 0"),
        ({"flux": wa.System({"c": "v*c*(1 - c)", "s": 0})}, "That of c is not; give the state"),
        ({"flux": wa.System({"c": "v*c + (c > 1)", "s": 0})}, "That of c is not"),
        ({"flux": wa.System({"c": "v*s", "s": "c"})}, "That of c is not"),
    ],
)
def test_other_flows_are_refused_with_their_reason(changes, reason):
    with pytest.raises(wa.InputError, match=reason):
        COLUMN.replace(**changes)
