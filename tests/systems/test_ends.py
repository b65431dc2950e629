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


@pytest.mark.parametrize("pressure", [4, 6])
def test_a_back_pressure_drives_a_shock_up_a_supersonic_flow(pressure):
    """At Mach 2, a shock stands still under 4.5 times the pressure."""
    stream = {"rho": 1.4, "v": 2, "p": 1}
    tube = wa.Problem(wa.IdealGas(), stream, (0, 1), boundary=("outflow", {"p": pressure}))
    speed = max(np.sqrt((6 * pressure + 1) / 7) - 2, 0)
    assert (run(tube, 1, 30)["p"][-1] > 3).mean() == pytest.approx(speed, abs=1 / 30)
