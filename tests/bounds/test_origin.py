import warnings

import numpy as np
import pytest
from oracles import ode_rates, variation

import weakasym as wa


def pulse(flux, level):
    return wa.Problem(flux, wa.steps([level, level + 1, level], [0.2, 0.6]), (0, 2))


@pytest.mark.parametrize(
    ("method", "factor"), [("euler", "1"), ("lagrangian-eulerian", "1"), ("euler", "(1 + t)")]
)
def test_data_on_the_origin_behave_as_data_on_zero(method, factor):
    options = {"t": 0.2, "cells": 100, "method": method}
    far = wa.solve(pulse(f"{factor}*(u - 300)^2/2", 300), scheme=wa.NoFlow(origin=300), **options)
    near = wa.solve(pulse(f"{factor}*u^2/2", 0), **options)
    np.testing.assert_allclose(far.final - 300, near.final, atol=1e-8)
    assert (far.steps, far.basis) == (near.steps, near.basis)


def test_the_default_warns_and_auto_cures():
    problem = pulse("(u - 300)^2/2", 300)
    with pytest.warns(UserWarning, match=r"times more numerical diffusion.*origin='auto'"):
        wa.solve(problem, t=0.001, cells=20)
    with warnings.catch_warnings(action="error"):
        solution = wa.solve(problem, t=0.3, scheme=wa.NoFlow(origin="auto"))
        wa.solve(pulse("u^2/2", 1), t=0.01, cells=20)
    assert solution.final.max() == pytest.approx(301, abs=1e-3)
    assert solution.steps < 100 and solution.basis == "proven"


def test_the_rates_are_those_of_the_shifted_flux():
    u = np.random.default_rng(0).uniform(1, 3, 30)
    ode = wa.semidiscretize(wa.Problem("sin(u)", u, (0, 30)), scheme=wa.NoFlow(origin=1.7))
    shifted = ode_rates(
        u - 1.7, lambda v: np.sin(v + 1.7) - np.sin(1.7), 1, "minmod", "integral", ode.k
    )
    np.testing.assert_allclose(ode.rhs(0, u), shifted, atol=1e-13)


@pytest.mark.parametrize(
    "flux", ["abs(u - 0.3)", "min(0.7*u, 0.21 + 3*(0.3 - u))", "max(u - 0.3, 0)^1.5"]
)
def test_an_origin_on_a_kink_keeps_the_bounds(flux):
    # Pairs about 0.3 put the interface state within a few floats of the origin.
    gaps = np.repeat(np.linspace(0.01, 0.29, 40), 4)
    u = 0.3 + gaps * np.tile([1, 1, -1, -1], 40)
    ode = wa.semidiscretize(wa.Problem(flux, u, (0, 1)), scheme=wa.NoFlow(origin=0.3))
    after, near = u + ode.dt * ode.rhs(0, u), np.array([np.roll(u, n) for n in (-1, 0, 1)])
    assert variation(after) <= variation(u) + 1e-12
    assert (near.min(axis=0) - 1e-13 <= after).all() and (after <= near.max(axis=0) + 1e-13).all()


def test_an_origin_survives_saving():
    first = wa.solve(pulse("u^2/2", 30), t=0.01, cells=20, scheme=wa.NoFlow(origin="auto"))
    first.save("run.npz")
    np.testing.assert_array_equal(
        *(wa.resume(s, t=0.02).final for s in (first, wa.load("run.npz")))
    )


def test_bad_origins_are_refused():
    with pytest.raises(wa.InputError, match="did you mean 'auto'"):
        wa.NoFlow(origin="atuo")
    system = wa.Problem(wa.SharedSpeedFlux("1 - a", components=["a"]), {"a": 0.5}, (0, 1))
    with pytest.raises(wa.InputError, match="needs a scalar law"):
        wa.solve(system, t=0.1, scheme=wa.NoFlow(origin=1))


@pytest.mark.parametrize("flux", ["abs(u - floor(u + 0.5))", "abs(mod(u + 0.5, 1) - 0.5)"])
def test_a_flux_with_a_floor_runs_when_a_state_is_on_the_origin(flux):
    data, scheme = wa.steps([0.3, 0.9], [0.5]), wa.NoFlow(origin=0.3)
    ours, theirs = (
        wa.solve(wa.Problem(each, data, (0, 1)), 0.1, 20, scheme=scheme, dt=0.005).final
        for each in (flux, "min(u, 1 - u)")
    )
    np.testing.assert_allclose(ours, theirs, atol=1e-12)
