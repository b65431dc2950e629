import numpy as np
import pytest
from oracles import SCHEMES

import weakasym as wa


def road(source):
    flux, ends = "min(100*k, 20*(150 - k))", (wa.Flow(1000), "outflow")
    return wa.Problem(flux, 0, (0, 4), boundary=ends, source=source)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_an_on_ramp_at_a_point_adds_its_flow(scheme):
    solution = wa.solve(road("600*delta(x - 1)"), 0.2, 50, scheme=scheme, gauges=[3])
    assert solution.gauges.flow[-1, 0] == pytest.approx(1600, rel=1e-3)


@pytest.mark.parametrize("place", [0.3, 0.3127, 0.5])
def test_the_mass_and_its_centre_are_exact(place):
    problem = wa.Problem("0*u", 0, (0, 1), source=f"2*x*delta(4*(x - {place}))")
    solution = wa.solve(problem, 3, 20)
    assert solution.final.sum() * solution.epsilon == pytest.approx(1.5 * place)
    assert np.average(solution.x, weights=solution.final) == pytest.approx(place)


@pytest.mark.parametrize("scheme", ["no-flow", "muscl", "weno5"])
def test_a_tributary_joins_a_river(scheme):
    river = wa.Problem(
        wa.ShallowWater(bed="-0.001*x", manning=0.03),
        {"h": 1.47, "q": 2},
        (0, 2000),
        boundary=({"q": 2}, "outflow"),
        source={"h": "0.5*delta(x - 700)"},
    )
    gauges = wa.solve(river, 16000, 40, scheme=scheme, gauges=[1500]).gauges
    assert gauges.flow[-1, 0, 0] == pytest.approx(2.5, rel=1e-3)


@pytest.mark.parametrize(
    ("source", "advice"),
    [
        ("600*(x==1)", r"600\*delta\(x - 1\)"),
        ("5 if t == 2 else 0", "duration"),
        ("delta(x - t)", "fixed place"),
        ("delta(x - 9)", "outside the domain"),
        ("delta(x - 1)^2", "only be multiplied"),
    ],
)
def test_what_adds_no_definite_mass_is_refused(source, advice):
    with pytest.raises(wa.InputError, match=advice):
        road(source)


def test_a_point_source_is_stored():
    solution = wa.solve(road("600*delta(x - 1)"), 0.01, 40)
    solution.save("ramp.npz")
    further = wa.resume(wa.load("ramp.npz"), 0.02)
    assert further.final.sum() * further.epsilon == pytest.approx(1600 * 0.02)
