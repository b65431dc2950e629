"""The checks of a run against its typed equation and ends pass right runs, and fail wrong ones."""

from dataclasses import replace

import numpy as np
import pytest

import weakasym as wa
from weakasym.reference.estimates import finer_runs, witness

PIPE = wa.System({"H": "1000^2/9.81*V", "V": "9.81*H"})
WAVE = wa.Problem("u^2/2", "1 + 0.5*sin(2*pi*x)", (0, 1), t_end=0.3)
SLOPE = wa.Problem(
    wa.ShallowWater(bed="-0.01*x"), {"h": 1, "q": 0}, (0, 1000), boundary="outflow", t_end=10
)
VALVE = wa.Problem(
    PIPE,
    {"H": 100, "V": 1},
    (0, 1000),
    boundary=({"H": 100}, {"r": 1}),
    definitions={"r": "V + t/4"},
    t_end=1,
)
ROAD = wa.Problem("u*(1 - u)", 0.1, (0, 1), boundary=(wa.Flow(0.2), "outflow"), t_end=1)
SOD = wa.example("sod")
# A problem, the check that concerns it, and the problem that a faulty solver might solve instead.
FAULTS = {
    "flux": (WAVE, "equation", {"flux": "u^2/3"}),
    "source": (WAVE.replace(source="-2*u"), "equation", {"source": None}),
    "diffusion": (WAVE.replace(diffusion=0.2), "equation", {"diffusion": None}),
    "bed": (SLOPE, "equation", {"flux": wa.ShallowWater()}),
    "pressure": (SOD, "equation", {"flux": wa.System({"rho": "m", "m": "0*m", "E": "0*m"})}),
    "valve": (VALVE, "ends", {"definitions": {"r": "V"}}),
    "flow": (ROAD, "ends", {"boundary": "outflow"}),
    "inflow": (ROAD.replace(boundary=(0.3, "outflow")), "ends", {"boundary": "outflow"}),
    "closed end": (ROAD.replace(boundary="closed"), "ends", {"boundary": "outflow"}),
}


def run(problem, scheme="muscl", frames=20):
    return wa.solve(problem, np.linspace(0, problem.t_end, frames + 1), 200, scheme=scheme)


@pytest.mark.parametrize("scheme", ["no-flow", "muscl"])
@pytest.mark.parametrize("name", FAULTS)
def test_a_right_run_passes(name, scheme):
    problem, check, _ = FAULTS[name]
    diagnosis = wa.diagnose(run(problem, scheme))
    assert diagnosis.checks[check].holds and diagnosis.passed


@pytest.mark.parametrize("name", FAULTS)
def test_the_solution_of_another_problem_fails(name):
    problem, check, changes = FAULTS[name]
    right = run(problem)
    if name == "pressure":
        changes = changes | {"initial": dict(zip(problem.components, right.u[0], strict=True))}
    wrong = replace(right, u=run(problem.replace(**changes)).u)
    assert wa.diagnose(wrong).checks[check].holds is False


def test_sparse_outputs_give_no_verdict_but_advice_that_settles_it():
    check = wa.diagnose(run(WAVE.replace(t_end=2), frames=1)).checks["equation"]
    assert check.holds is None and "too sparse" in check.note
    gap = float(check.note.split()[-2])
    assert wa.diagnose(run(WAVE.replace(t_end=2), frames=round(2 / gap))).checks["equation"].holds


@pytest.mark.parametrize("problem", [SLOPE, VALVE], ids=["slope", "valve"])
def test_an_estimate_does_not_converge_on_a_solver_that_stands_still(problem, monkeypatch):
    def still(*arguments, **options):
        solution = wa.solve(*arguments, **options)
        return replace(solution, u=np.broadcast_to(solution.u[0], solution.u.shape))

    for module in (finer_runs, witness):
        monkeypatch.setattr(module, "solve", still)
    error = wa.error_bound(problem, None, still(problem, cells=100).final)
    assert not error.converged and "fails the equation or the ends" in error.headline


def test_a_system_that_grows_unfed_stops():
    sound = wa.Problem(wa.System({"p": "v", "v": "p"}), {"p": "sin(2*pi*x)", "v": 0}, (0, 1))
    with pytest.warns(wa.StabilityWarning), pytest.raises(wa.BreakdownError, match="no source"):
        wa.solve(sound, np.arange(1, 6), 50, ratio=1.5)
    fed = wa.solve(sound.replace(source={"p": "3*p", "v": "3*v"}), 4, 50, scheme="muscl")
    assert np.abs(fed.final).max() == pytest.approx(np.exp(12), rel=0.1)


@pytest.mark.parametrize("state", [0.9, "0.9 - 2*t"])
def test_drivers_see_the_state_that_is_given_beyond_an_end(state):
    ahead = wa.NonlocalFlux("u*(1 - u)*(1 - conv)", window=(0, 0.25))
    problem = wa.Problem(ahead, 0.2, (0, 1), boundary=("outflow", state))
    for solved, holds in ((problem, True), (problem.replace(boundary="outflow"), False)):
        solution = wa.solve(solved, np.linspace(0, 0.1, 6), 200, backend="numpy")
        checks = wa.diagnose(replace(solution, problem=problem)).checks
        assert checks["equation"].holds is holds
        assert checks["ends"].holds or not holds
