"""Unlucky names and odd input give the right result, or the right reason."""

from pathlib import Path

import numpy as np
import pytest

import weakasym as wa

LAKE = {"h": 1, "q": 0}


def gauged(flux, initial):
    return wa.solve(wa.Problem(flux, initial, (0, 1)), 0.1, 8, gauges=[0.5])


@pytest.mark.parametrize(
    ("flux", "initial", "header"),
    [
        ("2*flow", 1, "flow,flow_,passed"),
        ("2*passed", 1, "passed,flow,passed_"),
        (
            wa.SharedSpeedFlux("2", components=["a", "flow_a"]),
            {"a": 1, "flow_a": 3},
            "a,flow_a_,passed_a,flow_a,flow_flow_a,passed_flow_a",
        ),
    ],
)
def test_no_column_of_the_gauges_is_repeated(flux, initial, header):
    lines = gauged(flux, initial).gauges.to_csv().splitlines()
    assert lines[0] == f"t,x,{header}"
    assert list(map(float, lines[-1].split(",")[2:5])) == pytest.approx([1, 2, 0.2])


def test_no_variable_of_a_data_set_is_lost():
    xarray = pytest.importorskip("xarray")
    initial = {"a": 1, "flow_a": 3, "gauge_t": 5, "gauge_x": 7, "gauge_a": 9}
    solution = gauged(wa.SharedSpeedFlux("2", components=list(initial)), initial)
    solution.save("run.nc")
    stored = xarray.load_dataset("run.nc")
    assert {name: float(stored[name][0, 0]) for name in initial} == initial
    assert len(stored.data_vars) == 4 * len(initial)
    assert stored["gauge_a_"].sel(gauge_t_=0.1, gauge_x_=0.5) == 1


def test_to_csv_writes_a_file():
    study = wa.convergence(wa.example("two-shocks"), cells=[8, 16])
    for result in (gauged("ρ", 1).gauges, study):
        assert result.to_csv("f.csv") is None
        assert Path("f.csv").read_text(encoding="utf-8") == result.to_csv()
        with pytest.raises(wa.InputError, match="Cannot write"):
            result.to_csv("nowhere/f.csv")


@pytest.mark.parametrize(("name", "shown"), [("S_", r"S\_"), ("ρ__w", r"ρ\_\_w")])
def test_latex_keeps_every_letter_of_a_name(name, shown):
    assert rf"\mathrm{{{shown}}}" in wa.stability_bounds(f"{name}^2", (0, 1)).to_latex()


@pytest.mark.parametrize(
    "make",
    [
        lambda name: wa.System({name: 0}),
        lambda name: wa.SharedSpeedFlux("1", components=[name]),
        lambda name: wa.Problem("u", 1, (0, 1), parameters={name: 1}),
    ],
)
@pytest.mark.parametrize(
    ("name", "reason"),
    [("a b", "a name is a letter"), ("2a", "a name is"), ("if", "it is a word"), ("t", "taken")],
)
def test_a_name_is_refused_for_its_own_reason(make, name, reason):
    with pytest.raises(wa.InputError, match=reason):
        make(name)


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


@pytest.mark.parametrize(
    ("terrain", "initial", "reason"),
    [
        ({"bed": "log(x - 100)"}, LAKE, "The bed is NaN or infinite near x = 0;"),
        ({"bed": "sqrt(0.5 - x)"}, {"surface": 2, "v": 0}, "The bed is .* near x = 0.5;"),
        ({"manning": "sqrt(x - 0.5)"}, LAKE, "Manning's n is NaN"),
    ],
)
def test_an_undefined_bed_is_bad_input(terrain, initial, reason):
    with pytest.raises(wa.InputError, match=reason):
        wa.solve(wa.Problem(wa.ShallowWater(**terrain), initial, (0, 1)), 1, 8)


@pytest.mark.parametrize("scheme", ["no-flow", "muscl"])
@pytest.mark.parametrize("unit", [1e-170, 1e170])
def test_the_unit_of_length_and_time_does_not_matter(unit, scheme):
    def run(length):
        problem = wa.Problem("u^2/2", wa.steps([1, 0.5], [length / 2]), (0, length))
        return wa.solve(problem, 0.37 * length, 20, scheme=scheme).final

    np.testing.assert_allclose(run(unit), run(1), rtol=1e-13)


def test_cells_below_the_range_of_floats_are_refused():
    with pytest.raises(wa.InputError, match="too narrow"):
        wa.solve(wa.Problem("u", 1, (0, 1e-320)), 1e-320, 20)
