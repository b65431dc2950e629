"""Equations that are rewritten to be conservative keep their meaning, or say what changes."""

import numpy as np
import pytest

import weakasym as wa

RADIAL = wa.Equations("T_t = (x*T_x)_x/x + T_yy")
SQUARE = (0, 1), (0, 1)


def test_an_insulated_graded_plate_stays_uniform():
    plate = wa.Problem(wa.Equations("T_t = (1 + x)*T_xx"), 300, (0, 1), boundary="closed")
    assert wa.solve(plate, 0.1, 8, backend="numpy").final == pytest.approx(300, rel=1e-13)


def test_a_pellet_in_expanded_form_has_its_steady_profile():
    law = wa.Equations("c_t = c_xx + 2/x*c_x - 4*c")
    pellet = wa.Problem(law, 1, (0, 1), boundary=("closed", 1))
    solution = wa.solve(pellet, 1, 20, method="BDF", backend="numpy")
    x = solution.x
    assert solution.final == pytest.approx(np.sinh(2 * x) / (x * np.sinh(2)), abs=6e-3)


@pytest.mark.parametrize("role", ["source", "diffusion"])
@pytest.mark.parametrize(
    ("law", "domain"), [(RADIAL, SQUARE), (wa.Equations("T_t = (x*T_x)_x/x"), (0, 1))]
)
def test_a_term_beside_a_multiplied_equation_is_refused(law, domain, role):
    with pytest.raises(wa.InputError, match=f"multiplied by x .* type the {role} into it"):
        wa.Problem(law, 0, domain, boundary="closed", **{role: 1})


def test_a_flow_into_a_multiplied_equation_says_what_it_is():
    with pytest.warns(UserWarning, match="multiply its rate likewise"):
        wa.Problem(RADIAL, 0, SQUARE, boundary={"x": "closed", "y": (wa.Flow(1), "closed")})
