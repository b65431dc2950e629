"""The range of a nonlocal flux, against a search for data that leave it."""

import numpy as np
import pytest
import sympy

import weakasym as wa

TRAFFIC = "u*(1 - u)*(1 - conv)"
CELLS = 6000


def ode_of(flux, window=(0, 2), kernel=None, boundary="periodic", top=1, **options):
    """Return the ODE on cells of size 1, for data that span [0, top]."""
    form = wa.NonlocalFlux(flux, window=window, kernel=kernel)
    problem = wa.Problem(form, np.linspace(0, top, CELLS), (0, CELLS), boundary=boundary)
    return wa.semidiscretize(problem, scheme=wa.NoFlow(**options), backend="numpy")


def overshoot(ode, dt):
    """Step from states at, near and far from the ends; return the worst excess over [0, 1]."""
    random = np.random.default_rng(0)
    gaps = random.choice([0, 1e-3, 0.03, 0.3, 1], (20, CELLS)) * random.random((20, CELLS))
    data = np.where(random.random(gaps.shape) < 0.5, gaps, 1 - gaps)
    return max(np.abs(u + dt * ode.rhs(0, u) - 0.5).max() for u in data) - 0.5


@pytest.mark.parametrize(
    ("flux", "options"),
    [
        (TRAFFIC, {}),
        (TRAFFIC, {"window": (-1, 0), "boundary": "outflow", "limiter": "minmod3"}),
        ("u^2*(1 - u)*(1 - 3*conv^2)", {"window": (-1, 2), "origin": 0.25}),
        ("u*(1 - u) + min(u, 1 - u)*exp(-conv)", {"window": (-2, 0)}),
    ],
)
def test_no_data_leave_the_range(flux, options):
    ode = ode_of(flux, **options)
    assert ode.basis == "proven"
    assert overshoot(ode, ode.dt) <= 1e-15 < overshoot(ode, 3 * ode.dt)


def test_the_flux_is_a_mean_about_any_state():
    a, b, z, theta, k, plus, minus, s = sympy.symbols("a b z theta k plus minus s")
    middle, speed = a + theta * (b - a), plus - minus
    at_z = z * speed + s * (z - middle)
    C, D = k + minus - theta * s, k + plus + (1 - theta) * s
    flux = a * (plus + k) - b * (minus + k)
    assert sympy.expand(at_z + C * (z - b) - D * (z - a) - flux) == 0


@pytest.mark.parametrize("name", ["traffic-forward", "traffic-backward"])
def test_the_papers_model_is_proven_with_the_local_pair(name):
    ode = wa.semidiscretize(wa.example(name), 100, backend="numpy")
    assert (ode.basis, ode.k, ode.dt / ode.epsilon) == ("proven", 5 / 8, pytest.approx(8 / 23))


@pytest.mark.parametrize(
    "options",
    [{"top": 1.5}, {"kernel": "1.2 - s"}, {"boundary": ("outflow", "closed")}],
)
def test_nothing_is_claimed_beyond_the_theorem(options):
    assert ode_of(TRAFFIC, **options).basis != "proven"
