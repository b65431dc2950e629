"""Ranges and breakpoints of tables, of periodic switches and of Python functions."""

import math

import numpy as np
import pytest

import weakasym as wa
from weakasym.equations.scalar.no_flow_speed import no_flow_speed
from weakasym.formulas.calculus import breakpoints, derivative, jumps
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.parsing.parser import parse
from weakasym.formulas.parsing.reading import read_formula
from weakasym.formulas.symbols import T, U
from weakasym.ranges.enclosure import value_range
from weakasym.ranges.intervals import enclose


@pytest.mark.parametrize("kind", ["linear", "pchip", "steps"])
def test_enclosures_hold_every_sample_of_a_table_and_its_derivatives(kind):
    rng = np.random.default_rng(0)
    knots = np.sort(rng.uniform(0, 1, 30))
    formula = wa.table(knots, rng.normal(size=30), kind)(U)
    low = np.append(rng.uniform(-0.2, 1.1, 300), knots)
    high = low + 10 ** rng.uniform(-6, 0, low.size)
    for _ in range(3):
        bottom, top = enclose(formula, U, (low, high))
        samples = evaluate(formula, {U: np.linspace(low, high, 200)})
        assert (bottom <= samples).all() and (samples <= top).all()
        assert np.median(top - bottom - np.ptp(samples, axis=0)) < 1e-6
        formula = derivative(formula, U)


@pytest.mark.parametrize("kind", ["linear", "pchip"])
def test_a_fractional_flow_from_long_tables_is_proven(kind):
    s = np.linspace(0, 1, 1000)
    curves = {"krw": np.clip((s - 0.2) / 0.6, 0, 1) ** 2, "kro": np.clip(1 - s / 0.8, 0, 1) ** 3}
    tables = {name: wa.table(s, values, kind) for name, values in curves.items()}
    bounds = wa.stability_bounds("1/(1 + kro(S)/krw(S)/3)", (0, 1), definitions=tables)
    fine = np.linspace(0, 1, 10**6)
    water, oil = tables["krw"](fine), tables["kro"](fine)
    steepest = (np.diff(water / (water + oil / 3)) / np.diff(fine)).max()
    assert bounds.kind == "enclosed"
    assert steepest <= float(bounds.courant / bounds.ratio) < 1.01 * steepest
    assert bounds.counterexample(k=bounds.k, ratio=bounds.ratio) is None


def test_a_spike_between_all_samples_of_a_table_is_seen():
    flux = wa.table([0, 0.31234, 0.31234 + 1e-8, 1], [0, 0.3, 0.301, 1])
    bounds = wa.stability_bounds(flux, (0, 1))
    assert float(bounds.courant / bounds.ratio) == pytest.approx(1e5, rel=1e-6)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e6])
def test_the_no_flow_speed_of_a_table_is_accurate_in_any_units(unit):
    flux = wa.table(unit * np.array([0, 1, 2, 3]), [5, 7, 5, 4])(U)
    u = unit * np.array([0, 1e-100, 1e-17, 1e-4, 1, 2, 3])
    speeds = unit * evaluate(no_flow_speed(flux), {U: u})
    np.testing.assert_allclose(speeds, [2, 2, 2, 2, 2, 0, -1 / 3], atol=1e-10)


def test_the_range_of_a_long_record_is_exact():
    values = np.random.default_rng(0).uniform(0, 50, 500_000)
    record = wa.table(60.0 * np.arange(values.size), values)(T)
    assert value_range(record, T, 0, 60 * 400_000) == (
        values[:400_001].min(),
        values[:400_001].max(),
    )


def test_every_switch_of_a_traffic_light_is_found():
    light, starts = parse("1 if mod(t, 90) < 0.5 else 0"), 90.0 * np.arange(100_000)
    expected = np.union1d(starts[1:], starts + 0.5)
    np.testing.assert_array_equal(breakpoints(light, T, 0, 9e6), expected)
    with pytest.raises(wa.InputError, match="jumps can be followed"):
        breakpoints(light, T, 0, 1e12)


def test_knots_are_found_through_any_argument():
    steps = wa.table([0, 1, 4, 9], [0, 1, 1, 2], "steps")
    np.testing.assert_allclose(breakpoints(steps(T**2), T, 0.5, 5), [1, 2, 3])
    np.testing.assert_allclose(jumps(steps(2 * T), T, -1, 5), [0.5, 4.5])


def test_the_jumps_of_a_python_function_are_found():
    def inflow(t):
        return math.sin(5 * t) + 0.01 * (float(t) > 0.3) - 2 * (float(t) >= 0.7123)

    formula = read_formula(inflow, "inflow", ["t"], ())
    np.testing.assert_allclose(breakpoints(formula, T, 0, 1), [0.3, 0.7123], atol=1e-14)
    assert not breakpoints(read_formula(math.fabs, "inflow", ["t"], ()), T, -1, 2).size
