"""Where two fundamental diagrams cross, vanishing viscosity and demand and supply differ."""

import pytest
from oracles import SCHEMES

import weakasym as wa

ROAD = wa.Problem(
    "min(100*r, 20*(120 - r)) if x < 5 else min(30*r, 20*(240 - r))",
    0,
    (0, 10),
    boundary=(20, "outflow"),
)


def passing(problem, scheme="no-flow"):
    return wa.solve(problem, 0.5, 100, scheme=scheme, gauges=[5]).gauges.flow[-1, 0]


def test_the_default_warns_with_both_flows():
    with pytest.warns(UserWarning, match="1440 passes.* is 2000"):
        assert passing(ROAD) == pytest.approx(1440)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(("rule", "flow"), [("viscosity", 1440), ("demand-supply", 2000)])
def test_a_chosen_rule_is_followed_without_a_warning(rule, flow, scheme):
    assert passing(ROAD.replace(jump_rule=rule), scheme) == pytest.approx(flow, rel=1e-3)


@pytest.mark.filterwarnings("error")
def test_a_lane_drop_needs_no_rule():
    assert passing(ROAD.replace(flux="(100 if x < 5 else 50)*r*(1 - r/100)")) == pytest.approx(1250)


def test_the_rule_is_stored():
    wa.solve(ROAD.replace(jump_rule="demand-supply"), 0.1, 20).save("road.npz")
    assert wa.load("road.npz").problem.jump_rule == "demand-supply"
