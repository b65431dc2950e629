"""The cones of piecewise linear functions, against direct evaluation and linear programming."""

import numpy as np
import pytest
import sympy
from scipy.optimize import nnls

from weakasym.errors import InputError
from weakasym.formulas.evaluation import evaluate_all
from weakasym.formulas.nodes import Lower, Magnitude, Upper, Where, minmod
from weakasym.ranges import cones

VARIABLES = A, B, C = sympy.symbols("a b c", real=True)
FUNCTIONS = {
    "minmod": (minmod(A, B),),
    "monotonized central": (minmod((A + B) / 2, 2 * minmod(A, B)), minmod(B, C)),
    "superbee": (Upper(minmod(2 * A, B), minmod(A, 2 * B)) - C / 3,),
    "nested fractions": (Magnitude(Lower(A / 3, B - C) / 5 - Upper(C / 7, A + B)) / 2,),
    "one plane twice": (Magnitude(A - B) + Lower(2 * A, 2 * B), Where(A - C, A - C, 0)),
}


def values(functions, points):
    return evaluate_all(functions, dict(zip(VARIABLES, points.T, strict=True)))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_function_has_the_stated_gradient_throughout_each_cone(name):
    random = np.random.default_rng(0)
    for cone in cones.linear_pieces(FUNCTIONS[name], VARIABLES):
        rays = np.array(cone.rays)
        assert ((rays >= 0).all(axis=0) | (rays <= 0).all(axis=0)).all()
        points = np.vstack([rays, random.random((10, len(rays))) @ rays])
        linear = np.array(cone.gradients, dtype=float) / cone.scale @ points.T
        np.testing.assert_allclose(linear, values(FUNCTIONS[name], points), atol=1e-12)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_direction_lies_in_exactly_one_cone(name):
    edges = [np.array(c.rays, float).T for c in cones.linear_pieces(FUNCTIONS[name], VARIABLES)]
    for point in np.random.default_rng(1).normal(size=(60, 3)):
        assert sum(nnls(rays, point)[1] < 1e-10 for rays in edges) == 1


def test_too_many_cones_are_refused_and_not_left_out(monkeypatch):
    monkeypatch.setattr(cones, "_MOST_CONES", 10)
    with pytest.raises(InputError, match="more than 10 linear pieces"):
        list(cones.linear_pieces(FUNCTIONS["superbee"], VARIABLES))
