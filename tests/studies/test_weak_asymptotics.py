"""The ε-family and its weak residual."""

import numpy as np
from oracles import ode_rates
from scipy.integrate import solve_ivp

import weakasym as wa
from weakasym.entropy.bumps import Bumps
from weakasym.studies.residual import WeakResidual, lattice_residual

SHOCKS = wa.example("two-shocks")


def test_each_lattice_of_the_family_evolves_on_its_own():
    family = wa.epsilon_family(wa.example("sine"), 0.1, 20, x=0.013 + np.arange(20) / 20)
    start = 1.5 + np.sin(2 * np.pi * family.x)
    truth = solve_ivp(
        lambda t, u: ode_rates(u, lambda v: v * v / 2, 0.05, "minmod", "integral", 25 / 32),
        (0, 0.1), start, rtol=1e-9, atol=1e-9,
    ).y[:, -1]  # fmt: skip
    np.testing.assert_allclose(family.u, truth, atol=1e-4)


def test_the_weak_residual_vanishes_only_for_the_right_flux():
    result = wa.weak_residual(SHOCKS, cells=[50, 100, 200])
    assert result.tends_to_zero and 0.85 < result.rate < 1.15
    bumps, residuals = Bumps.across(0, 1, (4,), False), []
    for cells in (100, 200):
        ode = wa.semidiscretize(SHOCKS.replace(flux="u^2"), cells)
        state = (ode.x, ode.epsilon, 0, ode.u0[None], ode.rhs(0, ode.u0)[None])
        residuals.append(np.abs(lattice_residual(SHOCKS._model.law, bumps, *state)).max())
    assert not WeakResidual(np.array([0.01, 0.005]), np.array(residuals)).tends_to_zero


def test_round_off_in_the_weak_residual_is_judged_in_the_units_of_the_flux():
    constant = wa.Problem("u^2/2", 1e6, (0, 1))
    assert wa.weak_residual(constant, 1e-7, [20, 40, 80], backend="numpy").tends_to_zero
    # One grid shows no order, however small the numbers are.
    faint = wa.Problem("u^2/2", "1e-7*sin(2*pi*x)", (0, 1))
    assert not wa.weak_residual(faint, 1e6, [20], backend="numpy").tends_to_zero
