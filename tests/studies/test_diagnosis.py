"""`diagnose` passes good runs, and each of its checks can fail."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from oracles import SCHEMES, jump

import weakasym as wa

SHOCKS = wa.example("two-shocks")
NUMPY = {"backend": "numpy"}


def failed(solution):
    return {name for name, check in wa.diagnose(solution).checks.items() if check.holds is False}


@pytest.mark.parametrize(
    ("problem", "options"),
    [(SHOCKS, {"scheme": scheme}) for scheme in SCHEMES if scheme != "weno5"]
    + [(SHOCKS, {"method": method}) for method in ("ssprk3", "ssprk104", "RK45")]
    + [(SHOCKS.replace(boundary=end), {}) for end in ("closed", "periodic", 3, "2 + sin(40*t)")]
    + [(SHOCKS.replace(source="x - u"), {"method": "ssprk2"}), (jump("u^3", 1, -1), {})]
    + [(wa.example(name), {}) for name in ("keyfitz-kranzer", "traffic-backward")],
)
def test_good_runs_pass_the_diagnosis(problem, options):
    assert failed(wa.solve(problem, [0.2, 0.45], 60, **options)) == set()


def test_each_claim_can_fail():
    with pytest.warns(wa.StabilityWarning):
        assert failed(wa.solve(SHOCKS, cells=60, scheme=wa.NoFlow(k=0), ratio=0.25)) == {
            "variation", "maximum", "harten", "modulus_x",
        }  # fmt: skip
    good = wa.solve(wa.example("sine"), 0.01, 64)

    def ending_in(u):
        return replace(good, u=np.array([good.u[0], u]))

    assert failed(ending_in(good.final + 1e-6)) == {"mass", "l1"}
    assert failed(ending_in(np.roll(good.final, 20))) == {"modulus_t", "equation"}


def checks(problem, t, cells=60, **options):
    with warnings.catch_warnings(action="ignore"):
        report = wa.diagnose(wa.solve(problem, t, cells, **NUMPY, **options))
    # One output is too few to judge the equation, and an outflow end has no condition.
    undecided = {name for name in ("equation", "ends") if report.checks[name].holds is None}
    return {name: check.holds for name, check in report.checks.items() if name not in undecided}


def test_closed_ends_keep_their_checks():
    road = jump("u*(1-u)", 0.8, 0.1).replace(boundary="closed")
    assert all(checks(road, 1).values())
    assert checks(road, 1, scheme=wa.NoFlow(k=0.05))["maximum"] is False


def test_tolerances_follow_the_range_and_not_the_offset():
    far = jump("u^2/2", 310, 300)
    assert all(checks(far, 0.001).values())
    assert checks(far, 0.001, scheme=wa.NoFlow(k=0), method="RK45", rtol=1e-3)["maximum"] is False


def test_the_balance_covers_flows_floors_and_diffusion():
    ends = (wa.Flow(1200), wa.Flow(500))
    found = checks(wa.Problem("100*k*(1 - k/200)", 20, (0, 50), boundary=ends), 0.3, 20)
    assert found["mass"] and found["maximum"]
    film = wa.Problem("3*h^(5/3)", 0.001, (0, 1), boundary=(0, "outflow"), source=-1e-4, floor=0)
    found = checks(film, 15, 20)
    assert found["mass"] and found["floor"]
    assert all(checks(jump("u^2/2", 1, 0).replace(diffusion=0.05), 0.2, 30).values())


def test_a_step_that_was_taken_again_keeps_the_mass_balance():
    ahead = wa.NonlocalFlux("u*(1 - conv)", window=(0, 0.2), kernel="0.2 - s")
    road = wa.Problem(ahead, 0, (0, 1), boundary=("0.1 if t < 0.2 else 0.2", "outflow"))
    assert wa.diagnose(wa.solve(road, 0.4, cells=40, scheme="weno5", **NUMPY)).checks["mass"].holds


def test_the_mass_balances_when_one_component_rests_on_its_floor():
    start, flux = {"a": 0.2, "b": 0.1}, wa.SharedSpeedFlux("1 - a - b", components=["a", "b"])
    sink = {"source": {"a": -0.3, "b": 0}, "floor": 0}
    problem = wa.Problem(flux, start, (0, 1), boundary=(start, "outflow"), **sink)
    solution = wa.solve(problem, 1, cells=40, scheme="muscl", method="ssprk104", **NUMPY)
    assert wa.diagnose(solution).passed


def test_a_run_that_was_taken_further_does_not_fail_its_mass():
    problem = wa.Problem("(1 + t)*u^2/2", "x", (0, 1), boundary=(0, "outflow"))
    whole = wa.solve(problem, [0.5, 2], cells=20, **NUMPY)
    extended = wa.diagnose(wa.resume(wa.solve(problem, 0.5, cells=20, **NUMPY), 2, **NUMPY))
    assert wa.diagnose(whole).checks["mass"].holds
    assert extended.passed and "resume" in extended.checks["mass"].note
