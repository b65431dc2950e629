"""Laws that store a function of their unknowns."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import erfc

import weakasym as wa

LANGMUIR = wa.Equations("(c + 2*c/(1 + c))_t + c_x = 0")
FREUNDLICH = wa.Equations("(c + c^0.7)_t + c_x = 0")


def column(law, initial=0, inflow=1):
    return wa.Problem(law, initial, (0, 1), boundary=(inflow, "outflow"))


@pytest.mark.parametrize("scheme", ["no-flow", "muscl"])
def test_a_front_enters_an_empty_column_at_half_speed_with_exact_mass(scheme):
    solution = wa.solve(column(LANGMUIR), 1, 100, scheme=scheme, gauges=[0])
    c = solution.final
    assert (c + 2 * c / (1 + c)).mean() == pytest.approx(1, abs=1e-9)
    assert solution.gauges.passed[-1, 0] == pytest.approx(1)
    assert solution.x[np.argmax(c < 0.5)] == pytest.approx(0.5, abs=0.02)
    assert (solution.basis == "proven") == (scheme == "no-flow")


def freundlich_fan(edges, t):
    """Return the unknown that stores each cell's mean, after clean water has entered."""
    speed = np.clip(edges / t, 0, 1 / 1.7)
    c = (0.7 * speed / (1 - speed)) ** (1 / 0.3)
    # The integral of w over x is x·w − t·c.
    means = np.diff(edges * (c + c**0.7) - t * c) / np.diff(edges)
    return np.array([brentq(lambda c, w=w: c + c**0.7 - w, 0, 2, xtol=1e-15) for w in means])


@pytest.mark.parametrize("scheme", ["no-flow", "muscl"])
def test_the_certified_error_holds_the_true_one_with_an_inverse_by_newton(scheme):
    problem, truth = column(FREUNDLICH, 1, 0), freundlich_fan(np.linspace(0, 1, 81), 1)
    u = wa.solve(problem, 1, 80, scheme=scheme, backend="numpy").final
    error = wa.error_bound(problem, 1, u)
    assert error.kind == "certified"
    assert error.low <= np.abs(u - truth).mean() <= error.high <= 1.1 * error.low
    assert wa.exact(problem, 1, 80) == pytest.approx(truth, abs=1e-5)


@pytest.mark.parametrize(
    "pulse", ["1 if t < 0.5 else 0", wa.table([0, 0.5, 9], [1, 0, 0], kind="steps")]
)
def test_the_error_of_a_pulse_is_tight(pulse):
    problem = column(LANGMUIR, inflow=pulse)
    error = wa.error_bound(problem, 1.2, wa.solve(problem, 1.2, 50).final)
    assert error.kind == "certified"
    assert error.high <= 1.1 * error.low


def test_a_storage_with_no_slope_at_zero_is_certified():
    """h² = A obeys Burgers' law, whose fan from 0 to 1 has the means x/t."""
    problem = wa.Problem(
        wa.Equations("(h^2)_t + (h^4/2)_x = 0"), "x > 0", (-1, 1), boundary="outflow"
    )
    solution = wa.solve(problem, 0.5, 40)
    error = wa.error_bound(problem, 0.5, solution.final)
    true = np.abs(solution.final - np.sqrt(np.clip(solution.x / 0.5, 0, 1))).sum() / 20
    assert error.kind == "certified"
    assert error.low <= true <= error.high < 2 * true


def test_the_waves_of_a_jump_are_in_the_unknown():
    (shock,) = wa.riemann_waves(LANGMUIR, 1, 0).waves
    assert (shock.left, shock.right, shock.left_speed) == pytest.approx((1, 0, 0.5))


def test_a_study_measures_the_unknown():
    """With a retardation factor of 2, the stored amount would have twice the error."""
    given = {"initial": "sin(2*pi*x)", "domain": (0, 1)}
    stored, plain = (
        wa.Problem(wa.Equations("(c + c + c^3/10^9)_t + c_x = 0"), **given),
        wa.Problem("u/2", **given),
    )
    errors = [
        wa.convergence(p, 1, [20, 40], reference="sin(2*pi*(x - t/2))", ratio=0.5).l1
        for p in (stored, plain)
    ]
    assert errors[0] == pytest.approx(errors[1], rel=0.05)


def test_a_storage_that_turns_back_is_refused_with_the_state():
    with pytest.raises(wa.InputError, match=r"cannot be inverted at c = 0\.5"):
        column(wa.Equations("(c*(1 - c))_t + c_x = 0"))


def test_an_amount_that_no_state_stores_stops_the_run():
    problem = wa.Problem(wa.Equations("(c + c^1.5)_t + c_x = -1"), 1, (0, 1))
    with pytest.raises(wa.BreakdownError, match="no value of c stores the amount -1"):
        wa.solve(problem, 3, 4)


def test_porosity_does_not_enter_the_diffusion():
    """Across a jump in porosity the state is continuous, as heat is between two bodies."""
    law = wa.Equations("(phi*c)_t = (0.01*c_x)_x")
    problem = wa.Problem(
        law, "x < 0", (-1, 1), boundary="closed", definitions={"phi": "1 if x < 0 else 1/4"}
    )
    solution = wa.solve(problem, 0.5, 100, scheme="muscl", backend="numpy")
    x, contact = solution.x, 1 / (1 + 1 / 2)
    left = 1 - (1 - contact) * erfc(-x / (2 * np.sqrt(0.005)))
    right = contact * erfc(x / (2 * np.sqrt(0.02)))
    assert solution.final == pytest.approx(np.where(x < 0, left, right), abs=3e-3)


def test_two_solutes_that_compete_make_a_plateau_above_the_feed():
    """The weaker solute is pushed ahead; its plateau follows from the jump conditions."""
    law = wa.Equations(
        "(a + 2*a/(1 + a + b))_t + a_x = 0",
        "(b + 8*b/(1 + a + b))_t + b_x = 0",
        positive=["a", "b"],
    )
    problem = column(law, {"a": 0, "b": 0}, {"a": 1, "b": 1})
    solution = wa.solve(problem, 1, 60, scheme="muscl", backend="numpy")
    slowness = 1 + 8 / 3
    plateau = brentq(lambda a: a + 2 * a / (1 + a) - 5 / 3 - slowness * (a - 1), 1.01, 3)
    assert solution["a"][-1, 24] == pytest.approx(plateau, rel=0.01)


@pytest.mark.parametrize(
    "text", ["(1 - p)*z_t + z_x = 0", "-z_x = (1 - p)*z_t", "0 = z_x + (1 - p)*z_t"]
)
def test_a_factor_such_as_one_less_the_porosity_keeps_its_sign(text):
    ends = wa.Flow(1), "outflow"
    bed = wa.Problem(wa.Equations(text), 0, (0, 1), boundary=ends, parameters={"p": 0.4})
    z = wa.solve(bed, 0.1, 20, backend="numpy").final
    assert 0.6 * z.mean() == pytest.approx(0.1)


def test_a_factor_in_time_keeps_the_sign_of_what_is_stored():
    problem = wa.Problem(wa.Equations("(2 - t)*u_t + u_x = 0"), 1, (0, 1))
    assert wa.semidiscretize(problem, cells=4).u0 == pytest.approx(1)


def test_a_jump_rule_that_would_not_be_followed_is_refused():
    road = wa.Equations("((1 + x)*u)_t + (k*u*(1 - u))_x = 0", "k = 1 if x < 0.5 else 2")
    with pytest.raises(wa.InputError, match="jump_rule"):
        wa.Problem(road, 0.5, (0, 1), jump_rule="demand-supply")


def test_a_closed_end_stops_the_typed_flux_if_something_is_stored_at_zero():
    soil = wa.Equations("(0.1 + 0.3*S)_t + (S^3)_x = 0")
    problem = wa.Problem(soil, 0.5, (0, 1), boundary=("closed", "outflow"))
    solution = wa.solve(problem, 0.3, 100, scheme="muscl", backend="numpy")
    fan = np.minimum(np.sqrt(solution.x / 3), 0.5)
    assert np.abs(solution.final - fan).mean() < 2e-3


def test_a_floor_is_refused_if_the_storage_falls_and_holds_if_it_rises():
    falling = wa.Equations("(1/r)_t + r_x = (-0.1 if r > 1 else 0)")
    with pytest.raises(wa.InputError, match="must rise"):
        wa.Problem(falling, 2, (0, 1))
    rising = wa.Equations("(-1/r)_t - r_x = (0.1 if r > 1 else 0)")
    solution = wa.solve(wa.Problem(rising, 2, (0, 1)), 1, 4, backend="numpy")
    assert solution.final == pytest.approx(1 / 0.4)


def test_an_empty_column_stays_empty():
    law = wa.Equations("(u + u^2/5)_t + (u*(1 - u))_x = 0")
    solution = wa.solve(wa.Problem(law, 0, (0, 1), boundary=("outflow", "closed")), 0.5, 16)
    assert not solution.u.any()
    assert solution.k >= 0
