import tracemalloc

import numpy as np
import pytest
from oracles import SCHEMES

import weakasym as wa
from weakasym.kernels.llvm import machine_code
from weakasym.kernels.runtime import kernel

WAVY = wa.Problem("u^3/3", "sin(2*pi*x) if x < 0.7 else 0.5", (0, 1), t_end=0.03)
PROBLEMS = {
    "periodic": WAVY,
    "closed and inflow": WAVY.replace(flux="u*(1-u)", initial="x", boundary=("1 - t", "closed")),
    "x, t and source": WAVY.replace(flux="(1 + x*t)*u^2", source="x - u", boundary="outflow"),
    "mostly flat": wa.example("two-shocks").replace(t_end=0.03),
    "system": wa.example("keyfitz-kranzer").replace(t_end=0.01),
}


@pytest.mark.numba
@pytest.mark.parametrize(
    ("name", "scheme"),
    [("periodic", s) for s in SCHEMES] + [(n, s) for n in list(PROBLEMS)[1:] for s in SCHEMES[:2]],
)
def test_backends_and_threads_give_the_same_bits(name, scheme):
    def run(**options):
        return wa.solve(PROBLEMS[name], 0.002, cells=12_001, scheme=scheme, **options).u

    plain = run(backend="numpy")
    np.testing.assert_array_equal(run(backend="numba"), plain)
    np.testing.assert_array_equal(run(backend="numba", threads=2), plain)


@pytest.mark.parametrize("method", ["euler", "lagrangian-eulerian", "ssprk3"])
@pytest.mark.parametrize("name", PROBLEMS)
def test_tiles_do_not_change_the_result(name, method, monkeypatch):
    whole = wa.solve(PROBLEMS[name], cells=601, method=method, backend="numpy")
    monkeypatch.setitem(kernel._TILES, "numpy", (64, 8))
    tiled = wa.solve(PROBLEMS[name], cells=601, method=method, backend="numpy", threads=3)
    np.testing.assert_array_equal(tiled.u, whole.u)


def test_tiles_do_not_change_how_the_range_is_widened(monkeypatch):
    problem = wa.Problem("u^2/2", "1", (0, 1), source="1 + 400*x^4")
    whole = wa.solve(problem, 0.05, 601, backend="numpy")
    monkeypatch.setitem(kernel._TILES, "numpy", (64, 8))
    for threads in (1, 3):
        tiled = wa.solve(problem, 0.05, 601, backend="numpy", threads=threads)
        np.testing.assert_array_equal(tiled.u, whole.u)


@pytest.mark.numba
@pytest.mark.parametrize(
    ("flux", "cells"),
    [
        ("exp(u)*(2 + u)^1.3 + erf(u)", 300),
        (wa.NonlocalFlux("u*(1 - conv)", window=(-0.01, 0.02)), 300),
        (wa.NonlocalFlux("u*(1 - conv)", window=(-0.01, 0.5)), 3000),
    ],
)
def test_backends_agree_to_round_off_where_libraries_differ(flux, cells):
    fast, plain = (
        wa.solve(WAVY.replace(flux=flux), 0.01, cells, backend=b) for b in ("numba", "numpy")
    )
    np.testing.assert_allclose(fast.u, plain.u, atol=1e-12, rtol=0)


@pytest.mark.numba
def test_one_compilation_serves_every_grid_step_and_parameter():
    problem = WAVY.replace(flux="a*u^2", parameters={"a": 1})
    first = wa.solve(problem, 0.02, 50, backend="numba")
    loaded = len(machine_code._engines)
    faster = wa.solve(problem.replace(parameters={"a": 2}), 0.01, 50, backend="numba")
    wa.solve(problem, cells=77, scheme=wa.NoFlow(k=3), method="ssprk3", ratio=0.01, backend="numba")
    assert len(machine_code._engines) == loaded
    np.testing.assert_allclose(faster.final, first.final, atol=1e-13)


@pytest.mark.numba
@pytest.mark.slow
def test_exponents_may_change_without_a_compilation():
    viscosity = wa.table([0, 0.5, 1], [2, 2.5, 2.2])
    problem = wa.Problem(
        "u^a/(u^a + (1 - u)^b/M(u))",
        "0.5 + 0.3*sin(9*x)",
        (0, 1),
        boundary=(0.1, "outflow"),
        parameters={"a": 2, "b": 2, "c": 1},
        definitions={"M": viscosity},
        source="-u^c/100",
        t_end=0.05,
    )
    loaded = set()
    for a, b, c in ((2, 3, 1), (2.3, 1.7, 0.6), (8.5, 2.25, -1.5)):
        changed = problem.replace(parameters={"a": a, "b": b, "c": c})
        fast, plain = (
            wa.solve(changed, cells=70, scheme="rusanov", backend=name)
            for name in ("numba", "numpy")
        )
        np.testing.assert_allclose(fast.u, plain.u, atol=1e-13, rtol=0)
        loaded.add(sum("def stencil" in text for text in machine_code._addresses))
    assert len(loaded) == 1


def test_the_source_holds_nothing_that_the_user_typed():
    problem = wa.Problem("exec*density^2", "x", (0, 1), parameters={"exec": 1.2345})
    source = wa.semidiscretize(problem, backend="numpy").source
    assert "def stencil(" in source
    assert not any(word in source for word in ("exec", "density", "1.2345"))


@pytest.mark.numba
def test_memory_is_a_few_grids_however_many_steps():
    cells = 400_000
    wa.solve(WAVY, cells=50, backend="numba")
    tracemalloc.start()
    solution = wa.solve(WAVY, 3e-4, cells, backend="numba")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert solution.steps > 200
    assert peak < 8 * 8 * cells
