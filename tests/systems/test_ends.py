"""Walls and given ends of systems, with sources and against fast flows."""

import numpy as np
import pytest

import weakasym as wa


def run(problem, t, cells, scheme="muscl", **options):
    return wa.solve(problem, t, cells, scheme=scheme, backend="numpy", **options)


def test_walls_hold_an_atmosphere():
    air = wa.Problem(
        wa.IdealGas(),
        {"rho": "exp(-x)", "v": 0, "p": "exp(-x)"},
        (0, 1),
        boundary="wall",
        source={"m": "-rho", "E": "-m"},
    )
    solution = run(air, 2, 20)
    assert solution["rho"][-1].mean() == pytest.approx(1 - np.exp(-1), rel=1e-13)
    assert np.abs(solution["v"]).mean() < 5e-4
