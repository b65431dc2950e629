"""Gas in a duct, typed with its area, and two gases with a product."""

import numpy as np
import pytest

import weakasym as wa

NAMED = {"unknowns": ["rho", "v", "p"], "positive": ["rho", "p"], "reflect": ["v"]}
DUCT = wa.Equations(
    "(A*rho)_t + (A*rho*v)_x = 0",
    "(A*rho*v)_t + (A*rho*v^2)_x + A*p_x = 0",
    "(A*E)_t + (A*v*(E + p))_x = 0",
    **NAMED,
)
RESERVOIR, AT_REST = "p/rho^1.4 = 1; 3.5*p/rho + v^2/2 = 3.5", {"rho": 1, "v": 0, "p": 1}


def duct(area, initial, length, ends):
    known = {"A": area, "E": "p/0.4 + rho*v^2/2"}
    return wa.Problem(DUCT, initial, (0, length), boundary=ends, definitions=known)


def nozzle(ends, initial=AT_REST):
    return duct("1 + 2.2*(x - 1.5)^2", initial, 3, ends)


@pytest.mark.parametrize("scheme", ["no-flow", "muscl"])
def test_gas_rests_in_a_nozzle(scheme):
    solution = wa.solve(nozzle("wall"), 2, 20, scheme=scheme, backend="numpy")
    assert np.abs(solution.final - solution.u[0]).max() < 1e-13


@pytest.mark.numba
@pytest.mark.slow
def test_a_nozzle_chokes_and_holds_a_shock():
    problem = nozzle((RESERVOIR, "p = 0.6784"))
    solution = wa.solve(problem, 100, 150, scheme="muscl", gauges=[1.5], backend="numba")
    assert solution.gauges.flow[-1, 0, 0] == pytest.approx(0.68473, rel=1e-3)
    shock = solution.x[np.diff(solution["p"][-1]).argmax()] + solution.epsilon / 2
    assert shock == pytest.approx(2.0993, abs=solution.epsilon)


@pytest.mark.parametrize(
    ("ends", "wrong"),
    [
        (("p = 1", "p = 0.9"), "x = 0 has 1 equation, but at t = 0 it needs 2"),
        ((RESERVOIR, "p = 1; rho = 1"), "x = 3 has 2 equations, but at t = 0 it needs 1"),
    ],
)
def test_a_wrong_number_of_equations_is_refused(ends, wrong):
    with pytest.raises(wa.InputError, match=wrong):
        wa.solve(nozzle(ends, AT_REST | {"v": 0.2}), 1, 20)


@pytest.mark.parametrize(
    ("area", "power", "energy", "shock"),
    [("2*pi*x", 2, 0.311357, 0.75), ("4*pi*x^2", 3, 0.851072, 1)],
)
def test_sedovs_blast_has_its_radius_and_keeps_its_energy(area, power, energy, shock):
    edges, cells = np.linspace(0, 1.2, 41), 40
    volumes = np.diff(edges**power) * (np.pi if power == 2 else 4 * np.pi / 3)
    pressure = wa.steps([0.4 * energy / volumes[:2].sum(), 1e-9], [edges[2]])
    problem = duct(area, AT_REST | {"p": pressure}, 1.2, "wall")
    solution = wa.solve(problem, 1, cells, scheme="muscl", backend="numpy")
    assert solution["E"] @ volumes == pytest.approx(energy, rel=1e-7)
    front = edges[1 + np.diff(solution["rho"][-1]).argmin()]
    assert front == pytest.approx(shock, abs=1.5 * solution.epsilon)


def test_two_gases_meet_with_no_spike_in_the_pressure():
    law = wa.Equations(
        "rho_t + (rho*v)_x = 0",
        "(rho*v)_t + (rho*v^2 + p)_x = 0",
        "E_t + (v*(E + p))_x = 0",
        "G_t + v*G_x = 0",
        **NAMED | {"unknowns": ["rho", "v", "p", "G"]},
    )
    sides = {"rho": (1, 0.125), "v": (0, 0), "p": (1, 0.1), "G": (1 / 0.4, 1 / 0.6)}
    initial = {name: wa.steps(pair, [0.5]) for name, pair in sides.items()}
    problem = wa.Problem(
        law, initial, (0, 1), boundary="outflow", definitions={"E": "G*p + rho*v^2/2"}
    )
    solution = wa.solve(problem, 0.2, 100, scheme="muscl", backend="numpy")
    assert solution["p"][-1, 58:80] == pytest.approx(0.311681, rel=5e-3)
    assert solution["v"][-1, 58:80] == pytest.approx(0.907589, rel=5e-3)
