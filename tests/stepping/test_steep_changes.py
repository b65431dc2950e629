import numpy as np
import pytest
from oracles import SCHEMES

import weakasym as wa
from weakasym.equations.jumps import steep_changes

# Each falls from 1 to 0.1, so the road's capacity falls from 0.25 to 0.025.
NARROWINGS = {
    "wedge": "min(1, 0.1 + 500*abs(x - 0.5123))",
    "bell": "1 - 0.9*exp(-((x - 0.5123)/0.002)^2)",
    "ramps": wa.table([0, 0.5, 0.501, 0.52, 0.521, 1], [1, 1, 0.1, 0.1, 1, 1]),
    "sloping stretch": "0.1 + 200*(x - 0.511) if 0.511 < x < 0.514 else 1",
}


def road(width, **changes):
    typed = "width" if isinstance(width, str) else "width(x)"
    return wa.Problem(
        f"{typed}*u*(1 - u)",
        0.4,
        (0, 1),
        definitions={"width": width},
        boundary=(0.4, "outflow"),
    ).replace(**changes)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("name", NARROWINGS)
def test_a_narrowing_that_the_grid_cannot_resolve_keeps_its_capacity(name, scheme):
    solution = wa.solve(road(NARROWINGS[name]), 3, 50, scheme=scheme, gauges=[0.6], backend="numpy")
    assert solution.gauges.flow[-1, 0] == pytest.approx(0.025, rel=0.03)


@pytest.mark.parametrize("width", ["2 + sin(2*pi*x)", "1 - 0.5*exp(-50*(x - 0.5)^2)", "1 + x"])
def test_a_resolved_change_keeps_the_flux_of_the_scheme(width, monkeypatch):
    found = wa.solve(road(width), 0.2, 40, backend="numpy").final
    monkeypatch.setattr(steep_changes, "_steep_faces", lambda *arguments: {})
    unsearched = wa.solve(road(f"0*t + ({width})", domain=(0, 1 + 1e-15)), 0.2, 40, backend="numpy")
    np.testing.assert_allclose(found, unsearched.final, rtol=1e-12)


@pytest.mark.parametrize("depth", [0.02, 0.24, 0.26])
def test_a_narrow_dip_of_any_depth_keeps_its_capacity(depth):
    dip = road(f"1 - {depth}*max(0, 1 - abs(x - 0.5031)/0.0001)", initial=0.5, boundary="outflow")
    flow = wa.solve(dip, 1, 100, scheme="muscl", gauges=[0.5]).gauges.flow[-1, 0]
    assert flow == pytest.approx(0.25 * (1 - depth), rel=1e-6)
