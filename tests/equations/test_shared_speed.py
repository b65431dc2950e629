"""Systems whose components move with one speed."""

import numpy as np
import pytest
from oracles import jump, l1

import weakasym as wa


@pytest.mark.parametrize("method", ["euler", "ssprk3"])
def test_keyfitz_kranzer_keeps_u_within_r(method):
    solution = wa.solve(wa.example("keyfitz-kranzer"), np.linspace(0, 0.5, 6), 128, method=method)
    r, u1, u2 = solution.u.transpose(1, 0, 2)
    assert (np.hypot(u1, u2) <= r + 1e-13).all()
    assert solution.basis == "proven"


@pytest.mark.parametrize(("scheme", "low", "high"), [("no-flow", 0.45, 0.9), ("muscl", 0.6, 1.1)])
def test_keyfitz_kranzer_converges_to_its_riemann_solution(scheme, low, high):
    # r falls from 1 to 1/2 through a fan; the direction of u jumps at the faster speed φ(1/2).
    initial = {
        name: wa.steps(v, [0]) for name, v in {"r": [1, 0.5], "u1": [1, 0], "u2": [0, 0.5]}.items()
    }
    problem = wa.example("keyfitz-kranzer").replace(initial=initial, boundary="outflow", t_end=0.2)
    errors = []
    for cells in (200, 800):
        solution = wa.solve(problem, cells=cells, scheme=scheme)
        r = wa.exact(jump("r*(r^2 - 4*r + 5.5)", 1, 0.5), 0.2, cells)
        behind = solution.x < 0.2 * 3.75
        errors.append(l1(solution, [r, r * behind, r * ~behind]))
    assert low < np.log(errors[0] / errors[1]) / np.log(4) < high


def test_a_speed_in_several_components_follows_the_state():
    flux = wa.SharedSpeedFlux("1 - a - b", components=["a", "b"])
    system = wa.Problem(flux, {"a": "0.3 + 0.2*sin(2*pi*x)", "b": "0.2*(x < 0.5)"}, (0, 1))
    total = wa.Problem("u*(1 - u)", "0.3 + 0.2*sin(2*pi*x) + 0.2*(x < 0.5)", (0, 1))
    solution = wa.solve(system, 0.3, 800, scheme="muscl")
    assert (solution.basis, solution.follows_state) == ("sampled", True)
    assert np.abs(solution.final.sum(axis=0) - wa.exact(total, 0.3, 800)).mean() < 1e-3


def test_a_speed_with_a_pole_does_not_borrow_the_scalar_proof():
    r = np.array([0.1, 0.1, 0.1, 0.2, 0.2, 0.2])
    flux = wa.SharedSpeedFlux("(1 + r)/r", components=["r", "v"])
    solution = wa.solve(wa.Problem(flux, {"r": r, "v": -r}, (0, 6)), 1)
    assert solution.basis == "sampled" and solution.final[0].min() >= 0.1
