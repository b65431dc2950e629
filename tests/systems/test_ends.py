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


def test_a_pipeline_with_friction_delivers_the_given_flow():
    """In the steady state, (1 − ρ²)/2 + m² log ρ = 5m²x."""
    gas = wa.System({"rho": "m", "m": "m^2/rho + rho"}, positive=["rho"])
    ends = ({"rho": 1}, {"m": 0.2})
    initial = {"rho": "sqrt(1 - 0.4*x)", "m": 0.2}
    pipe = wa.Problem(gas, initial, (0, 1), boundary=ends, source={"m": "-5*m*abs(m)/rho"})
    solution = run(pipe, 10, 16, gauges=[1])
    rho, x = solution["rho"][-1, 1:-1], solution.x[1:-1]
    assert solution.gauges.passed[-1, 0, 0] == pytest.approx(2, rel=1e-4)
    assert ((1 - rho**2) / 2 + 0.04 * np.log(rho)) / 0.2 == pytest.approx(x, abs=0.004)


def test_a_source_does_not_act_on_the_gas_before_it_enters():
    stream = {"rho": 1, "v": 0.3, "p": 1}
    duct = wa.Problem(
        wa.IdealGas(),
        stream,
        (0, 1),
        boundary=({"rho": 1, "v": 0.3}, {"p": 1}),
        source={"m": "-m", "E": 0.5},
    )
    assert run(duct, 4, 16, gauges=[0]).gauges.passed[-1, 0, 0] == pytest.approx(1.2, rel=1e-3)


@pytest.mark.parametrize("inlet", [{"v": 1, "rho": 1.2}, "v = 1; rho = 1.2"])
def test_a_slow_inlet_lets_no_gas_out_when_a_wave_turns_the_flow(inlet):
    air = {"rho": 1.2, "v": 0, "p": "1e5 + 3e4*(x > 0.15)"}
    box = wa.Problem(wa.IdealGas(), air, (0, 0.3), boundary=(inlet, "wall"))
    density = wa.solve(box, 1e-3, 100, scheme="muscl", backend="numpy")["rho"][-1]
    assert 0.3 * (density.mean() - 1.2) == pytest.approx(1.2e-3, rel=0.15)
