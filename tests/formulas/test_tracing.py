import math
import pickle

import numpy as np
import pytest
import sympy

import weakasym as wa

v = sympy.Symbol("v", positive=True)


def run(flux, **more):
    problem = wa.Problem(flux, "0.5 + 0.4*sin(2*pi*x)", (0, 1), **more)
    return wa.solve(problem, 0.1, 40, scheme=wa.NoFlow(k=1), ratio=0.1)


@pytest.mark.parametrize(
    ("flux", "text"),
    [
        (v**2 / 2, "u^2/2"),
        (sympy.Piecewise((v, v < 0.5), (1 - v, True)), "min(u, 1 - u)"),
        (sympy.Min(v, 1 - v), "min(u, 1 - u)"),
        (lambda q: q**3 / 3, "u^3/3"),
        (np.sin, "sin(u)"),
        (lambda u: sympy.sin(u), "sin(u)"),
        (lambda u: np.where((u > -1) & (u < 0.5), u, 1 - u), "min(u, 1 - u)"),
    ],
)
def test_other_forms_equal_the_text_and_are_proven(flux, text):
    solution = pickle.loads(pickle.dumps(run(flux)))
    assert solution.basis == "proven"
    np.testing.assert_allclose(solution.final, run(text).final, atol=1e-14)


@pytest.mark.parametrize(
    ("flux", "text"),
    [
        (lambda u: math.exp(u), "exp(u)"),
        (lambda u: u if u < 0.5 else 1 - u, "min(u, 1 - u)"),
        (lambda u: np.interp(u, [0, 0.5, 1], [0, 0.5, 0]), "min(u, 1 - u)"),
    ],
)
def test_untraceable_functions_run_on_numpy_with_sampled_bounds(flux, text):
    solution = run(flux)
    assert (solution.basis, solution.backend) == ("sampled", "numpy")
    assert "sampled" in repr(solution)
    np.testing.assert_allclose(solution.final, run(text).final, atol=1e-12)


def test_functions_take_x_t_and_parameters_by_name():
    ours = run(lambda u, a, t, x: a * u * (1 + x * t), parameters={"a": 0.5})
    np.testing.assert_allclose(ours.final, run("u*(1 + x*t)/2").final, atol=1e-14)
    with pytest.raises(wa.InputError, match="'b'"):
        run(lambda u, b: b * u)
