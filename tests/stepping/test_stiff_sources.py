"""Sources that are implicit where they are stiff, for each kind of law."""

import numpy as np
import pytest
from oracles import SCHEMES
from scipy.integrate import solve_ivp

import weakasym as wa

FOR_SYSTEMS = ["no-flow", "muscl", "weno5", "lax-friedrichs"]
WAVE = "0.5 + 0.2*sin(2*pi*x)"


def run(problem, t, scheme, cells=50, **options):
    return wa.solve(problem, t, cells, scheme=scheme, backend="numpy", **options)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("sink", ["u - a", "u^2 - a^2", "u^3 - a^3", "exp(u) - exp(a)"])
def test_a_scalar_follows_its_balance_in_long_steps(sink, scheme):
    problem = wa.Problem("u", 0.6, (0, 1), source=f"-1e6*({sink})", definitions={"a": WAVE})
    solution = run(problem, 0.5, scheme)
    assert solution.steps < 300
    assert solution.final == pytest.approx(0.5 + 0.2 * np.sin(2 * np.pi * solution.x), abs=2e-3)


@pytest.mark.parametrize("scheme", ["no-flow", "muscl"])
def test_newtons_method_does_not_cross_a_pole(scheme):
    """Monod's sink has a second root of the implicit step, far below 0."""
    monod = wa.Problem("0*u", 1, (0, 1), source="-100*u/(0.01 + u)")
    u = run(monod, [0.005, 0.02], scheme, 4).u[:, 0]
    assert u[1] == pytest.approx(0.50680, abs=2e-3) and u[2] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("scheme", FOR_SYSTEMS)
@pytest.mark.parametrize("isotherm", ["c", "2*c/(1 + c)"])
def test_a_fast_exchange_conserves_its_total_and_retards_the_front(isotherm, scheme):
    rate = f"1e6*({isotherm} - s)"
    column = wa.Problem(
        wa.System({"c": "c", "s": 0}, positive=["c", "s"]),
        {"c": 0, "s": 0},
        (0, 2),
        boundary=({"c": 1}, "outflow"),
        source={"c": f"-{rate}", "s": rate},
    )
    solution = run(column, 1, scheme, 100)
    assert solution.steps < 300 and solution.u.min() > -1e-12
    assert solution.final.sum() * solution.epsilon == pytest.approx(1, rel=1e-3)
    assert np.interp(-0.5, -solution["c"][-1], solution.x) == pytest.approx(0.5, abs=0.03)


def test_a_source_that_grows_stiff_is_followed():
    sound = wa.System({"p": "v", "v": "p"})
    damped = wa.Problem(sound, {"p": 1, "v": 1}, (0, 1), source={"v": "-1e6*max(0, t - 0.5)*v"})
    solution = run(damped, [0.5, 1], "muscl")
    assert solution["v"][1:, 0] == pytest.approx([1, 0], abs=1e-9) and solution.steps < 200
    solution.save("damped.npz")
    assert wa.resume(wa.load("damped.npz"), 2).steps < 400


@pytest.mark.parametrize("source", [{"p": "40*p"}, {"p": "40*v", "v": "-40*p"}])
def test_growth_and_oscillation_are_resolved_beside_a_stiff_decay(source):
    system = wa.System({"p": "v/100", "v": "p/100", "w": "w/100"})
    problem = wa.Problem(system, {"p": 1, "v": 0, "w": 1}, (0, 1), source=source | {"w": "-1e7*w"})
    solution = run(problem, 0.1, "weno5", 8)
    assert solution.steps < 100 and abs(solution["w"][-1, 0]) < 1e-6
    expected = np.exp(4) if len(source) == 1 else np.cos(4)
    assert solution["p"][-1, 0] == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize("scheme", FOR_SYSTEMS)
@pytest.mark.parametrize("drag", ["0.1*q*abs(q)^0.85/h^2", "0.1*sign(q)*q^2/h^2", "0.1*v*abs(v)"])
def test_a_drag_of_any_spelling_slows_a_stream(drag, scheme):
    stream = wa.Problem(wa.ShallowWater(), {"h": 1, "q": -2}, (0, 10), source={"q": f"-{drag}"})
    power = 1.85 if "0.85" in drag else 2
    truth = solve_ivp(lambda t, q: -0.1 * q**power, (0, 3), [2], rtol=1e-10).y[0, -1]
    tolerance = 1e-5 if scheme in ("muscl", "weno5") else 2e-3
    assert run(stream, 3, scheme)["q"][-1] == pytest.approx(-truth, rel=tolerance)


@pytest.mark.parametrize("flux", ["u", wa.System({"u": "u"})])
def test_a_decay_does_not_feed_the_sawtooth_of_lax_and_friedrichs(flux):
    problem = wa.Problem(flux, {"u": wa.steps([1, 0], [0.51])}, (0, 1), source={"u": "-u"})
    assert np.abs(run(problem, 30, "lax-friedrichs").final).max() < 1e-10
