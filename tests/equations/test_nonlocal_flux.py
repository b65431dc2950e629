"""Fluxes that depend on a convolution."""

import numpy as np
import pytest
from oracles import interface_states
from scipy.integrate import quad

import weakasym as wa


@pytest.mark.parametrize("width", [0.5, 1, 2])
@pytest.mark.parametrize("side", [1, -1])
def test_a_narrow_kernel_gives_the_right_flux(width, side):
    flux = wa.NonlocalFlux("u*(1 - conv)", window=sorted((0, side * width / 10)))
    ode = wa.semidiscretize(wa.Problem(flux, 0.8, (0, 1), boundary=("outflow", "closed")), 10)
    np.testing.assert_allclose(ode.rhs(0, ode.u0) * ode.epsilon, [0] * 9 + [0.16], atol=1e-15)


@pytest.mark.parametrize(
    ("cells", "window"), [(20, (-0.13, 0.31)), (8, (0, 2.5)), (2000, (0, 0.3))]
)
def test_the_nonlocal_rhs_matches_a_literal_sum(cells, window):
    u, h, (a, b) = np.random.default_rng(0).uniform(0.1, 0.9, cells), 1 / cells, window
    offsets = range(int(np.floor(a / h)), int(np.ceil(b / h)))
    weights = [
        quad(lambda s: ((s - a) * (b - s)) ** 2.5, max(m * h, a), min(m * h + h, b), epsabs=0)[0]
        for m in offsets
    ]
    conv = sum(w * np.roll(u, -1 - m) for m, w in zip(offsets, weights, strict=True)) / sum(weights)
    speed = (1 - interface_states(u, "minmod")) * (1 - conv)
    fluxes = u * (speed + 0.7) - np.roll(u, -1) * 0.7
    problem = wa.Problem(wa.NonlocalFlux("u*(1 - u)*(1 - conv)", window=window), u, (0, 1))
    rates = wa.semidiscretize(problem, scheme=wa.NoFlow(k=0.7)).rhs(0, u)
    np.testing.assert_allclose(rates * h, np.roll(fluxes, 1) - fluxes, atol=1e-9)


@pytest.mark.parametrize("scheme", ["no-flow", "muscl"])
@pytest.mark.parametrize("name", ["traffic-forward", "traffic-backward"])
def test_traffic_density_stays_in_the_unit_interval(name, scheme):
    u = wa.solve(wa.example(name), np.linspace(0, 10, 41), 256, scheme=scheme).u
    assert u.min() >= -1e-14 and u.max() <= 1 + 1e-14
