import math

import mpmath
import numpy as np
import pytest

import weakasym as wa
from weakasym.equations.scalar.no_flow_speed import no_flow_speed
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.parsing.parser import parse
from weakasym.formulas.symbols import U


def averages(initial, cells, domain=(0, 1)):
    return wa.semidiscretize(wa.Problem("u", initial, domain), cells).u0


@pytest.mark.parametrize("cells", [1, 3, 64, 20_000])
def test_smooth_data_become_cell_averages(cells):
    edges = np.linspace(0, 1, cells + 1)
    centres = (edges[1:] + edges[:-1]) / 2
    truth = np.sin(7 * centres) * np.sinc(3.5 / cells / np.pi)
    np.testing.assert_allclose(averages("sin(7*x)", cells), truth, atol=1e-14)


@pytest.mark.parametrize(
    "initial",
    [
        wa.steps([2, 0], [0.2501]),
        "2 if x < 0.2501 else 0",
        "2*(x^2 < 0.2501^2)",
        lambda x: 2 if float(x) < 0.2501 else 0,
    ],
)
def test_a_jump_just_inside_a_cell_is_averaged(initial):
    np.testing.assert_allclose(averages(initial, 4), [2, 0.0008, 0, 0], atol=1e-12)


def test_a_pulse_much_narrower_than_a_cell_keeps_its_mass():
    assert averages("1e6 if abs(x - 0.3) < 1e-6 else 0", 5).mean() == pytest.approx(2, rel=1e-9)


@pytest.mark.parametrize("waves", [1, 300, 20_000])
def test_a_fine_grid_is_averaged_as_accurately(waves):
    cells = 2**16 + 1
    centres, half = (np.arange(cells) + 0.5) / cells, np.pi * waves / cells
    expected = np.sin(2 * np.pi * waves * centres) * np.sin(half) / half
    error = np.abs(averages(f"sin(2*pi*{waves}*x)", cells) - expected).max()
    assert error < 3e-15 * waves


@pytest.mark.parametrize(
    ("initial", "mass"),
    [
        ("x + (1 if 0.3 < x < 0.300001 else 0)", 0.500001),
        ("exp(-((x - 0.3)/3e-6)^2)", 3e-6 * math.pi**0.5),
        ("-log(x)", 1),
    ],
)
def test_a_fine_grid_keeps_the_mass_of_pulses_and_poles(initial, mass):
    assert averages(initial, 2**16).mean() == pytest.approx(mass, rel=1e-9)


def test_arrays_are_cell_averages_and_resample_conservatively():
    assert averages(np.array([1, 2, 6]), None).tolist() == [1, 2, 6]
    np.testing.assert_allclose(averages([1, 2, 6], 2), [4 / 3, 14 / 3])


@pytest.mark.parametrize(
    ("text", "flux"),
    [
        ("exp(u)", mpmath.exp),
        ("sin(1000*u)", lambda u: mpmath.sin(1000 * u)),
        ("1 - cos(u)", lambda u: 1 - mpmath.cos(u)),
        ("u^2/2 + 7", lambda u: u**2 / 2 + 7),
        ("log(2 + u)*exp(-u)", lambda u: mpmath.log(2 + u) * mpmath.exp(-u)),
        ("(1 - u)^4.5", lambda u: (1 - u) ** 4.5),
        ("1/(3 + u)^2", lambda u: 1 / (3 + u) ** 2),
        ("min(exp(u), 1.2)", lambda u: min(mpmath.exp(u), mpmath.mpf("1.2"))),
    ],
)
def test_the_no_flow_speed_is_accurate_at_and_near_zero(text, flux):
    points = [0, 1e-300, -1e-17, 1e-17, 1e-9, -1e-5, 0.0099, 0.0101, 0.5]
    with mpmath.workdps(1200):
        near = [mpmath.mpf(u) or mpmath.mpf(10) ** -500 for u in points]
        truth = [float((flux(u) - flux(mpmath.mpf(0))) / u) for u in near]
    np.testing.assert_allclose(evaluate(no_flow_speed(parse(text)), {U: points}), truth, rtol=5e-12)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"domain": (1, 0)}, "reversed"),
        ({"domain": (1, 1)}, "empty"),
        ({"domain": (0, math.inf)}, "finite"),
        ({"domain": 1}, "pair"),
        ({"initial": [1, math.nan]}, "NaN at index 1"),
        ({"initial": []}, "shape"),
        ({"initial": [1j]}, "real"),
        ({"initial": "log(x - 0.5)"}, "NaN or infinite near x = 0"),
        ({"initial": "u"}, "'u'"),
        ({"initial": "1/x"}, "NaN or infinite near x = 0"),
        ({"parameters": {"vmx": 3}}, "Unknown parameter 'vmx'"),
        ({"flux": "t*(1 - t)"}, "no unknown"),
        ({"flux": "u_t + (u^2/2)_x = 0"}, "or use Equations"),
        ({"boundary": ("periodic", "outflow")}, "one end is periodic"),
        ({"boundary": "outflwo"}, "did you mean 'outflow'"),
        ({"boundary": "sqrt(t - 1)"}, "inflow is undefined"),
        ({"flux": "log(u - 2)"}, "undefined"),
        ({"flux": "x*log(u - 2)"}, "undefined"),
        ({"source": "log(u - 2)"}, "source is undefined"),
        ({"flux": "u*conv"}, "NonlocalFlux"),
        ({"parameters": {"x": 1}}, "parameter"),
        ({"parameters": {"a": "1"}}, "finite number"),
        ({"t_end": -1}, "backward"),
        ({"flx": "u"}, "did you mean 'flux'"),
    ],
)
def test_bad_input_names_its_cause(changes, words):
    with pytest.raises(wa.InputError, match=words):
        wa.solve(wa.example("two-shocks").replace(**{"initial": 1} | changes), cells=8)


def test_a_problem_cannot_go_stale():
    data = np.ones(4)
    problem = wa.Problem("a*u", data, (0, "2*pi"), parameters={"a": 1})
    data[:] = 0
    with pytest.raises(TypeError):
        problem.parameters["a"] = 2
    with pytest.raises(AttributeError, match="replace"):
        problem.flux = "u"
    assert wa.solve(problem, 0).final.tolist() == [1, 1, 1, 1]
    assert problem.domain == (0, 2 * math.pi)


def test_remembered_initial_data_cannot_be_spoiled_or_go_stale():
    averages("x", 4)[:] = 0
    wa.exact(wa.Problem("u", "x", (0, 1)), 0, 4)[:] = 0
    np.testing.assert_allclose(averages("x", 4), [1 / 8, 3 / 8, 5 / 8, 7 / 8])
    np.testing.assert_allclose(averages("x", 4, (0, 8)), [1, 3, 5, 7])

    with pytest.raises(ValueError, match="read-only"):
        wa.steps([1, 0], [0.5]).values[0] = 2

    table = np.array([1.0, 1.0])
    problem = wa.Problem("u", lambda x: np.interp(np.asarray(x), [0, 1], table), (0, 1))
    assert wa.solve(problem, 0, 2).final.tolist() == [1, 1]
    table *= 2
    assert wa.solve(problem, 0, 2).final.tolist() == [2, 2]


def test_html_escapes_what_the_user_typed():
    page = wa.Problem("u", "1 if x<t0 else 0", (0, 1), parameters={"t0": 1})._repr_html_()
    assert "x&lt;t0" in page
    assert "x<t0" not in page


@pytest.mark.parametrize(
    ("changes", "start"),
    [
        ({"floor": "abc"}, "The floor uses 'abc'"),
        ({"domain": (0, "abc")}, "The end of the domain uses 'abc'"),
        ({"flux": wa.IdealGas("abc")}, "The value of gamma uses 'abc'"),
    ],
)
def test_a_number_that_cannot_be_read_is_named(changes, start):
    with pytest.raises(wa.InputError, match=f"^{start}"):
        wa.Problem("u", 1, (0, 1)).replace(**changes)
