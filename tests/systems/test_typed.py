"""Systems typed from scratch: their waves, their runs, and what is refused."""

import numpy as np
import pytest

import weakasym as wa
from weakasym.bounds.system_report import system_bounds
from weakasym.equations.laws.admissibility import eigenvalues
from weakasym.equations.problem import model_of


def jump(fluxes, left, right, positive=(), **arguments):
    initial = {name: wa.steps([a, b], [0]) for name, a, b in zip(fluxes, left, right, strict=True)}
    system = wa.System(fluxes, positive=positive)
    return wa.Problem(system, initial, (-1, 1), **{"boundary": "outflow", **arguments})


def run(problem, t, cells, scheme="muscl", **options):
    return wa.solve(problem, t, cells, scheme=scheme, backend="numpy", **options)


TWO_LAYERS = {"h": "h*a", "a": "a^2/2 + h + k", "k": "k*b", "b": "b^2/2 + 0.9*h + k"}
MAGNETIC = {
    "rho": "m",
    "m": "m*v + P - 0.75^2",
    "n": "n*v - 0.75*B",
    "B": "B*v - 0.75*n/rho",
    "E": "(E + P)*v - 0.75*(0.75*v + B*n/rho)",
}
PRESSURES = {
    "v": "m/rho",
    "p": "E - (m^2 + n^2)/(2*rho) - (0.75^2 + B^2)/2",
    "P": "p + (0.75^2 + B^2)/2",
}
ZOO = {
    "isothermal": lambda: jump({"r": "m", "m": "m^2/r + 2*r"}, (3, 0), (1, 0), ["r"]),
    "elasticity": lambda: jump({"s": "-v", "v": "-s - s^3/3"}, (1, 0), (-0.5, 0)),
    "chromatography": lambda: jump(
        {"a": "a/(1 + a + b)", "b": "3*b/(1 + a + b)"}, (1, 1), (0, 0), ["a", "b"]
    ),
    "two layers": lambda: jump(TWO_LAYERS, (0.6, 0, 0.6, 0), (0.4, 0, 0.6, 0), ["h", "k"]),
    "magnetic": lambda: jump(
        MAGNETIC, (1, 0, 0, 1, 1.78), (0.125, 0, 0, -1, 0.88), ["rho", "p"], definitions=PRESSURES
    ),
    "p-system": lambda: wa.example("p-system"),
}


@pytest.mark.parametrize("name", ZOO)
def test_speeds_bound_the_eigenvalues_closely(name):
    problem = ZOO[name]()
    law, u = model_of(problem).law, run(problem, 0.2, 40).final
    true = np.abs(eigenvalues(law, u, 0, 0, slice(None))).max(axis=1)
    excess = law.evaluated(law.spectrum.fastest, u, 0, 0) / true
    assert excess.min() > 1 - 1e-6 and excess.max() < (1 + 1e-6 if law.spectrum.is_exact else 1.3)


@pytest.mark.parametrize("name", ZOO)
@pytest.mark.slow
def test_sharp_schemes_tend_to_the_first_order_solution(name):
    problem = ZOO[name]()
    fine = run(problem, 0.2, 900, "no-flow").final.reshape(-1, 60, 15).mean(axis=2)
    errors = [
        np.abs(run(problem, 0.2, 60, s).final - fine).mean() for s in ("no-flow", "muscl", "weno5")
    ]
    assert max(errors[1:]) < 0.6 * errors[0]


def test_units_do_not_change_the_bound():
    in_millimetres = {
        "h": "h*a",
        "a": "a^2/2 + h/1000 + k",
        "k": "k*b",
        "b": "b^2/2 + 0.0009*h + k",
    }
    speeds = [
        system_bounds(jump(fluxes, (h, 0, 1, 0), (h, 0, 1, 0))).alpha
        for fluxes, h in ((TWO_LAYERS, 1), (in_millimetres, 1000))
    ]
    assert speeds[0] == pytest.approx(speeds[1])


def test_sound_crosses_into_another_medium():
    """The impedance rises from 1 to 4, so 3/5 of the pressure returns and 8/5 goes on."""
    medium = {"rho": "1 if x < 0 else 16", "p": "-s", "v": "m/rho"}
    pulse = "exp(-100*(x + 0.5)^2)"
    sound = wa.System({"s": "-v", "m": "p"})
    problem = wa.Problem(
        sound, {"p": pulse, "v": pulse}, (-1, 1), boundary="outflow", definitions=medium
    )
    pressure = run(problem, 1, 400)["p"][-1]
    # The pulse that goes on is a quarter as long.
    areas = np.array([pressure[:200].sum(), 4 * pressure[200:].sum()]) / 200
    assert areas / (np.sqrt(np.pi) / 10) == pytest.approx([0.6, 1.6], rel=1e-3)


@pytest.mark.parametrize("stiffness", ["1 if x < 0 else 9", wa.table([-1, 0], [1, 9], "steps")])
@pytest.mark.parametrize("scheme", ["muscl", "weno5"])
def test_layers_under_an_even_stress_stay_at_rest(stiffness, scheme):
    is_formula = isinstance(stiffness, str)
    medium = {"K": stiffness, "stress": "K*s" if is_formula else "K(x)*s"}
    bar = wa.System({"s": "-v", "v": "-stress"})
    problem = wa.Problem(
        bar, {"stress": 1, "v": 0}, (-1, 1), boundary="outflow", definitions=medium
    )
    assert run(problem, 0.2, 20, scheme)["stress"][-1] == pytest.approx(1, abs=1e-13)


@pytest.mark.parametrize("fluxes", [{"c": "c", "s": 0}, {"c": "c^3", "s": 0}])
def test_an_adsorbed_species_stays_put(fluxes):
    solution = run(jump(fluxes, (1, 2), (0, 1)), 0.3, 40)
    assert np.array_equal(*solution["s"]) and solution["c"][-1].mean() == pytest.approx(0.65)


def test_order_with_a_source_and_a_coefficient_in_x():
    system = wa.System({"p": "(2 + sin(2*pi*x))*v", "v": "p"})
    source = {"p": "cos(3*t) - p", "v": "p*v"}
    problem = wa.Problem(system, {"p": "sin(2*pi*x)", "v": 1}, (0, 1), source=source)
    u = [run(problem, 0.3, n).final for n in (60, 120, 240)]
    gaps = [np.abs(u[i] - (u[i + 1][:, ::2] + u[i + 1][:, 1::2]) / 2).mean() for i in (0, 1)]
    assert 1.8 < np.log2(gaps[0] / gaps[1]) < 2.3


def test_diffusion_damps_sound():
    sound = wa.System({"p": "v", "v": "p"})
    problem = wa.Problem(
        sound, {"p": "sin(2*pi*x)", "v": 0}, (0, 1), diffusion={"p": 0.01, "v": 0.01}
    )
    assert run(problem, 1, 60)["p"][-1].max() == pytest.approx(np.exp(-0.04 * np.pi**2), rel=0.02)


@pytest.mark.parametrize("flux", ["u^2/2", "u^2/(u^2 + (1 - u)^2/2)"])
def test_one_component_agrees_with_the_scalar_law(flux):
    scalar = wa.Problem(flux, wa.steps([1, 0], [0]), (-1, 1), boundary="outflow")
    u = run(jump({"u": flux}, [1], [0]), 0.4, 200).final[0]
    assert np.abs(u - wa.exact(scalar, 0.4, 200)).mean() < 0.005


def test_traffic_slows_to_the_speed_ahead():
    """Behind the contact the cars keep v + hesitation, so their density is 40 + 1.5·(70 − 20)."""
    solution = run(wa.example("aw-rascle-zhang"), None, 200)
    assert (solution["rho"][-1, 110], solution["v"][-1, 110]) == pytest.approx((115, 20), rel=0.01)


def test_a_polymer_flood_keeps_its_bounds_and_its_inflow():
    solution = run(wa.example("polymer-flood"), None, 100)
    assert solution["b"].min() >= 0 and solution["S"].max() <= 1 and solution["c"].max() < 1 + 1e-9
    assert solution["b"][-1].mean() == pytest.approx(0.4, rel=0.03)


@pytest.mark.parametrize("scheme", ["muscl", "weno5"])
@pytest.mark.parametrize("speed", ["1 - a - b", "1 - (a + b)^2"])
def test_two_classes_do_not_overfill_a_jam(speed, scheme):
    initial = {"a": wa.steps([0.3, 0.2, 0], [0, 0.5]), "b": wa.steps([0.1, 0.8, 1], [0, 0.5])}
    problem = wa.Problem(wa.SharedSpeedFlux(speed, components=["a", "b"]), initial, (-1, 1))
    u = run(problem, [0.1, 0.3, 0.5], 60, scheme).u
    assert u.min() > -1e-20 and u.sum(axis=1).max() < 1 + 1e-14


def test_the_report_states_the_waves():
    report = system_bounds(wa.example("sod"))
    assert (report.alpha, report.k, report.ratio) == pytest.approx(
        (1.183216, 0.591608, 0.422577), rel=1e-5
    )
    assert [row[0] for row in report.wave_speeds] == ["v", "v ± sqrt(7*p/(5*rho))"]
    assert "symbolic; convexity: symbolic" in str(report)


def entropy_pair(fluxes, entropy):
    problem = wa.Problem(wa.System(fluxes, entropy=entropy), dict.fromkeys(fluxes, 1), (0, 1))
    return model_of(problem).law.entropy_pair(np.array([[1.0, 2.0]] * len(fluxes)))


def test_entropy_fluxes():
    water = entropy_pair({"h": "q", "q": "q^2/h + h^2/2"}, "q^2/h/2 + h^2/2")
    assert water.values(np.array([[2.0], [3.0]]))[1] == pytest.approx(27 / 8 + 6)
    integrated = entropy_pair({"u": "sin(u)"}, "u^2/2")
    u = np.array([0.5, 2])
    assert np.diff(integrated.values(u[None])[1]) == pytest.approx(
        np.diff(u * np.sin(u) + np.cos(u))
    )


@pytest.mark.parametrize(
    ("entropy", "cause"), [("h^2 + q^2", "not symmetric"), ("-q^2/h - h^2", "not convex")]
)
def test_a_false_entropy_is_refused(entropy, cause):
    with pytest.raises(wa.InputError, match=cause):
        entropy_pair({"h": "q", "q": "q^2/h + h^2/2"}, entropy)


SOD = wa.example("sod")


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: jump({"a": "b", "b": "-a"}, (1, 0), (0, 0)), "complex eigenvalues"),
        (lambda: jump(TWO_LAYERS, (1, 0.5, 1, -0.5), (1, 0, 1, 0)), "a = 0.5.*not hyperbolic"),
        (lambda: jump({"h": "q", "q": "q^2/h"}, (1, 0), (0, 0)), "list that one in positive"),
        (lambda: jump({"a": "b", "b": "a"}, (1, 0), (0, 0), boundary="wall"), "reflect="),
        (lambda: SOD.replace(initial={"rho": 1, "v": 0, "p": "x - 0.5"}), "x = 0.05.*p = -0.45"),
        (lambda: SOD.replace(boundary={"rho": 1, "v": 0, "p": "1 - 9*t"}), "At the end x = 0"),
        (lambda: SOD.replace(initial={"rho": 1, "p": 1}), "must give 3"),
        (lambda: SOD.replace(initial={"rho": 1, "m": 0, "v": 0}), "depend on each other"),
        (lambda: SOD.replace(initial={"rho": 1, "u": 0, "p": 1}), "Unknown quantity"),
        (lambda: SOD.replace(flux=wa.IdealGas(1)), "gamma must be above 1"),
        (
            lambda: wa.Problem(
                wa.System({"a": "a", "b": "a"}, reflect="b"),
                {"a": 0, "b": 0},
                (0, 1),
                boundary="wall",
            ),
            "no such wall",
        ),
    ],
)
def test_bad_problems_are_refused(build, message):
    with pytest.raises(wa.InputError, match=message):
        run(build(), 0.2, 10)


def test_godunov_is_refused():
    with pytest.raises(wa.InputError, match="rusanov"):
        run(SOD, 0.1, 10, "godunov")


@pytest.mark.parametrize(
    ("problem", "message", "time"),
    [
        (
            lambda: jump({"a": "b", "b": "a^2/2"}, (1, 0), (1, 0), source={"a": -1}),
            "not hyperbolic",
            1,
        ),
        (
            lambda: SOD.replace(
                source={"E": -1}, boundary="wall", initial={"rho": 1, "m": 0, "E": 0.5}
            ),
            "p = -",
            0.5,
        ),
    ],
)
def test_a_run_stops_where_the_state_goes_wrong(problem, message, time):
    with pytest.raises(wa.BreakdownError, match=message) as caught:
        run(problem(), 2, 40)
    assert caught.value.time == pytest.approx(time, abs=0.11)


def test_a_fixed_step_that_becomes_too_long_warns():
    with pytest.warns(wa.StabilityWarning, match="wave speed"):
        run(SOD, 0.02, 100, ratio=0.5)


@pytest.mark.parametrize("scheme", ["muscl", "weno5"])
def test_an_exchange_stays_positive_at_the_foot_of_a_front(scheme):
    column = wa.Problem(
        wa.System({"c": "c", "s": 0}, positive=["c", "s"]),
        {"c": 0, "s": 0},
        (0, 1),
        boundary=({"c": 1}, "outflow"),
        source={"c": "s - c", "s": "c - s"},
    )
    u = run(column, 0.5, 40, scheme).final
    assert u.min() >= 0 and u.sum() / 40 == pytest.approx(0.5)


@pytest.mark.parametrize("scheme", ["muscl", "weno5"])
def test_a_spherical_wave_passes_through_the_centre(scheme):
    """x·p obeys the plane wave equation, so it is the mean of two shifted copies."""
    sound = wa.System({"p": "v", "v": "p"}, reflect=["v"])
    ball = wa.Problem(
        sound, {"p": "exp(-25*x^2)", "v": 0}, (0, 1), boundary="wall", source={"p": "-2*v/x"}
    )
    solution = run(ball, 0.25, 100, scheme)
    shifted = solution.x + np.array([[-0.25], [0.25]])
    exact = (shifted * np.exp(-25 * shifted**2)).mean(axis=0) / solution.x
    assert solution["p"][-1] == pytest.approx(exact, abs=5e-3)


@pytest.mark.parametrize(("flow", "inlet"), [(0, {"q": 1}), (1, "outflow")])
def test_a_flow_with_nothing_to_carry_it_is_refused(flow, inlet):
    water = wa.System({"h": "q", "q": "q^2/h + 9.81*h^2/2"}, positive=["h"])
    problem = wa.Problem(water, {"h": 0, "q": flow}, (0, 10), boundary=(inlet, "outflow"))
    with pytest.raises(wa.InputError, match="has a flow where h is 0"):
        wa.solve(problem, 1, 50)


@pytest.mark.parametrize("strain", [0, 1e-3])
def test_the_first_step_suits_the_waves_that_it_makes(strain):
    slack = wa.Problem(
        wa.System({"w": "-v", "v": "-w^3"}), {"w": strain, "v": "sin(2*pi*x)"}, (0, 1)
    )
    fine = run(slack, 0.3, 160, dt=0.001).final.reshape(2, 40, 4).mean(axis=2)
    assert np.abs(run(slack, 0.3, 40).final - fine).mean() < 0.03


@pytest.mark.parametrize("energy", ["e", "pi", "S", "gamma"])
def test_a_component_means_the_same_in_a_definition(energy):
    gas = wa.System({"rho": "m", "m": "m*v + p", energy: f"({energy} + p)*v"})
    tube = wa.Problem(
        gas,
        {"rho": wa.steps([1, 0.125], [0.5]), "m": 0, energy: wa.steps([2.5, 0.25], [0.5])},
        (0, 1),
        boundary="outflow",
        definitions={"v": "m/rho", "p": f"0.4*({energy} - m*v/2)"},
    )
    assert wa.solve(tube, 0.2, 100, scheme="muscl")["p"][-1, 70] == pytest.approx(0.30313, rel=0.01)


@pytest.mark.parametrize("scheme", ["no-flow", "muscl", "weno5"])
def test_a_tracer_keeps_its_range_at_a_dry_front(scheme):
    water = wa.System({"h": "q", "q": "q^2/h + 9.81*h^2/2", "s": "s*q/h"}, positive=["h"])
    initial = {"h": wa.steps([1, 0], [0]), "q": 0, "s": wa.steps([0, 1, 0], [-0.5, 0])}
    dam = wa.Problem(water, initial, (-5, 5), boundary="outflow")
    h, _, s = wa.solve(dam, 0.6, 200, scheme=scheme).final
    assert (-0.02 * h - 1e-12 <= s).all() and (s <= 1.02 * h + 1e-12).all()
