"""The ranges of tables and of their derivatives, against SciPy's own values."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline, PchipInterpolator, PPoly

import weakasym as wa
from weakasym.formulas.symbols import U
from weakasym.formulas.tabulated.tables import from_pieces
from weakasym.ranges.enclosure import value_range
from weakasym.ranges.table_ranges import enclose_table, holds_knot

RANDOM = np.random.default_rng(0)
KNOTS, HEIGHTS = np.cumsum(RANDOM.uniform(0.1, 1, 12)), RANDOM.normal(size=12)
STRAIGHT = np.array([np.diff(HEIGHTS) / np.diff(KNOTS), HEIGHTS[:-1]])
SPLINE = CubicSpline(KNOTS, HEIGHTS)
TABLES = {
    "steps": (wa.table(KNOTS, HEIGHTS, "steps"), PPoly(STRAIGHT[1:], KNOTS)),
    "linear": (wa.table(KNOTS, HEIGHTS), PPoly(STRAIGHT, KNOTS)),
    "pchip": (wa.table(KNOTS, HEIGHTS, "pchip"), PchipInterpolator(KNOTS, HEIGHTS)),
    "spline": (from_pieces(KNOTS, SPLINE.c[::-1].T, HEIGHTS[-1], "spline"), SPLINE),
}
ORDERS = [(kind, order) for kind, (table, _) in TABLES.items() for order in range(table.degree + 1)]


@pytest.mark.parametrize(("kind", "order"), ORDERS)
def test_the_enclosure_is_the_range_of_dense_samples(kind, order):
    table, truth = TABLES[kind]
    low, high = np.sort(np.random.default_rng(1).uniform(KNOTS[0], KNOTS[-1], (2, 60)), axis=0)
    beside_knots = np.append(KNOTS - 1e-12, KNOTS + 1e-12)[:, None].clip(low, high)
    samples = truth(np.vstack([np.linspace(low, high, 10_001), beside_knots]), order)
    bottom, top = enclose_table(table, order, low, high)
    gaps = np.array([samples.min(axis=0) - bottom, top - samples.max(axis=0)])
    assert gaps.min() > -1e-14 * np.abs(samples).max() and gaps.max() < 1e-4 * np.abs(samples).max()


@pytest.mark.parametrize(("kind", "order"), ORDERS)
def test_the_enclosure_holds_the_values_on_knots_and_beyond_the_ends(kind, order):
    table, _ = TABLES[kind]
    points = np.r_[-np.inf, KNOTS[0] - 1, KNOTS, KNOTS[-1] + 1, np.inf]
    low, high = (points[index] for index in np.triu_indices(len(points)))
    bottom, top = enclose_table(table, order, low, high)
    values = table.derivative(order, points[:, None].clip(low, high))
    assert ((bottom <= values) & (values <= top)).all()


def test_an_interval_that_touches_a_knot_gets_both_slopes():
    tent, low, high = (
        wa.table([0, 1, 2], [0, 2, 1]),
        np.array([0.2, 0.2, 1]),
        np.array([0.8, 1, 1.5]),
    )
    np.testing.assert_allclose(enclose_table(tent, 1, low, high), [[2, -1, -1], [2, 2, 2]])
    assert holds_knot(tent, low, high).tolist() == [False, True, True]


def test_a_table_of_steps_leaves_its_old_value_on_the_knot():
    steps = wa.table([0, 1, 2], [7, 3, 5], "steps")
    assert value_range(steps(U), U, 1, 1.5) == (3, 3)
    assert value_range(steps(U), U, 0.5, 1) == (3, 7)


def test_one_spike_in_a_long_record_is_found_in_other_units():
    heights = np.ones(20_000)
    heights[12_345] = 4
    record = wa.table(np.arange(20_000), heights)
    assert value_range(1 - 2 * record(60 * U), U, 0, 300) == pytest.approx((-7, -1), rel=1e-14)
