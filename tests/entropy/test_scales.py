import json
import pickle
import runpy
from pathlib import Path

import numpy as np
import pytest
from oracles import jump

import weakasym as wa
from weakasym.entropy.foreign import check_output, judge_outputs, read_model

STUDY = runpy.run_path(str(Path(__file__).parents[2] / "analysis" / "entropy" / "cases.py"))
GRIDS = [64, 128, 256]


def frozen(profile, cells):
    x, t = (np.arange(cells) + 0.5) / cells, np.linspace(0, 0.2, 61)
    return check_output(x, t, np.array([profile(x)] * len(t)))


def judged(flux, profile, grids=GRIDS, **terms):
    return judge_outputs(read_model(flux, **terms), [frozen(profile, cells) for cells in grids])


def red_cells(report):
    meshes = [mesh for mesh in report.plot().collections if mesh.cmap.name == "Reds"]
    return sum(mesh.get_array().count() for mesh in meshes)


@pytest.mark.parametrize("jumps", [32, 64])
def test_no_spacing_of_shocks_cancels(jumps):
    report = judged("u^2/2", lambda x: np.sign(np.sin(jumps * np.pi * x)), periodic=True)
    assert report.verdict == "violated" and not report.passed
    assert report.defects[-1] == pytest.approx(1) and red_cells(report) > 0


def test_jumps_that_multiply_with_the_cells_are_refused():
    with pytest.raises(wa.InputError, match="more cells will not remove it"):
        judged("u^2/2", lambda x: (-1.0) ** np.arange(len(x)), periodic=True)


def test_a_small_jump_beside_a_shock_is_seen_or_the_limit_is_stated():
    def beside(size):
        return lambda x: np.select([x < 0.3, x < 0.6], [0.5, -0.5], -0.5 + size)

    assert judged("u^2/2", beside(0.04)).verdict == "violated"
    report = judged("u^2/2", beside(0))
    coarser = judged("u^2/2", beside(0), [16, 32, 64])
    assert report.verdict == "holds" and 0 < report.sensitivity < coarser.sensitivity
    assert f"{report.sensitivity:.2g}" in repr(report).split("\n\n")[0]
    assert json.dumps(pickle.loads(pickle.dumps(report)).to_dict())


def test_a_pass_has_no_red_and_a_certified_distance():
    problem = wa.example("buckley-leverett")
    report = wa.verify_entropy(problem, cells=[50, 100, 200], backend="numpy")
    assert report.verdict == "holds" and red_cells(report) == 0
    u = wa.solve(problem, cells=200, backend="numpy").final
    error = np.abs(u - wa.exact(problem, cells=200)).sum() / 100
    assert report.distances[-1].low <= error <= report.distances[-1].high


def test_one_output_gives_a_measurement_and_no_verdict():
    report = judged("u^2/2", lambda x: np.sign(x - 0.5), [64])
    assert report.passed and report.sensitivity is None
    assert "no verdict" in repr(report) and "INCONCLUSIVE" not in repr(report)


def test_jumps_in_x_are_left_out_and_the_rest_is_tested():
    def steady(x, sides):
        return 0.5 + sides * np.sqrt(0.25 - 0.1 / (1 + x))

    flux = "(1+x)*u*(1-u)"
    right = judged(flux, lambda x: steady(x, -1), periodic=True)
    assert right.verdict == "holds" and right.untested.tolist() == [0]
    wrong = judged(flux, lambda x: steady(x, np.sign(0.5 - x)), periodic=True)
    assert wrong.verdict == "violated"


def test_diffusion_enters_the_inequality():
    def wave(x):
        return -np.tanh((x - 0.5) / 0.1)

    assert judged("u^2/2", wave, diffusion=0.05).verdict == "holds"
    assert judged("u^2/2", wave, diffusion=0.025).verdict == "violated"


def test_a_sink_takes_nothing_from_the_floor():
    x, t = np.linspace(0.005, 0.995, 100), np.linspace(0, 1, 101)
    drying = np.maximum(x - t[:, None], 0)
    # The cell that is drying has the wrong source, which costs up to ε·|s|.
    assert wa.entropy_defect("0*u", x, t, drying, source=-1, floor=0) < 0.01
    assert wa.entropy_defect("0*u", x, t, drying, source=-1) > 0.1


def test_a_standing_shock_in_a_gas_passes_one_way_round_only():
    mass_flux = 2 * 1.4**0.5  # Mach 2.
    ahead, behind = np.array([[[1], [mass_flux], [5.3]], [[8 / 3], [mass_flux], [12.3]]])
    gas = wa.IdealGas()
    assert judged(gas, lambda x: np.where(x < 0.5, ahead, behind)).verdict == "holds"
    assert judged(gas, lambda x: np.where(x < 0.5, behind, ahead)).verdict == "violated"
    defect = wa.entropy_defect(gas, *frozen(lambda x: np.where(x < 0.5, behind, ahead), 64))
    assert defect == pytest.approx(mass_flux * np.log(4.5 / (8 / 3) ** 1.4))
    leaking = judged(gas, lambda x: np.where(x < 0.5, ahead, 1.1 * behind))
    assert leaking.verdict == "violated" and "conservation" in leaking.worst[-1].level


def test_a_run_of_a_system_holds():
    report = wa.verify_entropy(wa.example("dam-break"), cells=[40, 80, 160], backend="numpy")
    assert report.verdict == "holds"


def test_a_jump_that_moves_in_x_is_refused():
    with pytest.raises(wa.InputError, match="moves"):
        wa.verify_entropy(jump("(2 if x < t else 1)*u", 1, 0, t_end=0.1))


@pytest.mark.parametrize("kind", STUDY["WRONG"])
def test_a_seeded_wrong_solution_is_caught_or_below_the_stated_limit(kind):
    fronts = kind(np.random.default_rng(0))
    report = fronts.judge(GRIDS)
    assert report.verdict != "holds" or fronts.defects().max() < report.sensitivity


@pytest.mark.parametrize("kind", ["exact standing shock", "exact close shocks", "rusanov"])
def test_a_seeded_right_solution_is_not_accused(kind):
    assert STUDY["RIGHT"][kind](np.random.default_rng(0), GRIDS).verdict != "violated"


def test_a_level_that_is_crossed_between_two_snapshots_is_no_violation():
    # The state starts just above a level, and the entropy's source changes sign at once.
    speed = {"v": wa.table([0, 0.4, 0.7], [1, 0.5, 1])}
    road = wa.Problem("v(x)*u*(1 - u)", 0.3, (0, 1), definitions=speed, boundary=(0.3, "outflow"))
    assert wa.verify_entropy(road, 0.8, [100, 200, 400], scheme="muscl").verdict != "violated"


def test_a_pulse_between_two_snapshots_is_not_skipped():
    model, t = read_model("u", source="100*(0.502 < t < 0.504)"), np.linspace(0, 1, 101)

    def report(gain):
        u = 1 + gain * (t[:, None] > 0.504)
        grids = [check_output(np.linspace(0, 1, n + 1), t, u * np.ones(n)) for n in (16, 32, 64)]
        return judge_outputs(model, grids)

    assert report(0.2).verdict != "violated"
    assert report(0).verdict != "holds" and report(0).defects[-1] == pytest.approx(0.2, rel=0.01)


def test_a_flux_that_jumps_in_time_holds():
    speed = {"v": wa.table([0, 0.2, 0.4], [1, 0, 2], kind="steps")}
    ring = wa.Problem("v(t)*u*(1 - u)", "0.5 + 0.3*sin(2*pi*x)", (0, 1), definitions=speed)
    assert wa.verify_entropy(ring, 0.6, [100, 200, 400], scheme="muscl").verdict == "holds"


def test_a_run_that_is_all_numerical_diffusion_is_not_accused():
    pulse = wa.Problem("(u - 300)^2/2", wa.steps([300, 301, 300], [-0.5, 0]), (-1, 1))
    report = wa.verify_entropy(pulse, 0.5, [25, 50, 100])
    assert report.verdict == "inconclusive" and "origin" in report.reason


def test_a_source_narrower_than_a_cell_counts_in_full():
    x, t = np.linspace(0, 1, 65), np.linspace(0, 1, 129)
    # The ramp adds 0.05 to the flow, and lies beside every cell's centre.
    assert (
        wa.entropy_defect("u", x, t, np.full((129, 64), 0.2), source="50*(0.5 < x < 0.501)") > 0.04
    )
    road = wa.Problem("u*(1 - u)", 0.2, (0, 1), source="50*(0.5 < x < 0.501)", boundary="outflow")
    assert wa.verify_entropy(road, 0.5, [50, 100, 200], scheme="muscl").verdict == "holds"


def test_a_dam_break_onto_a_dry_bed_can_be_judged():
    dam = {"h": wa.steps([5, 0], [50]), "q": 0}
    problem = wa.Problem(wa.ShallowWater(), dam, (0, 100), boundary="outflow")
    assert wa.verify_entropy(problem, 3, [50, 100, 200], scheme="muscl").verdict == "holds"
