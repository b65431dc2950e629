"""Layers, beds, friction and stiff sources, whether they are built in or typed."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import weakasym as wa
from weakasym.equations.problem import model_of

SCHEMES = ("no-flow", "muscl", "weno5", "lax-friedrichs")
SOUND = wa.System({"s": "-m/K", "m": "-K*s"})


def sound_energies(stiffness, stress, domain, t, cells, scheme, boundary="periodic"):
    initial = {"s": f"({stress})/K", "m": 0}
    medium = wa.Problem(SOUND, initial, domain, definitions={"K": stiffness}, boundary=boundary)
    solution = wa.solve(medium, np.linspace(0, t, 9), cells, scheme=scheme)
    k = solution["K"]
    return (k * solution["s"] ** 2 + solution["m"] ** 2 / k).sum(axis=1)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_sound_in_a_layered_ring_gains_no_energy(scheme):
    layers, pulse = "1 if x%1 < 0.5 else 4", "exp(-((x - 5)/1.5)^2)"
    energies = sound_energies(layers, pulse, (0, 10), 40, 120, scheme)
    assert energies.max() <= 1.1 * energies[0]


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("contrast", [30, 100, 1000])
def test_sound_at_a_strong_jump_gains_no_energy(contrast, scheme):
    jump, pulse = f"1 if x < 0 else {contrast}", "exp(-((x + 0.5)/0.1)^2)"
    energies = sound_energies(jump, pulse, (-1, 1), 1, 100, scheme, "outflow")
    assert energies.max() <= 1.001 * energies[0]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_uniform_flow_stays_down_to_an_open_end(scheme):
    water = wa.ShallowWater(bed="-5e-4*x", manning=0.035)
    river = wa.Problem(water, {"h": 1.98321, "q": 2}, (0, 5e4), boundary=({"q": 2}, "outflow"))
    h, q = wa.solve(river, 4e4, scheme=scheme).final
    assert h == pytest.approx(1.98321, rel=0.01) and q == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_given_state_stands_at_the_end_itself(scheme):
    state = {"h": (0.03 * 2 / 0.001**0.5) ** 0.6, "q": 2}
    water = wa.ShallowWater(bed="-0.001*x", manning=0.03)
    river = wa.Problem(water, state, (0, 1e4), boundary=(state, "outflow"))
    solution = wa.solve(river, 2e4, scheme=scheme, gauges=[5e3])
    assert solution.gauges.flow[-1, 0, 0] == pytest.approx(2, rel=2e-3)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_thin_sheet_carries_its_own_discharge(scheme):
    depth = 3.23e-3
    discharge = depth ** (5 / 3) * 0.2**0.5 / 0.03
    sheet = wa.Problem(
        wa.ShallowWater(manning=0.03),
        {"h": depth, "q": discharge},
        (0, 1000),
        source={"q": "9.81*0.2*h"},
    )
    solution = wa.solve(sheet, 600, scheme=scheme, gauges=[500])
    assert solution["q"][-1] == pytest.approx(discharge, rel=1e-6)
    assert solution.gauges.flow[-1, 0, 0] == pytest.approx(discharge, rel=1e-6)


def dry_dam(water, **options):
    initial = {"h": wa.steps([6, 0], [1000]), "q": 0}
    return wa.Problem(water, initial, (0, 2000), boundary="outflow", t_end=40, **options)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.slow
def test_a_dam_breaks_onto_dry_ground_with_chezy_friction(scheme):
    chezy = dry_dam(wa.ShallowWater(), source={"q": "-9.81/40^2*v*abs(v)"})
    solution = wa.solve(chezy, scheme=scheme)
    h, x = solution["h"][-1], solution.x
    tolerance = {"no-flow": 0.04, "lax-friedrichs": 0.07}.get(scheme, 0.01)
    assert h[x > 1000].sum() * solution.epsilon == pytest.approx(526.1, rel=tolerance)
    assert np.interp(1100, x, h) == pytest.approx(2.174, rel=tolerance)
    assert x[h > 0.05].max() == pytest.approx(1280, rel=2 * tolerance)
    built_in = wa.solve(dry_dam(wa.ShallowWater(manning=0.025)), scheme=scheme)
    assert solution.steps <= 1.2 * built_in.steps


@pytest.mark.parametrize("scheme", SCHEMES)
def test_typed_friction_is_the_built_in_one(scheme):
    typed = dry_dam(wa.ShallowWater(), source={"q": "-9.81*0.03^2*q*abs(q)/h^(7/3)"})
    built_in = dry_dam(wa.ShallowWater(manning=0.03))
    ours, theirs = (wa.solve(p, cells=200, scheme=scheme) for p in (typed, built_in))
    assert ours.steps <= theirs.steps
    np.testing.assert_allclose(ours.final, theirs.final, atol=1e-8)


@pytest.mark.parametrize("scheme", ["no-flow", "muscl"])
def test_films_in_a_bowl_with_linear_friction_stay_slow(scheme):
    """Sampson's solution, as in SWASHES 1 4 2 1."""
    g, tau, speed = 9.81, 0.001, 5
    s = np.sqrt(8 * g * 10 / 3000**2 - tau**2) / 2
    level = 10 + (3000 * speed) ** 2 / (80 * g**2) * (tau**2 / 4 - s**2) - speed**2 / (4 * g)
    bowl = wa.Problem(
        wa.ShallowWater(bed="10*((x - 5000)/3000)^2"),
        {"surface": f"{level} - {speed * s / g}*(x - 5000)", "v": 0},
        (0, 1e4),
        boundary="wall",
        source={"q": "-0.001*q"},
    )
    solution = wa.solve(bowl, np.linspace(0, 6000, 13), 100, scheme=scheme)
    speeds = np.abs(solution["v"])
    # Films that the shore leaves behind fall freely, down a bed that is 10 m high.
    assert speeds[solution["h"] > 0.1].max() < 8 and speeds.max() < 30
    assert solution.steps < (1200 if scheme == "muscl" else 2400)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_fast_relaxation_takes_the_steps_of_the_waves(scheme):
    """As τ → 0, Payne and Whitham's traffic obeys ρ_t + (ρ(1 − ρ))_x = 0."""
    traffic = wa.Problem(
        wa.System({"rho": "m", "m": "m^2/rho + rho"}, positive=["rho"]),
        {"rho": "0.4 + 0.2*sin(2*pi*x)", "m": "0.24 + 0.04*sin(2*pi*x)*(1 - sin(2*pi*x))"},
        (0, 1),
        source={"m": "(rho*(1 - rho) - m)/1e-5"},
    )
    limit = wa.exact(wa.Problem("u*(1 - u)", "0.4 + 0.2*sin(2*pi*x)", (0, 1)), 0.25, 200)
    solution = wa.solve(traffic, 0.25, 200, scheme=scheme)
    waves_alone = wa.solve(traffic.replace(source=None), 0.25, 200, scheme=scheme)
    assert solution.steps <= 1.2 * waves_alone.steps
    error = np.abs(solution["rho"][-1] - limit).mean()
    assert error < {"no-flow": 1e-2, "lax-friedrichs": 2e-2}.get(scheme, 3e-4)


@pytest.mark.parametrize(("start", "end"), [(0, "wall"), (-1, "outflow")])
@pytest.mark.slow
def test_a_blast_into_a_cold_gas_keeps_its_step(start, end):
    """Sedov's plane shock is at 0.5 when t = 1."""
    initial = {"rho": 1, "m": 0, "E": "6.73185 if abs(x) < 0.01 else 1e-12"}
    blast = wa.Problem(wa.IdealGas(), initial, (start, 1), boundary=(end, "outflow"))
    muscl, weno5 = (wa.solve(blast, 1, 100 * (1 - start), scheme=s) for s in ("muscl", "weno5"))
    assert weno5.steps <= 1.5 * muscl.steps
    assert abs(weno5.x[weno5["rho"][-1].argmax()]) == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize("scheme", ["no-flow", "muscl"])
def test_scipy_solves_a_dry_dam_break(scheme):
    dam = dry_dam(wa.ShallowWater())
    ode = wa.semidiscretize(dam, 200, scheme=scheme)
    result = solve_ivp(ode.rhs, (0, 40), ode.u0, max_step=ode.dt)
    assert result.success
    assert np.abs(result.y[:200, -1] - wa.exact(dam, cells=200)[0]).mean() < 0.08


@pytest.mark.parametrize("scheme", ["no-flow", "muscl", "weno5"])
@pytest.mark.parametrize(
    "layers", ["1 if x%1 < 0.25 else 30", "1 + 99*(1 + tanh((x - 7)/0.001))/2"]
)
def test_sound_gains_no_energy_in_thin_layers_or_at_a_steep_change(layers, scheme):
    energies = sound_energies(layers, "exp(-((x - 5)/1.5)^2)", (0, 10), 30, 80, scheme)
    assert energies.max() <= 1.02 * energies[0]


@pytest.mark.parametrize("scheme", ["no-flow", "muscl", "weno5"])
def test_a_jump_in_impedance_passes_and_reflects_its_shares(scheme):
    """Beside the sound there are two fields whose eigenvectors are not used."""
    system = wa.System({"s": "-m/K", "m": "-K*s", "a": "a/(2 + a + b)", "b": "2*b/(2 + a + b)"})
    initial = {"s": "x < -0.5", "m": "-(x < -0.5)", "a": 0.1, "b": 0.2}
    medium = {"K": "1 if x < 0 else 100"}
    problem = wa.Problem(system, initial, (-2, 2), boundary="outflow", definitions=medium)
    solution = wa.solve(problem, 1.5, 200, scheme=scheme)
    stress = (solution["K"] * solution["s"])[-1]
    assert stress[90:110] == pytest.approx(200 / 101, rel=1e-3)


@pytest.mark.parametrize("scheme", ["no-flow", "muscl", "weno5"])
def test_rain_runs_off_a_steep_slope_at_its_depth(scheme):
    """The bed falls 30 times the depth from cell to cell, so the wave is kinematic."""
    water = wa.ShallowWater(bed="-0.1*x", manning=0.03)
    ends = {"q": 0}, "outflow"
    slope = wa.Problem(water, {"h": 0, "q": 0}, (0, 100), boundary=ends, source={"h": 2e-5})
    solution = wa.solve(slope, 900, 100, scheme=scheme)
    depth = (0.03 * 2e-5 * solution.x / 0.1**0.5) ** 0.6
    # As the manual says, weno5 holds back a pond in the cell at the outlet of such a sheet.
    cells = slice(20, -2 if scheme == "weno5" else None)
    assert solution["h"][-1, cells] == pytest.approx(depth[cells], rel=0.03)


@pytest.mark.parametrize("scheme", ["muscl", "weno5"])
def test_a_bed_is_balanced_without_eigenvectors_too(scheme, monkeypatch):
    water = wa.ShallowWater(bed="0.3*sin(2*pi*x)", manning=0.1)
    lake = wa.Problem(water, {"surface": 0.2, "q": 0}, (0, 1))
    stream = lake.replace(initial={"surface": "1 + 0.1*cos(2*pi*x)", "q": 1})
    by_fields = wa.solve(stream, 0.03, 256, scheme="weno5", backend="numpy").final
    for law in (model_of(problem).law for problem in (lake, stream)):
        monkeypatch.setitem(vars(law), "has_regular_fields", False)
    solution = wa.solve(lake, 1, 40, scheme=scheme, backend="numpy")
    assert "hll" in repr(solution.scheme) and np.abs(solution.final - solution.u[0]).max() < 1e-13
    errors = [
        np.abs(u - by_fields.reshape(2, cells, -1).mean(axis=2)).mean()
        for cells in (32, 64)
        for u in [wa.solve(stream, 0.03, cells, scheme=scheme, backend="numpy").final]
    ]
    assert {"muscl": 1.7, "weno5": 3.5}[scheme] < np.log2(errors[0] / errors[1]) < 5.5


@pytest.mark.parametrize("scheme", ["no-flow", "muscl", "weno5"])
def test_a_front_that_climbs_a_dry_slope_shoots_no_jet(scheme):
    """This is Ritter's fan in a frame that falls, so no water is faster than 2√(gh) = 2."""
    water = wa.ShallowWater(g=1, bed="x/4")
    dam = wa.Problem(water, {"h": "x < 0.4", "q": 0}, (0, 1), boundary="outflow")
    solution = wa.solve(dam, 0.2, 400, scheme=scheme)
    depth = (np.clip(2 - (solution.x - 0.395) / 0.2, 0, 3) / 3) ** 2
    assert solution["v"].max() < 2
    assert np.abs(solution["h"][-1] - depth)[100:].mean() < (8e-3 if scheme == "no-flow" else 2e-3)
