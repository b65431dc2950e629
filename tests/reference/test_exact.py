import numpy as np
import pytest
from oracles import jump, l1
from scipy.optimize import brentq

import weakasym as wa
from weakasym.reference.exact import exact_references


def averages(primitive, domain, cells):
    edges = np.linspace(*domain, cells + 1)
    return np.diff(primitive(edges)) / np.diff(edges)


@pytest.mark.parametrize("t", [0.15, 0.25, 0.4])
def test_two_shocks_before_and_after_they_meet(t):
    first, second = (0.25 + 1.5 * t, (1 + t) / 2) if t < 0.25 else (0.375 + t,) * 2
    truth = averages(lambda x: np.minimum(x, first) + np.minimum(x, second), (0, 1), 333)
    np.testing.assert_allclose(wa.exact(wa.example("two-shocks"), t, 333), truth, atol=1e-12)


def test_a_composite_wave():
    def primitive(x):
        fan = np.clip(x, 0.75 * 0.25, 3 * 0.25)
        return np.minimum(x, 0.1875) - 2 / 3 * fan**1.5 / np.sqrt(0.75) - np.maximum(x, 0.75)

    truth = averages(primitive, (-1, 1), 101)
    np.testing.assert_allclose(wa.exact(jump("u^3", 1, -1), 0.25, 101), truth, atol=1e-13)


@pytest.mark.parametrize("t", [0.1, 0.43, 7.3])
def test_the_periodic_sine_before_and_after_it_breaks(t):
    def primitive(x):
        # In the moving frame the solution is odd about a shock at 1/2, and its mass is even.
        z = abs((x - 1.5 * t + 0.5) % 1 - 0.5)
        y = brentq(lambda y: y + t * np.sin(2 * np.pi * y) - z, -1e-9, 0.5 - 1e-9, xtol=1e-15)
        return 1.5 * x - np.cos(2 * np.pi * y) / (2 * np.pi) + t * np.sin(2 * np.pi * y) ** 2 / 2

    truth = averages(np.vectorize(primitive), (0, 1), 67)
    np.testing.assert_allclose(wa.exact(wa.example("sine"), t, 67), truth, atol=1e-11)


@pytest.mark.parametrize(
    "problem",
    [
        wa.Problem("u*(1-u)", np.random.default_rng(0).random(10), (0, 1)),
        wa.Problem("min(u, (1-u)/2)", "x if x < 0.8 else 0.1", (0, 1), boundary="outflow"),
        wa.Problem("exp(u)", "sin(9*x)", (0, 1), boundary=(1, "outflow")),
        wa.Problem("-u", "x^2", (0, 1)),
        wa.Problem("u^3", "sin(2*pi*x)", (0, 1)),
        wa.Problem("u*(1-u)", "0.8 if x < 0.5 else 0.1", (0, 1), boundary="closed"),
        jump("sin(u)", 9, -1),
        jump("u*(1 - exp(-0.3*(1/u - 1)))", 1, 0),
    ],
)
def test_godunovs_scheme_converges_to_it(problem):
    errors = [
        l1(wa.solve(problem, 0.3, n, scheme="godunov"), wa.exact(problem, 0.3, n))
        for n in (200, 1600)
    ]
    assert 2.5 < errors[0] / errors[1] < 9


@pytest.mark.parametrize(
    ("flux", "left", "right", "expected"),
    [
        ("u^3", 4, -2, [("shock", 4, -2, 12, 12)]),
        ("u^3", 1, -1, [("shock", 1, -0.5, 0.75, 0.75), ("fan", -0.5, -1, 0.75, 3)]),
        (
            "u^2/(u^2 + (1-u)^2)",
            1,
            0,
            [
                ("fan", 1, 0.5**0.5, 0, 0.5 + 0.5**0.5),
                ("shock", 0.5**0.5, 0, *[0.5 + 0.5**0.5] * 2),
            ],
        ),
        ("rho*(1 - rho/10)", 5, 10, [("shock", 5, 10, -0.5, -0.5)]),
        ("u^2/2", -1, 1, [("fan", -1, 1, -1, 1)]),
        ("min(u, (1-u)/2)", 1, 0, [("contact", 1, 1 / 3, -0.5, -0.5), ("contact", 1 / 3, 0, 1, 1)]),
        (
            "u^4 - 2*u^2",
            -2,
            2,
            [("fan", -2, -1, -24, 0), ("shock", -1, 1, 0, 0), ("fan", 1, 2, 0, 24)],
        ),
        ("u^2", 1, 1, []),
    ],
)
def test_the_waves_are_listed(flux, left, right, expected):
    waves = [tuple(vars(wave).values()) for wave in wa.riemann_waves(flux, left, right).waves]
    assert waves == [pytest.approx(wave, abs=1e-11) for wave in expected]


@pytest.mark.parametrize(
    "problem",
    [
        wa.example("traffic-forward"),
        wa.example("keyfitz-kranzer"),
        wa.example("two-shocks").replace(boundary="closed", t_end=1),
    ],
)
def test_it_says_when_it_has_none(problem):
    with pytest.raises(wa.InputError, match="no exact solution"):
        wa.exact(problem)


@pytest.mark.parametrize("mirror", [1, -1])
def test_a_shock_that_has_left_does_not_return(mirror):
    flux, data = f"{mirror}*u^2/2", wa.steps(mirror * np.array([0, 2, -1]), [0.6, 0.9])
    truth = averages(lambda x: np.maximum(x - 0.6, 0) ** 2 / 4, (0, 1), 40)
    problem = wa.Problem(flux, data, (0, 1), boundary="outflow")
    np.testing.assert_allclose(wa.exact(problem, 2, 40), mirror * truth, atol=1e-13)
    # Until it has left, waves still enter behind it.
    assert wa.exact(problem, 0.1, 40)[-1] == -mirror


def test_any_flux_is_solved_to_round_off_until_a_shock_forms():
    def primitive(x):
        def state(y):
            return 0.5 + np.sin(2 * np.pi * y)

        y = brentq(lambda y: y + 0.06 * state(y) ** 2 - x, x - 1, x + 1, xtol=1e-15)
        return y / 2 - np.cos(2 * np.pi * y) / (2 * np.pi) + 0.04 * state(y) ** 3

    problem = wa.Problem("u^3", "0.5 + sin(2*pi*x)", (0, 1))
    truth = averages(np.vectorize(primitive), (0, 1), 50)
    np.testing.assert_allclose(wa.exact(problem, 0.02, 50), truth, atol=1e-12)


def test_a_varying_inflow_comes_with_the_references_own_error():
    problem = wa.Problem("2*u", 0, (0, 1), boundary=("t^2 if t < 0.5 else 0.25", "outflow"))
    (reference,) = exact_references(problem, 0.4, [10])
    truth = averages(lambda x: -2 / 3 * np.maximum(0.4 - x / 2, 0) ** 3, (0, 1), 10)
    assert np.abs(reference.u[0] - truth).mean() <= reference.error < 1e-6


@pytest.mark.parametrize(
    ("flux", "left", "right", "kinds"),
    [
        ("u^2/2", 1.0000001, 1, ["shock"]),
        ("u^2/2", 1, 1.0000001, ["fan"]),
        ("u^2/2", 1 + 1e-13, 1, ["shock"]),
        ("u^2/2", 1e8 + 1, 1e8, ["shock"]),
        ("u^2/2 - 300*u + 45000", 300.00001, 300, ["shock"]),
        ("exp(u)", 1e-10, 0, ["shock"]),
        ("0.3*u + 7", 1.0000001, 1, ["contact"]),
        ("(u - 300)^3", 300.001, 299.999, ["shock", "fan"]),
        ("u^3 + u", 1e-4, -1e-4, ["shock", "fan"]),
    ],
)
def test_tiny_and_offset_jumps_are_told_apart(flux, left, right, kinds):
    listed = wa.riemann_waves(flux, left, right)
    assert [wave.kind for wave in listed.waves] == kinds
    if len(kinds) == 2:
        assert (listed.waves[0].right - right) / (left - right) == pytest.approx(0.25)
    shown = str(listed).splitlines()[2].split()
    assert shown[1] != shown[2]


def test_waves_of_tables_and_definitions():
    corner = wa.table([0, 0.25, 0.5, 1], [0, 0.25, 0.5, 0])
    waves = wa.riemann_waves("2*q(k)", 1, 0, definitions={"q": corner}).waves
    assert [(w.kind, w.right, w.left_speed) for w in waves] == [
        ("contact", 0.5, -2),
        ("contact", 0, 2),
    ]
    smooth = wa.table([0, 1, 2, 3], [0, 1, 3, 6], kind="pchip")
    assert [w.kind for w in wa.riemann_waves(smooth, 3, 0).waves] == ["shock"]
