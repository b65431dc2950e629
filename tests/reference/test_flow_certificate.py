"""The certificate with given flows, against demand and supply written out."""

import math

import numpy as np
import pytest

import weakasym as wa
from weakasym.equations.problem import model_of
from weakasym.reference.tracking.certificate import certify
from weakasym.reference.tracking.fronts import step_problem, track_fronts
from weakasym.reference.tracking.problem import scalar_problem

CELLS = 10
EDGES = np.linspace(0, 1, CELLS + 1)


def assert_holds(problem, t, truth, slack):
    radii = []
    for resolution in (8, 64, 1024):
        steps = step_problem(scalar_problem(model_of(problem), t), t, resolution)
        found = certify(track_fronts(steps, 2**20))
        radii.append(found.radius(CELLS))
        assert found.is_proof
        assert np.abs(found.averages(EDGES) - truth).mean() <= radii[-1] + slack
    assert radii[-1] < radii[0] / 30
    return radii[-1]


def cell_transmission(u, t, asked, allowed):
    """Daganzo's model of u(1 − u)."""
    steps = math.ceil(t * len(u))
    for now in (np.arange(steps) + 0.5) * t / steps:
        free, jammed = np.minimum(u, 0.5), np.maximum(u, 0.5)
        demand = np.append(max(asked(now), 0), free * (1 - free))
        supply = np.append(jammed * (1 - jammed), max(allowed(now), 0))
        u = u - t / steps * len(u) * np.diff(np.minimum(demand, supply))
    return u.reshape(CELLS, -1).mean(axis=1)


@pytest.mark.parametrize(
    ("asked", "allowed", "t"),
    [
        (lambda t: 0.15 + 0.2 * np.sin(4 * t), lambda t: 1 + 0 * t, 1.5),
        (lambda t: 0.2 + 0 * t, lambda t: 0.02 * t, 3.5),
    ],
    ids=["above capacity and below 0", "a queue that reaches the entrance"],
)
def test_flows_that_are_cut_back(asked, allowed, t):
    road = wa.Problem("u*(1 - u)", 0.3, (0, 1), boundary=(wa.Flow(asked), wa.Flow(allowed)))
    assert_holds(road, t, cell_transmission(np.full(2000, 0.3), t, asked, allowed), 6e-4)


def test_a_flow_that_all_enters_gains_an_order():
    pipe = wa.Problem("2*u", 0, (0, 1), boundary=(wa.Flow("t^2"), "outflow"))
    entered = np.maximum(0.4 - EDGES / 2, 0) ** 3 / 3
    assert assert_holds(pipe, 0.4, -np.diff(entered) * CELLS, 0) < 1e-6


def test_a_flood_at_the_capacity_is_certified():
    flux = "S^2/(S^2 + (1 - S)^2/2)"
    by_flow, by_state = (
        wa.Problem(flux, 0, (0, 1), boundary=(end, "outflow")) for end in (wa.Flow(1), 1)
    )
    u = wa.solve(by_flow, 0.5, cells=50).final
    found, expected = (wa.error_bound(problem, 0.5, u) for problem in (by_flow, by_state))
    assert found.kind == "certified"
    assert found.low < expected.high and expected.low < found.high


def test_a_flow_that_no_state_carries_is_not_tracked():
    blocked = wa.Problem("u", 1, (0, 1), boundary=(1, wa.Flow(0.5)))
    with pytest.raises(wa.WeakasymError, match="no state near the data carries"):
        wa.exact(blocked, 0.5, 10)


def test_data_beyond_the_emptiest_state_are_not_tracked():
    data = wa.steps([0.1, -0.2, 0.1], [0.5, 0.50001])
    road = wa.Problem("u*(1 - u)", data, (0, 1), boundary=(wa.Flow(-0.1), "outflow"))
    with pytest.raises(wa.WeakasymError, match="pass the emptiest or the fullest"):
        wa.exact(road, 0.5, 10)
