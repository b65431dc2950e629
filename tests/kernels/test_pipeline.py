import numpy as np
import pytest
from oracles import BUCKLEY_LEVERETT
from scipy.special import erf

import weakasym as wa
from weakasym.formulas.nodes import SMOOTH_FUNCTIONS
from weakasym.kernels.runtime.kernel import Kernel
from weakasym.stepping.steppers import explicit

ROUGH = wa.Problem("u^2/3", "0.5 + 0.4*sin(40*x)", (0, 1), t_end=0.2)
BACKENDS = ("numba", "numpy")


@pytest.mark.numba
@pytest.mark.parametrize(
    ("changes", "options"),
    [
        ({"flux": "u"}, {"scheme": wa.NoFlow(limiter="none")}),
        ({}, {"scheme": wa.NoFlow(limiter="uno"), "method": "lagrangian-eulerian"}),
        ({"flux": "u*(1 - u)", "boundary": ("closed", "outflow")}, {"scheme": "muscl"}),
        ({"flux": BUCKLEY_LEVERETT, "source": "1/(9 + u) - t/9"}, {"scheme": "weno5"}),
    ],
)
def test_every_remainder_of_a_block_gives_numpys_bits(changes, options):
    problem = ROUGH.replace(value_range=(-0.5, 1.5), **changes)
    for cells in (*range(1, 10), 16, 17, 95):
        fast, plain = (wa.solve(problem, cells=cells, backend=b, **options) for b in BACKENDS)
        np.testing.assert_array_equal(fast.u, plain.u)
        fast, plain = (
            wa.semidiscretize(problem, cells, scheme=options["scheme"], backend=b) for b in BACKENDS
        )
        np.testing.assert_array_equal(fast.rhs(0.1, fast.u0), plain.rhs(0.1, fast.u0))


@pytest.mark.numba
@pytest.mark.parametrize("argument", ["u", "(t + 0.1)"])
def test_each_compiled_function_is_the_one_named(argument):
    names = [*SMOOTH_FUNCTIONS.values(), "sqrt", "floor"]
    terms = [f"{i + 1}*{name.replace('arc', 'a')}({argument})" for i, name in enumerate(names)]
    source = " + ".join([*terms, f"{argument}^1.3", f"({argument} - 2)^a"])
    problem = ROUGH.replace(flux="0*u", source=source, parameters={"a": 3}, t_end=0.5)
    ode = wa.semidiscretize(problem, 21, scheme="rusanov", backend="numba")
    value = ode.u0 if argument == "u" else np.full(21, 0.4)
    functions = [erf if name == "erf" else getattr(np, name) for name in names]
    expected = sum((i + 1) * f(value) for i, f in enumerate(functions))
    np.testing.assert_allclose(ode.rhs(0.3, ode.u0), expected + value**1.3 + (value - 2) ** 3)


@pytest.mark.parametrize("backend", [pytest.param("numba", marks=pytest.mark.numba), "numpy"])
def test_tails_are_cut_off_however_the_steps_are_grouped(backend, monkeypatch):
    problem = wa.example("two-shocks").replace(t_end=0.1)
    whole = wa.solve(problem, cells=2000, backend=backend).final
    assert 1e-130 <= whole[whole != 0].min() < 1e-125

    advance = Kernel.advance

    def counted(self, u, schedule, *arguments):
        counts.append(schedule.steps)
        return advance(self, u, schedule, *arguments)

    counts = []
    monkeypatch.setattr(Kernel, "advance", counted)
    monkeypatch.setitem(explicit._OPERATIONS, backend, 1)
    np.testing.assert_array_equal(wa.solve(problem, cells=2000, backend=backend).final, whole)
    assert max(counts) == 24


@pytest.mark.numba
def test_a_long_formula_rounds_alike():
    flux = f"u*({' + '.join(f'abs(u - {i}/20)/3' for i in range(1, 11))})"
    problem, options = ROUGH.replace(flux=flux), {"scheme": "lax-friedrichs"}
    fast, plain = (wa.solve(problem, 0.01, 200, backend=b, **options) for b in BACKENDS)
    np.testing.assert_array_equal(fast.u, plain.u)


@pytest.mark.parametrize("backend", [pytest.param("numba", marks=pytest.mark.numba), "numpy"])
def test_min_does_not_hide_an_undefined_value(backend):
    problem = ROUGH.replace(flux="min(log(u), u + 1)")
    ode = wa.semidiscretize(problem, 4, scheme="lax-friedrichs", backend=backend)
    with pytest.raises(wa.BreakdownError, match="not finite"):
        ode.rhs(0, np.array([0.5, -0.5, 0.5, 0.5]))


@pytest.mark.numba
@pytest.mark.parametrize("example", ["sod", "bump"])
def test_a_stencil_too_large_for_the_registers_gives_numpys_bits(example):
    problem = wa.example(example)
    # These lengths end before, on and after the end of a strip.
    for cells in (5, 31, 32, 33, 40, 43, 64, 65, 200):
        options = {"t": problem.t_end / 50, "cells": cells, "scheme": "muscl"}
        fast, plain = (wa.solve(problem, backend=b, **options) for b in BACKENDS)
        np.testing.assert_array_equal(fast.u, plain.u)


@pytest.mark.numba
@pytest.mark.parametrize("method", ["hancock", "ssprk2"])
@pytest.mark.parametrize("flux", ["u^2/2", "-(2 + x)*u^2"])
def test_blocks_whose_waves_run_left_right_or_both_ways_give_numpys_bits(flux, method):
    problem = wa.Problem(flux, "sin(2*pi*x) + sin(10*pi*x)/3", (0, 1), t_end=0.1)
    options = {"cells": 203, "scheme": "muscl", "method": method}
    fast, plain = (wa.solve(problem, backend=b, **options) for b in BACKENDS)
    np.testing.assert_array_equal(fast.u, plain.u)


@pytest.mark.numba
def test_a_long_step_does_not_overwrite_cells_that_the_next_strip_reads():
    names = [f"c{i}" for i in range(5)]
    problem = wa.Problem(
        wa.System({name: f"{1 + i / 8}*{name}" for i, name in enumerate(names)}),
        dict.fromkeys(names, "0.5 + 0.4*sin(pi*x)"),
        (-1, 1),
        source={name: f"-0.1*{name}" for name in names},
        floor=0,
    )
    fast, plain = (wa.solve(problem, 0.05, 200, scheme="weno5", backend=b) for b in BACKENDS)
    np.testing.assert_array_equal(fast.u, plain.u)


@pytest.mark.numba
def test_an_exponent_that_rounds_to_a_whole_number_compiles():
    problem = ROUGH.replace(source="u^1e-70 - u^(1 - 1e-20) - u^(2 - 1e-20)")
    rounded = ROUGH.replace(source="1 - u - u^2")
    fast, plain = (
        wa.semidiscretize(p, 20, backend=b) for p, b in ((problem, "numba"), (rounded, "numpy"))
    )
    np.testing.assert_allclose(fast.rhs(0, fast.u0), plain.rhs(0, fast.u0), rtol=1e-9)
