"""Media that jump: what conducts in series, and what is continuous at a joint."""

import numpy as np
import pytest

import weakasym as wa

BARRIER = "1e-3 if 0.502 < x < 0.503 else 1"
WALL = {"k": "1.4 if x < 0.15 else 0.035", "c": "1.6e6 if x < 0.15 else 4e4"}


@pytest.mark.parametrize("cells", [8, 11])
@pytest.mark.parametrize(
    "given",
    [
        {"flux": "0*u", "diffusion": BARRIER},
        {"flux": "0*u", "diffusion": wa.table([0, 0.502, 0.503], [1, 1e-3, 1], "steps")},
        {"flux": wa.Equations("((1 + x)*u)_t = (k*u_x)_x"), "definitions": {"k": BARRIER}},
    ],
)
def test_a_barrier_thinner_than_a_cell_has_its_resistance(given, cells):
    if not isinstance(given.get("diffusion", ""), str):
        given = given | {"diffusion": "k(x)", "definitions": {"k": given["diffusion"]}}
    problem = wa.Problem(initial=0, domain=(0, 1), boundary=(1, 0), **given)
    solution = wa.solve(problem, 4, cells, method="rkl2", dt=0.1, scheme="muscl", backend="numpy")
    assert solution.final[0] == pytest.approx(1 - solution.x[0] / (0.999 + 1), abs=1e-6)


@pytest.mark.parametrize("axis", [0, 1])
def test_on_a_plane_layers_conduct_in_series_and_in_parallel(axis):
    along, across = "xy"[axis], "yx"[axis]
    layers = f"({BARRIER.replace('x', along)})*(101 if 0.3 < {across} < 0.31 else 1)"
    problem = wa.Problem(
        wa.Equations("u_t = (k*u_x)_x + (k*u_y)_y"),
        f"{along} < 0.5",
        ((0, 1), (0, 1)),
        boundary="closed",
        definitions={"k": layers},
    )
    ode = wa.semidiscretize(problem, 2, backend="numpy")
    gained = ode.rhs(0, ode.u0).reshape(2, 2).take(1, axis).sum() / 4
    assert gained == pytest.approx((0.99 + 1.01) / (0.499 + 1))


@pytest.mark.parametrize(
    ("diffusion", "words"),
    [
        ("1e-3 if x < 0.001 else 1", "within half a cell of the end"),
        ("1e-3 if 0.502 < x < 0.503 else 1 + u", "thinner than two cells"),
    ],
)
def test_a_layer_that_no_face_sees_gives_a_warning(diffusion, words):
    with pytest.warns(UserWarning, match=words):
        wa.solve(wa.Problem("0*u", 0, (0, 1), boundary=(1, 0), diffusion=diffusion), 1e-3, 10)


@pytest.mark.parametrize("cells", [20, 21])
def test_a_wall_in_enthalpy_keeps_the_range_of_its_temperature(cells):
    law, ends = wa.Equations("H_t = (k*T_x)_x", "T = H/c"), (293 * 1.6e6, 273 * 4e4)
    wall = wa.Problem(law, {"T": 283}, (0, 0.2), definitions=WALL, boundary=ends)
    temperature = wa.solve(wall, 500, cells, scheme="muscl", backend="numpy")["T"][-1]
    assert 273 < temperature.min() < 276
    assert 290 < temperature.max() < 293


def test_an_artery_with_a_stent_rests():
    law = wa.Equations(
        "A_t + Q_x = 0", "Q_t + (Q^2/A)_x + A/1060*p_x = 0", "p = beta*(sqrt(A) - sqrt(A0))"
    )
    stent = {"beta": "3e6 if x < 1 else 3e7", "A0": "3.14e-4 if x < 1 else 2e-4"}
    artery = wa.Problem(law, {"p": 1e4, "Q": 0}, (0, 2), boundary="Q = 0", definitions=stent)
    assert wa.solve(artery, 0.03, 20, backend="numpy")["p"][-1] == pytest.approx(1e4, rel=1e-10)


def test_the_stress_is_continuous_where_two_rods_meet():
    law = wa.Equations("(rho*v)_t = sigma_x", "eps_t = v_x", "sigma = E*eps")
    rods = {"E": "210e9 if x < 1 else 3e9", "rho": "7850 if x < 1 else 1190"}
    ends = "sigma = -1e8", "v = 0"
    problem = wa.Problem(law, {"sigma": 0, "v": 0}, (0, 2), definitions=rods, boundary=ends)
    stress = wa.solve(problem, 3.2e-4, 60, scheme="muscl", backend="numpy")["sigma"][-1]
    steel, plastic = np.sqrt(210e9 * 7850), np.sqrt(3e9 * 1190)
    assert stress[28:32] == pytest.approx(-2e8 * plastic / (steel + plastic), rel=0.01)


def test_a_joint_whose_continuous_quantities_are_open_gives_a_warning():
    law = wa.Equations("a_t + b_x = 0", "b_t + a*(k*a + b/9)_x = 0")
    with pytest.warns(UserWarning, match="name the continuous quantities in steady"):
        wa.Problem(law, {"a": 1, "b": 0}, (0, 2), definitions={"k": "1 if x < 1 else 2"})


def test_a_clean_column_of_two_freundlich_sorbents_has_its_front():
    law = wa.Equations("(0.4*c + K*c^0.7)_t + c_x = 1e-4*c_xx")
    sorbent = {"K": "1 if x < 0.1 else 3"}
    column = wa.Problem(law, 0, (0, 0.3), definitions=sorbent, boundary=(wa.Flow(1), "outflow"))
    c = wa.solve(column, 0.1 * 1.4 + 0.1 * 3.4, 30, scheme="muscl", backend="numpy").final
    assert (c > 0.5).sum() == 20


def test_a_flow_enters_rock_whose_capillary_pressure_is_infinite_when_dry():
    law = wa.Equations("S_t + (S^2 + S^2*pc_x/100)_x = 0", "pc = (2 if x < 0.5 else 1.6)/sqrt(S)")
    rock = wa.Problem(law, 0.3, (0, 1), boundary=(wa.Flow(0.2), "closed"))
    assert wa.solve(rock, 0.1, 10, backend="numpy").final.mean() == pytest.approx(0.32)


def test_sound_on_a_plane_crosses_a_joint_with_its_transmission_coefficient():
    law = wa.Equations("p_t + K*(u_x + v_y) = 0", "rho*u_t + p_x = 0", "rho*v_t + p_y = 0")
    media = {"K": "1 if y < 0 else 3", "rho": "1 if y < 0 else 3"}
    wave = {"p": "y < -0.2", "u": 0, "v": "y < -0.2"}
    problem = wa.Problem(law, wave, ((0, 1), (-1, 1)), definitions=media, boundary="outflow")
    pressure = wa.solve(problem, 0.8, (2, 40), scheme="muscl", backend="numpy")["p"][-1]
    assert pressure[:, 17:23] == pytest.approx(2 * 3 / (1 + 3), abs=1e-3)


def test_a_barrier_in_a_table_of_two_variables_resists_on_any_grid():
    clay = wa.table(([0, 0.4, 0.5, 0.6, 1], [0, 1]), np.outer([1, 1, 0.1, 1, 1], [1, 1]))
    law = wa.Equations("u_t = (k(x, y)*u_x)_x + (k(x, y)*u_y)_y")
    sides = {"x": (1, 0), "y": "closed"}
    problem = wa.Problem(law, "1 - x", ((0, 1), (0, 1)), boundary=sides, definitions={"k": clay})
    for cells in (10, 15):
        u = wa.solve(problem, 2, (cells, 1), method="BDF", backend="numpy").final
        assert 2 * cells * u[-1, 0] == pytest.approx(1 / (0.8 + 0.2 * np.log(10) / 0.9), rel=0.02)
