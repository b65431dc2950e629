import pickle

import numpy as np
import pytest
from oracles import SCHEMES

import weakasym as wa
from weakasym.kernels.runtime import kernel
from weakasym.stepping import gauges

ROAD = wa.Problem("100*k*(1 - k/200)", 0, (0, 50), boundary=(wa.Flow(1200), "outflow"))


def mass(solution):
    return solution.u.sum(axis=-1) * solution.epsilon


@pytest.mark.parametrize("options", [*({"scheme": s} for s in SCHEMES), {"method": "RK45"}])
def test_a_demand_that_the_road_can_take_enters_whole(options):
    solution = wa.solve(ROAD, 0.1, 100, **options)
    assert mass(solution)[-1] == pytest.approx(120, rel=1e-11)
    assert solution.final[1] == pytest.approx(100 - np.sqrt(7600), rel=0.03)
    assert "unmet_demand" not in solution.to_dict()


def test_a_demand_above_the_capacity_is_reported():
    with pytest.warns(UserWarning, match="500 entered .* 100 did not"):
        solution = wa.solve(ROAD.replace(boundary=(wa.Flow(6000), "outflow")), 0.1, 100)
    assert solution.to_dict()["unmet_demand"] == {"left": pytest.approx(100)}
    assert "100 did not" in str(solution)


def test_a_supply_holds_traffic_back_and_takes_only_what_comes():
    problem = ROAD.replace(initial=50, boundary=(50, wa.Flow(1800)))
    solution = wa.solve(problem, 0.4, 100, gauges=[50])
    assert solution.gauges.passed[-1, 0] == pytest.approx(720)
    assert solution.final[-1] == pytest.approx(180, rel=1e-3)
    generous = wa.solve(problem.replace(boundary=(50, wa.Flow(9000))), 0.2, 100)
    np.testing.assert_allclose(generous.final, 50)


def test_a_flow_toward_minus_x_enters_on_the_right():
    problem = ROAD.replace(flux="-100*k*(1 - k/200)", boundary=("outflow", wa.Flow(-1200)))
    np.testing.assert_allclose(
        wa.solve(problem, 0.1, 50).final[::-1], wa.solve(ROAD, 0.1, 50).final
    )


@pytest.mark.parametrize("scheme", ["no-flow", "muscl", "weno5"])
@pytest.mark.parametrize(("kind", "volume"), [("linear", 2509.9), ("steps", 2010)])
def test_a_hydrograph_enters_whole_with_its_narrow_pulse(kind, volume, scheme):
    record = wa.table([0, 1000, 1000.1, 1000.2, 2000, 4000], [0, 0, 100, 0, 1, 1], kind=kind)
    river = wa.Problem("2*A^(5/3)", 0, (0, 40_000), boundary=(wa.Flow(record), "closed"))
    assert mass(wa.solve(river, 4000, 40, scheme=scheme))[-1] == pytest.approx(volume, rel=1e-11)


def test_a_run_past_the_end_of_a_record_warns():
    problem = ROAD.replace(boundary=(wa.Flow(wa.table([0, 0.05], [0, 900])), "outflow"))
    with pytest.warns(UserWarning, match="past the end of a record at 0.05"):
        wa.solve(problem, 0.1, 20)


def test_a_flow_counts_the_flux_at_zero():
    problem = wa.Problem("10 + u", 0, (0, 1), boundary=(wa.Flow(12), "outflow"))
    solution = wa.solve(problem, 0.5, 50, gauges=[0, 1])
    np.testing.assert_allclose(solution.gauges.flow[-1], [12, 10])
    assert solution.final[0] == pytest.approx(2)


def test_each_class_of_a_system_has_its_own_flow():
    flux = wa.SharedSpeedFlux("1 - a - b", components=["a", "b"])
    ends = (wa.Flow({"a": 0.1, "b": "0.1*t"}), "closed")
    solution = wa.solve(wa.Problem(flux, {"a": 0, "b": 0}, (0, 1), boundary=ends), 0.5, 30)
    np.testing.assert_allclose(mass(solution)[-1], [0.05, 0.0125], rtol=1e-12)


@pytest.mark.parametrize("method", [None, "lagrangian-eulerian", "ssprk3", "ssprk104", "RK45"])
def test_what_passes_two_gauges_is_the_change_of_mass_between_them(method):
    problem = wa.Problem("u^2/2", "1.5 + sin(2*pi*x)", (0, 1))
    solution = wa.solve(problem, [0.1, 0.3], 50, method=method, gauges=[0.2, 0.705])
    g, shares = solution.gauges, np.clip((0.705 - solution.x) * 50 + 0.5, 0, 1) * (solution.x > 0.2)
    between = solution.u @ shares / 50
    at_outputs = g.passed[np.isin(g.t, solution.t)]
    np.testing.assert_allclose(
        at_outputs[:, 0] - at_outputs[:, 1], between - between[0], atol=1e-13
    )
    np.testing.assert_allclose(np.cumsum(g.flow[1:] * np.diff(g.t)[:, None], axis=0), g.passed[1:])
    np.testing.assert_allclose(g.u[-1], np.interp(g.x, solution.x, solution.final))


def test_a_breakthrough_curve():
    problem = wa.Problem("S^2/(S^2 + (1-S)^2)", 0, (0, 1), boundary=(1, "outflow"))
    g = wa.solve(problem, 1, 400, scheme="muscl", gauges=[1]).gauges
    assert g.t[np.argmax(g.flow[:, 0] > 0.4)] == pytest.approx(2 / (1 + np.sqrt(2)), abs=0.005)
    assert g.to_csv().splitlines()[0] == "t,x,S,flow,passed"


def test_long_runs_keep_few_samples_and_resume_to_the_same_ones(monkeypatch):
    monkeypatch.setattr(gauges, "MOST_SAMPLES", 32)
    whole = wa.solve(ROAD, [0.1, 0.4], 100, gauges=[10, 30])
    assert 16 < len(whole.gauges.t) <= 35 < whole.steps / 2
    first = pickle.loads(pickle.dumps(wa.solve(ROAD, 0.1, 100, gauges=[10, 30])))
    assert wa.resume(first, 0.4).gauges.to_dict() == whole.gauges.to_dict()


@pytest.mark.parametrize("boundary", ["periodic", (wa.Flow("0.1 + t"), "closed")])
def test_tiles_and_threads_change_neither_special_faces_nor_gauges(boundary, monkeypatch):
    flux = "(0.5 if 0.3 < x < 0.64 else 1 + x)*u*(1 - u)"
    problem = wa.Problem(flux, "0.4*(x < 0.5)", (0, 1), boundary=boundary)
    options = {"gauges": [0, 0.32, 0.64, 1], "backend": "numpy", "method": "ssprk2"}
    whole = wa.solve(problem, 0.004, 400, **options)
    monkeypatch.setitem(kernel._TILES, "numpy", (64, 4))
    assert wa.solve(problem, 0.004, 400, threads=2, **options).to_dict() == whole.to_dict()


@pytest.mark.numba
def test_both_back_ends_give_the_same_bits_at_special_faces():
    flux = "(0.5 if 0.3 < x < 0.64 else 1)*u*(1 - u)"
    problem = wa.Problem(flux, "0.4*(x < 0.5)", (0, 1), boundary=(wa.Flow("0.1 + t"), 0.9))
    for cells in (5, 50, 6000):
        fast, plain = (
            wa.solve(problem, 3 / cells / 25, cells, gauges=[0, 0.32, 1], backend=backend)
            for backend in ("numba", "numpy")
        )
        assert fast.to_dict() == plain.to_dict() | {"backend": "numba"}


def test_a_gauge_outside_the_domain_is_refused():
    with pytest.raises(wa.InputError, match="x = 60 is outside"):
        wa.solve(ROAD, 0.1, gauges=[60])


def test_cfl_is_a_courant_number_and_never_above_the_bound():
    problem = wa.example("two-shocks")
    assert wa.solve(problem, 0.18, 100, scheme="muscl", cfl=0.9).ratio == pytest.approx(0.45)
    with pytest.warns(wa.StabilityWarning, match="bound of 0.696"):
        lowered = wa.solve(problem, cells=100, cfl=0.9)
    assert (lowered.basis, lowered.steps) == ("proven", wa.solve(problem, cells=100).steps)
    with pytest.raises(wa.InputError, match="both set the step"):
        wa.solve(problem, cfl=0.5, dt=0.001)


@pytest.mark.parametrize("flux", ["30*k*log(200/k)", "100*k*exp(-k/50)", "90*k*(1 - k/200)^2"])
def test_flows_on_other_fundamental_diagrams(flux):
    solution = wa.solve(
        wa.Problem(flux, 20, (0, 10), boundary=(wa.Flow(1500), wa.Flow(500))), 0.1, 30
    )
    assert np.diff(mass(solution))[0] == pytest.approx(100, rel=1e-11)


def test_a_supply_that_cannot_hold_the_flow_back_warns():
    river = wa.Problem("2*A", 1, (0, 10), boundary=(1, wa.Flow(0.5)))
    with pytest.warns(UserWarning, match="More left at the right end .* 2 by t = 1, not 0.5"):
        wa.solve(river, 1, 20)


@pytest.mark.parametrize("scheme", ["no-flow", "muscl", "weno5"])
@pytest.mark.parametrize("end", [str, wa.Flow])
@pytest.mark.parametrize(
    ("signal", "total"),
    [
        ("exp(-((t - 0.37)/0.003)^2)", 0.003 * np.sqrt(np.pi)),
        ("1 + sin(200*t)", 0.5 + (1 - np.cos(100)) / 200),
        ("sqrt(t)", 0.5**1.5 / 1.5),
    ],
)
def test_a_signal_that_varies_within_a_step_enters_whole(signal, total, end, scheme):
    pipe = wa.Problem("u", 0, (0, 10), boundary=(end(signal), "closed"))
    solution = wa.solve(pipe, 0.5, 50, scheme=scheme, backend="numpy")
    assert mass(solution)[-1] == pytest.approx(total, rel=1e-11)


def test_a_stored_run_prints_without_the_function_that_gave_its_flow(tmp_path):
    ends = (wa.Flow(lambda t: float(np.floor(float(t)) + 1200)), "outflow")
    wa.solve(ROAD.replace(boundary=ends), 0.01, 20).save(tmp_path / "run.npz")
    assert "Solved to t = 0.01" in str(wa.load(tmp_path / "run.npz"))


def test_a_flux_that_only_fades_has_no_jam_state_at_a_blocked_outlet():
    road = wa.Problem("100*k*exp(-k/50)", wa.steps([50, 0], [3]), (0, 10), boundary=(0, wa.Flow(0)))
    solution = wa.solve(road, 0.05, 50, scheme="weno5", backend="numpy")
    assert solution.final.sum() * solution.epsilon == pytest.approx(150, abs=0.01)


@pytest.mark.parametrize("rate", ["1 + sin(200*t)", "0.03*t^2"])
def test_long_steps_for_diffusion_let_in_the_exact_mass(rate):
    problem = wa.Problem("0.01*u", 0, (0, 1), boundary=(wa.Flow(rate), "closed"), diffusion=1)
    mass = 1 + (1 - np.cos(200)) / 200 if "sin" in rate else 0.01
    assert wa.solve(problem, 1, 10, method="rkl2").final.mean() == pytest.approx(mass, rel=1e-13)


def test_a_gauge_on_a_red_light_counts_no_car_though_the_light_is_inside_a_cell():
    road = wa.Problem("k*(1-k)*(0 if x == 0.52 else 1)", 0.2, (0, 1), boundary=(0.2, "outflow"))
    passed = wa.solve(road, 0.25, 20, gauges=[0.52, 0.02]).gauges.passed[-1]
    assert passed == pytest.approx([0, 0.04], abs=1e-6)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("flux", "initial"), [("100*k*(1 - k/150)", "70 + 30*sin(7*x)"), ("sin(pi*u)", "0.5 + x/5")]
)
def test_round_off_at_a_jam_is_no_leak(flux, initial):
    solution = wa.solve(wa.Problem(flux, initial, (0, 1), boundary=wa.Flow(0)), 1, 20)
    assert mass(solution)[-1] == pytest.approx(mass(solution)[0], rel=1e-12)


def test_a_small_leak_is_still_reported():
    with pytest.warns(UserWarning, match="More left at the right end .* 1e-30 by"):
        wa.solve(wa.Problem("u", 1e-30, (0, 1), boundary=(1e-30, wa.Flow(0))), 1, 20)


@pytest.mark.parametrize("sign", [1, -1])
def test_what_left_is_not_said_to_have_entered(sign):
    river = wa.Problem(f"{2 * sign}*A", 1, (0, 10), boundary=(1, wa.Flow(-sign))[::sign])
    with pytest.warns(UserWarning, match="1 was to enter by t = 1, and 2 left instead"):
        solution = wa.solve(river, 1, 20)
    assert list(solution.to_dict()["unmet_demand"].values()) == [pytest.approx(1)]


def test_a_flow_that_changes_direction_is_reported_on_balance():
    river = wa.Problem("2*A", 1, (0, 10), boundary=(1, wa.Flow("sin(2*pi*t)")))
    with pytest.warns(UserWarning, match="on balance 2 left by t = 1"):
        wa.solve(river, 1, 20)


@pytest.mark.filterwarnings("error")
def test_a_record_that_has_died_out_needs_no_warning():
    pulse = wa.table([0, 0.02, 0.04], [0, 900, 0])
    demand = ROAD.replace(boundary=(wa.Flow(pulse), "closed"))
    assert mass(wa.solve(demand, 0.1, 20))[-1] == pytest.approx(18)
    wa.solve(ROAD.replace(source="rain(t)", definitions={"rain": pulse}), 0.1, 20)


@pytest.mark.parametrize(("flux", "values"), [("u", [1, -1, 0]), ("f(t)*u", [0, 1, 0])])
def test_a_tide_or_a_signal_that_is_cut_off_at_zero_warns(flux, values):
    record = {"f": wa.table([0, 0.1, 0.2], values)}
    problem = wa.Problem(flux, 0, (0, 1), boundary=("f(t)", "outflow"), definitions=record)
    with pytest.warns(UserWarning, match="past the end of a record"):
        wa.solve(problem, 0.3, 10)
