"""A built-in model's numbers are constants of one kernel."""

import os
import pickle

import numpy as np
import pytest

import weakasym as wa
from weakasym.storage import cache_folder

TUBE = {"rho": wa.steps([1, 0.125], [0.5]), "v": 0, "p": wa.steps([1, 0.1], [0.5])}


def gas(gamma, **more):
    return wa.Problem(wa.IdealGas(gamma), TUBE, (0, 1), boundary=("wall", {"p": 0.1}), **more)


def river(manning):
    return wa.Problem(wa.ShallowWater(manning=manning), {"h": 1, "q": "1 + x"}, (0, 1))


@pytest.mark.parametrize(("make", "values"), [(gas, (1.3, "5/3", 2, 3)), (river, (0.03, 1))])
def test_new_values_need_no_new_kernel_and_no_new_algebra(make, values, monkeypatch, tmp_path):
    monkeypatch.setenv("WEAKASYM_CACHE_DIR", str(tmp_path))
    seen = set()
    for value in values:
        ode = wa.semidiscretize(make(value), 8, backend="numpy")
        seen.add((ode.source, frozenset(os.listdir(cache_folder()))))
    assert len(seen) == 1


@pytest.mark.parametrize("gamma", [1.0001, 3])
def test_the_gas_is_the_one_typed_with_that_number(gamma):
    fluxes = {"rho": "m", "m": "m*v + p", "E": "(E + p)*v"}
    typed = gas(gamma).replace(
        flux=wa.System(fluxes, positive=["rho", "p"], reflect=["m"]),
        definitions={"v": "m/rho", "p": f"({gamma} - 1)*(E - m*v/2)"},
    )
    ours, theirs = (wa.solve(problem, 0.2, 20) for problem in (gas(gamma), typed))
    np.testing.assert_allclose(ours["p"], theirs["p"], rtol=1e-13)


def test_a_function_of_the_pressure_is_kept_with_the_number():
    problem = gas(1.25, source={"E": lambda p: -p}, parameters={"gamma": 7})
    assert dict(problem.parameters) == {"gamma": 7}
    solution = wa.solve(problem, 0.05, 8)
    solution.save("run.npz")
    by_text = problem.replace(source={"E": "-(E - m*v/2)/4"})
    for same in (wa.load("run.npz").problem, pickle.loads(pickle.dumps(problem)), by_text):
        np.testing.assert_allclose(wa.solve(same, 0.05, 8).u, solution.u, atol=1e-14)
