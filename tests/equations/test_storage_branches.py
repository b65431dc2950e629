"""A storage is inverted on one branch, and data that leave it are refused."""

import numpy as np
import pytest

import weakasym as wa
from weakasym.equations.problem import model_of


def problem_of(storage, data, flux="c", boundary="outflow"):
    law = wa.Equations(f"({storage})_t + ({flux})_x = 0")
    return wa.Problem(law, data, (0, 1), boundary=boundary)


def jump(left, right):
    return wa.steps([left, right], [0.5])


@pytest.mark.parametrize(
    ("storage", "data"),
    [
        ("c - tanh((c - 0.5013)/0.0001)/1000", jump(1, 0)),
        ("c + 2*c/(1 + c)", jump(1, -3)),
        ("c^2", "1 - 3*exp(-((x - 0.5)/0.00001)^2)"),
        ("c^2", wa.steps([*np.linspace(1, 2, 999), -1], np.linspace(0, 1, 1001)[1:-1])),
    ],
    ids=["a narrow dip", "a pole", "a thin spike", "the last of many steps"],
)
def test_a_turn_between_samples_is_refused(storage, data):
    with pytest.raises(wa.InputError, match="turns back"):
        problem_of(storage, data)


def test_an_inflow_cannot_leave_the_branch():
    problem = problem_of("c^2", 1, "c^3", ("1 - t", "outflow"))
    assert wa.solve(problem, 1, cells=10, backend="numpy").basis == "proven"
    with pytest.raises(wa.InputError, match=r"inflow is undefined at t = 1\.0"):
        wa.solve(problem, 1.5, cells=10, backend="numpy")


@pytest.mark.parametrize(
    ("storage", "high"), [("1e6 + c + c^3 + c^5", 1), ("c + exp(c) - 1", 1e-4)]
)
def test_newtons_method_ends_in_round_off(storage, high):
    model = model_of(problem_of(storage, jump(high, 0)))
    states = np.linspace(0, high, 20001)[None]
    stored = model.stored(states)
    stored[:, 1:] = np.linspace(stored[0, 1], stored[0, -1], 20000)
    assert np.abs(model.stored(model.unknowns(stored)) - stored).max() <= 4e-16 * (1 + stored.max())


@pytest.mark.parametrize(
    ("storage", "high", "low"),
    [("c + 1/c^0.5", 3, 2), ("3 + c + c^1.5", 2, 1), ("1e6 + c + c^3 + c^5", 1, 0)],
)
def test_the_range_is_kept_where_no_state_stores_nothing(storage, high, low):
    solution = wa.solve(problem_of(storage, jump(high, low)), 0.3, cells=40, backend="numpy")
    assert solution.basis == "proven"
    assert (np.diff([high, *solution.final, low]) <= 1e-9).all()
