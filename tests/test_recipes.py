"""The architecture page's recipes: a scheme and an end that are defined outside the package."""

import re
import sys
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest

import weakasym as wa

PAGE = (Path(__file__).parents[1] / "docs" / "architecture.md").read_text(encoding="utf-8")
RECIPES = re.findall(r"```python\n(.*?)```", PAGE, re.S)
BACKENDS = ["numpy", pytest.param("numba", marks=pytest.mark.numba)]


@pytest.fixture(scope="module")
def recipes():
    module = sys.modules["recipes"] = ModuleType("recipes")
    for code in RECIPES:
        exec(code, vars(module))
    return module


def test_each_recipe_is_short():
    assert [len(code.splitlines()) < 40 for code in RECIPES] == [True, True]


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_new_scheme(recipes, backend):
    problem, options = wa.example("two-shocks"), {"scheme": recipes.HLL, "backend": backend}
    # Every wave moves right, so this is the upwind scheme.
    u = wa.semidiscretize(problem, 40).u0
    for _ in range(15):
        u = u - 0.4 * np.diff(u**2 / 2, prepend=2)
    np.testing.assert_allclose(wa.solve(problem, cells=40, dt=0.01, **options).final, u, atol=1e-14)
    assert 0.9 < wa.compare(problem, cells=40, **options).orders["euler to ODE"] < 1.2
    assert 0.8 < wa.convergence(problem, cells=[40, 80, 160], **options).l1_order < 1.2


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_new_end(recipes, backend):
    problem = recipes.problem
    last = wa.solve(problem, 0.1, 20, dt=0.05, backend=backend).final[-1]
    assert last == pytest.approx(1 + 0.025)
    assert 0.9 < wa.compare(problem, 0.2, 100, backend=backend).orders["euler to ODE"] < 1.2
    ajar = problem.replace(boundary=(1, recipes.Valve(formulas=(1,))), initial="1 + sin(pi*x)^2")
    truth = "1 + sin(pi*max(x - t, 0))^2"
    study = wa.convergence(ajar, 0.2, [40, 80], reference=truth, cfl=0.5, backend=backend)
    assert 0.8 < study.l1_order < 1.2


def test_a_scheme_that_cannot_serve_a_law_refuses(recipes):
    with pytest.raises(wa.InputError, match="hll cannot solve this problem: it needs a scalar"):
        wa.solve(wa.example("keyfitz-kranzer"), scheme=recipes.HLL)
