import numpy as np
import pytest
from oracles import crossing, interface_states, jump, l1
from scipy.integrate import quad

import weakasym as wa


@pytest.mark.parametrize("width", [0.5, 1, 2])
@pytest.mark.parametrize("side", [1, -1])
def test_a_narrow_kernel_gives_the_right_flux(width, side):
    flux = wa.NonlocalFlux("u*(1 - conv)", window=sorted((0, side * width / 10)))
    ode = wa.semidiscretize(wa.Problem(flux, 0.8, (0, 1), boundary=("outflow", "closed")), 10)
    np.testing.assert_allclose(ode.rhs(0, ode.u0) * ode.epsilon, [0] * 9 + [0.16], atol=1e-15)


@pytest.mark.parametrize(
    ("cells", "window"), [(20, (-0.13, 0.31)), (8, (0, 2.5)), (2000, (0, 0.3))]
)
def test_the_nonlocal_rhs_matches_a_literal_sum(cells, window):
    u, h, (a, b) = np.random.default_rng(0).uniform(0.1, 0.9, cells), 1 / cells, window
    offsets = range(int(np.floor(a / h)), int(np.ceil(b / h)))
    weights = [
        quad(lambda s: ((s - a) * (b - s)) ** 2.5, max(m * h, a), min(m * h + h, b), epsabs=0)[0]
        for m in offsets
    ]
    conv = sum(w * np.roll(u, -1 - m) for m, w in zip(offsets, weights, strict=True)) / sum(weights)
    speed = (1 - interface_states(u, "minmod")) * (1 - conv)
    fluxes = u * (speed + 0.7) - np.roll(u, -1) * 0.7
    problem = wa.Problem(wa.NonlocalFlux("u*(1 - u)*(1 - conv)", window=window), u, (0, 1))
    rates = wa.semidiscretize(problem, scheme=wa.NoFlow(k=0.7)).rhs(0, u)
    np.testing.assert_allclose(rates * h, np.roll(fluxes, 1) - fluxes, atol=1e-9)


@pytest.mark.parametrize("scheme", ["no-flow", "muscl"])
@pytest.mark.parametrize("name", ["traffic-forward", "traffic-backward"])
def test_traffic_density_stays_in_the_unit_interval(name, scheme):
    u = wa.solve(wa.example(name), np.linspace(0, 10, 41), 256, scheme=scheme).u
    assert u.min() >= -1e-14 and u.max() <= 1 + 1e-14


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


@pytest.mark.parametrize("scheme", ["no-flow", "muscl", "weno5"])
def test_a_speed_limit_makes_a_queue(scheme):
    problem = wa.Problem("(2 if x < 0 else 1)*u*(1 - u)", 0.4, (-1, 1), boundary="outflow")
    cells = 3200 if scheme == "no-flow" else 400
    solution = wa.solve(problem, 1, cells, scheme=scheme)
    assert solution.final[3 * cells // 8] == pytest.approx(0.853553, abs=2e-3)
    assert crossing(solution, 0.627) == pytest.approx(-0.507107, abs=0.02)
    assert "follow the state" in repr(solution)


@pytest.mark.parametrize(
    ("scheme", "low", "high"), [("no-flow", 0.8, 1.1), ("muscl", 1.7, 2.3), ("weno5", 3.8, 5.2)]
)
def test_a_manufactured_solution_with_x_t_and_a_source(scheme, low, high):
    u, u_x = "(2 + sin(2*pi*(x - t)))", "(2*pi*cos(2*pi*(x - t)))"
    a, a_x = "(1 + t*cos(2*pi*x)/2)", "(-pi*t*sin(2*pi*x))"
    source = f"-{u_x} + {a}*{u}*{u_x} + {a_x}*{u}^2/2 + 2*pi*cos(2*pi*x) + {u} - u"
    problem = wa.Problem(f"{a}*u^2/2 + sin(2*pi*x)", "2 + sin(2*pi*x)", (0, 1), source=source)
    study = wa.convergence(problem, 0.2, [64, 128, 256], reference=u, scheme=scheme)
    assert low < study.l1_order < high


def test_a_source_alone_is_resolved_even_if_stiff_or_from_rest():
    assert wa.solve(wa.Problem("0", 1, (0, 1), source="-u"), 1, 400).final[0] == pytest.approx(
        np.exp(-1), rel=5e-3
    )
    stiff = wa.solve(wa.Problem("u", 1, (0, 1), source="-5000*(u - 0.5)"), 0.1, 10)
    np.testing.assert_allclose(stiff.final, 0.5)
    np.testing.assert_allclose(wa.solve(wa.Problem("u^2/2", 0, (0, 1), source=1), 2, 20).final, 2)


def test_blow_up_in_finite_time_is_a_breakdown():
    with pytest.raises(wa.BreakdownError) as caught:
        wa.solve(wa.Problem("u", 1, (0, 1), source="u^2"), 2, 200)
    assert caught.value.time == pytest.approx(1, abs=0.1)


def test_a_speed_with_a_pole_does_not_borrow_the_scalar_proof():
    r = np.array([0.1, 0.1, 0.1, 0.2, 0.2, 0.2])
    flux = wa.SharedSpeedFlux("(1 + r)/r", components=["r", "v"])
    solution = wa.solve(wa.Problem(flux, {"r": r, "v": -r}, (0, 6)), 1)
    assert solution.basis == "sampled" and solution.final[0].min() >= 0.1


@pytest.mark.parametrize("scheme", ["no-flow", "weno5"])
@pytest.mark.parametrize(
    "source",
    [
        "5*(0.503 < x < 0.505)",
        "(10*t if 0.503 < x < 0.505 else 0)",
        "2*t*a*exp(-((x - 0.5)/0.004)^2)",
    ],
)
def test_a_source_narrower_than_a_cell_adds_its_whole_mass(source, scheme):
    problem = wa.Problem("u*(1-u)", 0.1, (0, 1), source=source, parameters={"a": 2.5 / np.pi**0.5})
    solution = wa.solve(problem, 1, 50, scheme=scheme, method="ssprk3")
    assert solution.final.mean() == pytest.approx(0.11, abs=1e-10)


def corey_flood(swc, sor, inlet):
    return wa.Problem(
        "0.4*se^nw/(se^nw + (1 - se)^no/3)",
        swc,
        (0, 300),
        boundary=(inlet, "outflow"),
        parameters={"nw": 2.3, "no": 1.7, "swc": swc, "sor": sor},
        definitions={"se": "(S - swc)/(1 - swc - sor)"},
    )


@pytest.mark.parametrize(("swc", "sor"), [(0.2, 0.2), (0.363, 0.205), (0.15, 0.18)])
def test_round_off_at_the_residual_saturation_is_no_negative_base(swc, sor):
    solution = wa.solve(corey_flood(swc, sor, 1 - sor), 100, 50, scheme="muscl")
    assert 300 * (solution.final - swc).mean() == pytest.approx(0.4 * 100, rel=1e-12)


def test_a_state_truly_beyond_the_residual_saturation_is_refused():
    with pytest.raises(wa.InputError, match="undefined"):
        wa.solve(corey_flood(0.2, 0.2, 0.8 + 1e-9), 100, 50, scheme="muscl")
