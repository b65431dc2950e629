"""`diagnose` sees products, storages in x, potentials, and ends that are equations."""

from dataclasses import replace

import numpy as np
import pytest

import weakasym as wa


def run(law, end="u = -sin(2*pi*t)"):
    problem = wa.Problem(wa.Equations(law), "sin(2*pi*x)", (0, 1), boundary=(end, "outflow"))
    return wa.solve(problem, np.linspace(0, 0.1, 11), 200, scheme="muscl", backend="numpy")


@pytest.mark.parametrize(
    ("law", "wrong"),
    [
        ("u_t + (1 + x)*u_x = 0", "u_t + (1.6 + x)*u_x = 0"),
        ("((1 + x)*u)_t = (0.02*(x + u)_x)_x", "((1 + x)*u)_t = (0.06*(x + u)_x)_x"),
    ],
)
def test_the_run_of_another_law_is_rejected(law, wrong):
    right = run(law)
    assert wa.diagnose(right).checks["equation"].holds
    assert wa.diagnose(replace(run(wrong), problem=right.problem)).checks["equation"].holds is False


def test_the_run_with_another_end_is_rejected():
    right, wrong = run("u_t + (1 + x)*u_x = 0"), run("u_t + (1 + x)*u_x = 0", "u = 3")
    assert wa.diagnose(right).checks["ends"].holds
    assert wa.diagnose(replace(wrong, problem=right.problem)).checks["ends"].holds is False
