"""Ends that are given through a definition: a valve, or a pipe's outlet into a reservoir."""

import numpy as np
import pytest

import weakasym as wa

PIPE = wa.System({"H": "1000^2/9.81*V", "V": "9.81*H"})
SCHEMES = ("no-flow", "muscl", "weno5")


def pipe(outlet, **options):
    options = {"initial": {"H": 100, "V": 1}, "boundary": ({"H": 100}, outlet)} | options
    return wa.Problem(PIPE, domain=(0, 1000), **options)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_time_runs_inside_a_definition(scheme):
    """Joukowsky's rise is a·ΔV/g."""
    valve = pipe({"r": 1}, definitions={"r": "V + t/4"})
    head = wa.solve(valve, 1, 400, scheme=scheme)["H"][-1, -1]
    assert head == pytest.approx(100 + 1000 / 9.81 / 4, abs=0.1)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_closing_valve_meets_its_law(scheme):
    valve = pipe({"r": 0}, definitions={"r": "V - (1 - t/4)*sqrt(H/100)"})
    final = wa.solve(valve, 1, 400, scheme=scheme).final
    assert final[:, -1] == pytest.approx([118.657, 0.81697], rel=1e-3)


def test_a_steep_relation_keeps_a_steady_flow():
    problem = pipe(
        None,
        initial={"H": "20.2 - 0.01*x", "V": 1},
        boundary=({"H": 20.2}, {"r": 0}),
        source={"V": "-0.0981*V*abs(V)"},
        definitions={"r": "V - sign(H-10)*sqrt(abs(H-10)/0.2)"},
    )
    final = wa.solve(problem, 10, 20, scheme="muscl").final
    assert final[:, -1] == pytest.approx([10.45, 1], rel=5e-3)


def test_an_end_that_cannot_be_met_stops_the_run():
    impossible = pipe({"r": "2 - 4*t"}, definitions={"r": "V^2 + (H/100)^2"})
    with pytest.raises(wa.BreakdownError, match="right end") as stop:
        wa.solve(impossible, 1, 50)
    assert stop.value.time < 0.5 and np.isfinite(stop.value.solution.u).all()
