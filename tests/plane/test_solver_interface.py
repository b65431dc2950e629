"""What a plane takes and refuses, and that the way of running it changes no bit."""

import tracemalloc

import numpy as np
import pytest

import weakasym as wa

SQUARE = (0, 1), (0, 1)
BURGERS = wa.Equations("u_t + (u^2/2)_x + (u^2/2)_y = 0")
WAVE = wa.Problem(BURGERS, "0.5 + sin(2*pi*x)*cos(2*pi*y)", SQUARE)


@pytest.mark.parametrize(
    ("flux", "given", "reason"),
    [
        ("u^2/2", {}, "A flux alone is for one dimension"),
        (wa.NonlocalFlux("u*conv", window=(0, 1)), {}, "NonlocalFlux is for one dimension"),
        (wa.Equations("u_t + u_x = u_xy"), {}, "mixes derivatives in x and y"),
        (BURGERS, {"parameters": {"y": 1}}, "y is the second coordinate"),
        (BURGERS, {"boundary": (1, "outflow")}, "one condition for all four sides"),
        (BURGERS, {"boundary": {"x": "outflow"}}, "one condition for all four sides"),
        (BURGERS, {"jump_rule": "viscosity"}, "jump_rule is for one dimension"),
        (BURGERS, {"source": "delta(x - y)"}, "at a fixed x or a fixed y"),
    ],
)
def test_what_has_no_form_on_a_plane_is_refused_by_name(flux, given, reason):
    with pytest.raises(wa.InputError, match=reason):
        wa.Problem(flux, 1, SQUARE, **given)


def test_on_a_line_y_is_an_ordinary_name():
    problem = wa.Problem(wa.Equations("y_t + y_x = 0"), 1, (0, 1))
    assert problem.components == ("y",)
    with pytest.raises(wa.InputError, match="give the domain two ranges"):
        wa.Problem(BURGERS, 1, (0, 1))


@pytest.mark.parametrize(
    "data",
    [
        "x*y^2",
        lambda x, y: x * y**2,
        "x*y^2*(x + y > -1)",
        wa.table(([0, 1], [0, 1]), [[0, 0], [0, 2 / 3]]),
    ],
)
def test_data_are_cell_averages(data):
    assert wa.solve(WAVE.replace(initial=data), 0, (2, 1)).final == pytest.approx(
        np.array([[1], [3]]) / 12
    )


def test_a_point_source_adds_its_mass_at_its_place():
    problem = wa.Problem(
        wa.Equations("u_t = 0.001*(u_xx + u_yy) + 3*delta(x - 0.33)*delta(y - 0.6)"), 0, SQUARE
    )
    solution = wa.solve(problem, 0.5, (20, 30), backend="numpy")
    shares = solution.final / solution.final.sum()
    assert solution.final.mean() == pytest.approx(1.5)
    assert (solution.x @ shares.sum(axis=1), shares.sum(axis=0) @ solution.y) == pytest.approx(
        (0.33, 0.6)
    )


def test_a_breakdown_names_both_coordinates():
    problem = wa.Problem(
        wa.Equations("u_t + u_y/1000 = u^2"), "exp(-99*((x - 0.3)^2 + (y - 0.7)^2))", SQUARE
    )
    with pytest.raises(wa.BreakdownError, match=r"near x = 0\.3, y = 0\.7"):
        wa.solve(problem, 20, 5)


@pytest.mark.numba
@pytest.mark.parametrize("method", ["hancock", "ssprk104"])
def test_back_ends_threads_and_batches_give_the_same_bits(method):
    problem = WAVE.replace(boundary={"x": ("1 + t*y", "outflow"), "y": "periodic"})
    options = {"scheme": "muscl", "method": method, "t": 0.04, "cells": (131, 139)}
    plain = wa.solve(problem, backend="numpy", **options).final
    for other in ({}, {"threads": 2}, {"gauges": [(0.5, 0.5)]}):
        assert np.array_equal(wa.solve(problem, backend="numba", **options, **other).final, plain)


@pytest.mark.numba
@pytest.mark.parametrize("method", ["hancock", "ssprk3"])
@pytest.mark.parametrize("sides", ["outflow", {"x": ("1 + t*y", "outflow"), "y": "periodic"}])
def test_skipping_the_constant_ends_of_lines_changes_no_bit(method, sides):
    spots = "2 if (x - 0.4)^2 + (y - 0.6)^2 < 0.01 else (-1 if x > 0.9 and y < 0.1 else 0.5)"
    problem = WAVE.replace(initial=spots, boundary=sides)
    options = {"scheme": "muscl", "method": method, "t": 0.1, "cells": (101, 75)}
    plain = wa.solve(problem, backend="numpy", **options).final
    assert np.array_equal(wa.solve(problem, backend="numba", **options).final, plain)


@pytest.mark.numba
def test_skipping_changes_no_bit_of_a_system():
    column = {"h": "2 if (x - 0.3)^2 + (y - 0.6)^2 < 0.01 else 1", "qx": 0.1, "qy": 0}
    sides = {"x": ("wall", "outflow"), "y": "outflow"}
    problem = wa.Problem(wa.ShallowWater(g=1), column, SQUARE, boundary=sides)
    options = {"scheme": "muscl", "t": 0.2, "cells": (75, 90)}
    plain = wa.solve(problem, backend="numpy", **options).final
    assert np.array_equal(wa.solve(problem, backend="numba", **options).final, plain)


@pytest.mark.numba
@pytest.mark.parametrize("method", ["hancock", "ssprk3"])
@pytest.mark.slow
def test_a_run_holds_few_copies_of_its_state(method):
    options = {"scheme": "muscl", "method": method, "backend": "numba"}
    wa.solve(WAVE, 0.01, 16, **options)
    tracemalloc.start()
    solution = wa.solve(WAVE, 0.02, 1100, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (peak - solution.u.nbytes) / solution.final.nbytes < 6
