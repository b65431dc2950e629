"""A source that turns the state is followed, or the run says that it is not."""

import warnings

import numpy as np
import pytest

import weakasym as wa
from weakasym.schemes.methods import METHODS

CORIOLIS, DAYS = 1e-4, 2 * 86_400
OCEAN = wa.Problem(
    wa.ShallowWater(g=0.02),
    {"h": 100, "vx": 0.1, "vy": 0},
    ((0, 2e6), (0, 2e6)),
    source={"qx": "f*qy", "qy": "-f*qx"},
    parameters={"f": CORIOLIS},
)


def test_the_coriolis_force_limits_the_step_of_a_plane():
    with pytest.warns(UserWarning, match="oscillate with a period of 6.28e"):
        solution = wa.solve(OCEAN, DAYS, 4, scheme="muscl", backend="numpy")
    assert solution.steps > CORIOLIS * DAYS


def test_short_steps_follow_an_inertial_oscillation_in_silence():
    with warnings.catch_warnings(action="error"):
        solution = wa.solve(OCEAN, DAYS, 2, method="ssprk3", dt=1500, backend="numpy")
    assert solution["vx"][-1] == pytest.approx(0.1 * np.cos(CORIOLIS * DAYS), abs=1e-3)


def test_eulers_method_warns_where_it_amplifies_on_a_line():
    rotation = wa.Equations("a_t + a_x = 10*b", "b_t + b_x = -10*a")
    with pytest.warns(UserWarning, match="its size or its phase"):
        final = wa.solve(wa.Problem(rotation, {"a": 1, "b": 0}, (0, 1)), 1, 20).final
    assert np.hypot(*final).min() > 1.1


@pytest.mark.parametrize(("name", "order"), [("euler", 1), ("ssprk3", 3), ("ssprk104", 4)])
def test_a_methods_amplification_has_its_order(name, order):
    coarse, fine = (abs(METHODS[name].amplification(z) - np.exp(z)) for z in (0.02j, 0.01j))
    assert np.log2(coarse / fine) == pytest.approx(order + 1, abs=0.05)
