"""A fan opens through the sonic state of a general balance law, wherever and whenever that is."""

import numpy as np
import pytest

import weakasym as wa


def final(text, initial, domain, cells):
    problem = wa.Problem(wa.Equations(text), initial, domain, boundary="outflow")
    solution = wa.solve(problem, 1, cells, scheme="muscl", backend="numpy")
    return solution.x, solution.final


def traffic_fan(speed):
    return np.clip((1 - speed) / 2, 0.3, 0.7)


@pytest.mark.parametrize("flux", ["y*u*(1 - u)", "y*u - y*u^2"])
def test_a_speed_that_vanishes_on_the_middle_line(flux):
    x, u = final(f"u_t + ({flux})_x = 0", "0.7 if x < 0 else 0.3", ((-1, 1), (-2, 2)), (80, 2))
    assert u[:, 1] == pytest.approx(traffic_fan(x), abs=0.02)


def test_a_jam_density_that_changes_from_line_to_line():
    jump = "y*(0.7 if x < 0 else 0.3)"
    x, u = final("u_t + (u*(1 - u/y))_x = 0", jump, ((-1, 1), (0, 4)), (80, 2))
    assert u / [1, 3] == pytest.approx(np.column_stack([traffic_fan(x)] * 2), abs=0.02)


def test_a_kink_that_changes_from_line_to_line():
    jump = "y*(0.7 if x < 0 else 0.4)"
    x, u = final("u_t + (min(u, y - u))_x = 0", jump, ((-2, 2), (0, 4)), (80, 2))
    assert u[np.abs(x) < 0.4] / [1, 3] == pytest.approx(0.5, abs=1e-3)


def test_a_speed_that_vanishes_at_the_start():
    law = "((1 + x/10^6)*u)_t + (2*t*u*(1 - u))_x = 0"
    x, u = final(law, "0.7 if x < 0 else 0.3", (-1, 1), 80)
    assert u == pytest.approx(traffic_fan(x), abs=0.02)
