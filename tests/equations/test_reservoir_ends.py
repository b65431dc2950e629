"""Closed ends, flows and inflows under the fluxes of two-phase flow."""

import pytest
from oracles import SCHEMES

import weakasym as wa

pytestmark = pytest.mark.filterwarnings("error", "ignore:The states lie in")


def mass(solution):
    return solution.final.sum() * solution.epsilon


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_closed_column_keeps_its_residual_saturations(scheme):
    column = wa.Problem(
        "s^2*(1 - s)^2/(s^2 + (1 - s)^2)",
        wa.steps([0.8, 0.2], [0.5]),
        (0, 1),
        boundary="closed",
        definitions={"s": "(S - 0.2)/0.6"},
    )
    solution = wa.solve(column, 2, 100, scheme=scheme, gauges=[0, 1])
    margin = 5e-3 if scheme == "weno5" else 1e-12
    assert 0.2 - margin <= solution.u.min() and solution.u.max() <= 0.8 + margin
    assert solution.gauges.passed[-1] == pytest.approx(0, abs=1e-14)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_water_is_injected_against_gravity(scheme):
    flux = "(1 - 2*(1 - S)^2)*S^2/(S^2 + (1 - S)^2/2)"
    column = wa.Problem(flux, 0, (0, 1), boundary=(wa.Flow(1), "outflow"))
    assert mass(wa.solve(column, 0.5, 100, scheme=scheme)) == pytest.approx(0.5, rel=1e-3)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_flat_stretch_of_the_flux_is_no_turn(scheme):
    mobilities = {"lw": "S^2/0.3", "lo": "max(0, 0.8 - S)^2"}
    core = wa.Problem("lw/(lw + lo)", 0, (0, 1), boundary=(1, "outflow"), definitions=mobilities)
    assert mass(wa.solve(core, 0.1, 100, scheme=scheme)) == pytest.approx(0.1, rel=1e-6)
