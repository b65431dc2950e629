"""Ends that are given as equations."""

import warnings

import pytest
from scipy.optimize import brentq

import weakasym as wa

PIPE = wa.Equations("H_t + 1000^2/9.81*V_x = 0", "V_t + 9.81*H_x = 0")


def pipe(valve):
    return wa.Problem(PIPE, {"H": 100, "V": 1}, (0, 1000), boundary=("H = 100", valve))


def test_a_closing_valve_raises_the_head():
    solution = wa.solve(pipe("V = (1 - t/4)*sqrt(H/100)"), 1, 100, scheme="muscl")
    at_valve = 1.5 * solution.final[:, -1] - solution.final[:, -2] / 2
    assert at_valve == pytest.approx([118.657, 0.81697], rel=2e-4)


def test_an_end_that_cannot_be_met_stops_the_run():
    with pytest.raises(wa.BreakdownError, match="end"):
        wa.solve(pipe("V^2 + (H/100)^2 = 2 - 4*t"), 1, 20)


def test_a_weir_sets_the_level_of_a_built_in_river():
    ends = "q = 1", "q = 1.7*(h - 1)^1.5"
    problem = wa.Problem(wa.ShallowWater(), {"h": 1.6, "q": 1}, (0, 10), boundary=ends)
    level = brentq(lambda h: 1.7 * (h - 1) ** 1.5 - 1, 1, 3)
    assert wa.solve(problem, 60, 10)["h"][-1] == pytest.approx(level, rel=1e-3)


def test_an_end_that_comes_to_need_more_equations_gets_a_warning():
    problem = wa.Problem(
        wa.IdealGas(), {"rho": 1, "v": 0, "p": 1}, (0, 1), boundary=("p = 1 + t", "outflow")
    )
    with pytest.warns(UserWarning, match="has 1 equation, but at t = 0.3 it needs 2"):
        wa.solve(problem, 0.3, 20)


def test_a_flow_is_refused_beside_a_product_in_a_system():
    law = wa.Equations("a_t + a_x = 0", "b_t + (1 + x)*b_x = 0")
    with pytest.raises(wa.InputError, match="has a product"):
        wa.Problem(law, {"a": 0, "b": 1}, (0, 1), boundary=(wa.Flow({"a": 1}), "outflow"))


def test_a_side_is_not_given_by_a_key_in_the_coordinates():
    sound = wa.Equations("p_t + u_x + v_y = 0", "u_t + p_x = 0", "v_t + p_y = 0")
    sides = {"x": "outflow", "y": ({"p - x": 0}, "outflow")}
    with pytest.raises(wa.InputError, match="as an equation"):
        wa.Problem(sound, {"p": 0, "u": 0, "v": 0}, ((0, 1), (0, 1)), boundary=sides)


def test_an_inlet_temperature_at_the_outlet_gives_a_warning():
    law = wa.Equations("hot_t + hot_x = cold - hot", "cold_t - cold_x = hot - cold")
    exchanger = wa.Problem(law, {"hot": 1, "cold": 1}, (0, 1), boundary=("hot = 2", "cold = 0"))
    with warnings.catch_warnings(action="error"):
        wa.solve(exchanger, 0.1, 10)
    with pytest.warns(UserWarning, match="Does it belong at the other end"):
        wa.solve(exchanger.replace(boundary=("cold = 0", "hot = 2")), 0.1, 10)


def test_sealed_soil_stays_at_hydrostatic_rest():
    law = wa.Equations("theta_t = (K*(h_x + 1))_x", "theta = 0.06 + 0.34*exp(h)", "K = exp(h)")
    column = wa.Problem(law, "-0.3 - x", (0, 1), boundary="closed")
    with warnings.catch_warnings(action="error"):
        start, end = wa.solve(column, 0.2, 15, scheme="muscl", backend="numpy").u
    assert end == pytest.approx(start, abs=5e-3)
