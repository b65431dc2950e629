import datetime
import pickle
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from scipy import interpolate

import weakasym as wa
from weakasym.equations.data.quadrature import formula_averages
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import variable
from weakasym.formulas.parsing.reading import read_formula
from weakasym.formulas.parsing.stored import from_stored, to_stored
from weakasym.formulas.parsing.text import to_latex, to_text
from weakasym.formulas.python.opaque import Call
from weakasym.formulas.tabulated.interpolants import is_table
from weakasym.formulas.tabulated.tables import Lookup, TableFunction, tables_in

X = variable("x")
KNOTS = np.array([0.0, 0.3, 1.0, 1.5, 2.75, 3.0, 4.0])
VALUES = np.array([1.0, 2.0, 0.5, 0.5, 3.0, -1.0, 1.0])
INSIDE = np.linspace(0.0013, 3.9987, 97)
AROUND = np.linspace(-2.013, 6.017, 131)


def read(given):
    return read_formula(given, "initial data", ["x"], [])


def test_each_kind_interpolates_and_is_constant_beyond_its_ends():
    clipped = AROUND.clip(0, 4)
    expected = {
        "linear": np.interp(AROUND, KNOTS, VALUES),
        "pchip": interpolate.pchip_interpolate(KNOTS, VALUES, clipped),
        "steps": [VALUES[x >= KNOTS][-1] for x in clipped],
    }
    for kind, values in expected.items():
        table = wa.table(KNOTS, VALUES, kind)
        np.testing.assert_allclose(table(AROUND), values, atol=1e-14)
        np.testing.assert_array_equal(evaluate(read(table), {X: AROUND}), table(AROUND))
        np.testing.assert_array_equal(table(KNOTS), VALUES)
        assert (table(-np.inf), table(np.inf)) == (1, 1)
        assert np.isnan(table(np.nan))
        assert table.jumps.tolist() == ([0.3, 1, 2.75, 3, 4] if kind == "steps" else [])


def test_slopes_are_right_handed_but_inner_at_the_ends():
    table = wa.table([0, 1, 3], [0, 2, 1])
    assert table.derivative(1, [-1, 0, 1, 3, 4]).tolist() == [0, 2, -0.5, -0.5, 0]


def test_a_table_is_a_value():
    x = KNOTS.copy()
    table = wa.table(x, VALUES)
    x[0] = -1
    assert table == pickle.loads(pickle.dumps(table)) == TableFunction.from_dict(table.to_dict())
    assert len({table, wa.table(KNOTS, VALUES), wa.table(KNOTS, VALUES + 1)}) == 2
    with pytest.raises(ValueError, match="read-only"):
        table.knots[0] = 1
    with pytest.raises(wa.InputError, match="damaged"):
        TableFunction.from_dict(table.to_dict() | {"knots": KNOTS[:3]})


def test_expressions_with_tables_print_pickle_and_store():
    first, second = wa.table(KNOTS, VALUES), wa.table(KNOTS, -VALUES, "pchip")
    expression = read(lambda x: first(2 * x) ** 2 + second(x))
    assert {atom.table for atom in tables_in(expression)} == {first, second}
    assert "table(2*x)^2" in to_text(expression)
    assert r"\mathrm{table}\left(x\right)" in to_latex(expression)
    assert pickle.loads(pickle.dumps(expression)) == expression
    assert from_stored(*to_stored(expression)) == expression


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(
    "make",
    [
        interpolate.PchipInterpolator,
        interpolate.CubicSpline,
        interpolate.Akima1DInterpolator,
        interpolate.interp1d,
        lambda x, y: interpolate.CubicSpline(x, y, bc_type="periodic"),
        lambda x, y: interpolate.CubicSpline(x, y, extrapolate=False),
        lambda x, y: interpolate.PPoly([y[1:], y[:-1] ** 2], x),
        *(lambda x, y, k=k: interpolate.make_interp_spline(x, y, k) for k in (0, 1, 2, 3, 5)),
        *(
            lambda x, y, ext=ext: interpolate.UnivariateSpline(x, y, s=0.5, ext=ext)
            for ext in (0, 1, 3)
        ),
        *(
            lambda x, y, kind=kind, fill=fill: interpolate.interp1d(
                x, y, kind, bounds_error=False, fill_value=fill
            )
            for kind in ("linear", "cubic", "nearest", "previous", "next", "zero")
            for fill in ("extrapolate", (7, 8))
        ),
    ],
)
def test_scipys_interpolants_keep_their_values(make):
    spline = make(KNOTS, VALUES)
    expression = read(spline)
    assert expression.has(Lookup)
    assert not expression.has(Call)
    points = INSIDE if getattr(spline, "bounds_error", False) else AROUND
    defined = np.isfinite(spline(points))
    ours = evaluate(expression, {X: points})
    np.testing.assert_allclose(ours[defined], spline(points)[defined], rtol=1e-11, atol=1e-12)


def test_dates_become_seconds_from_the_first_row():
    berlin, hour = ZoneInfo("Europe/Berlin"), datetime.timedelta(hours=1)
    for x in (
        # The clocks go forward between these two.
        [datetime.datetime(2024, 3, 31, h, 30, tzinfo=berlin) for h in (1, 3)],
        ["2024-03-31T01:30+01:00", "2024-03-31T03:30+02:00"],
        np.array(["2024-01-01T23", "2024-01-02T00"], dtype="datetime64[h]"),
        [hour, 2 * hour],
    ):
        assert wa.table(x, [1, 2]).knots.tolist() == [0, 3600]
    months = np.array(["2024-02", "2024-03"], dtype="datetime64[M]")
    assert wa.table(months, [1, 2]).knots[1] == 29 * 86400


def test_a_series_is_a_table_unless_it_lists_cells():
    pd = pytest.importorskip("pandas")
    for index in (
        pd.date_range("2024-03-31 01:00", periods=3, freq="h", tz="Europe/Berlin"),
        pd.period_range("2024-01-01", periods=3, freq="h"),
        pd.to_timedelta([0, 1, 2], unit="h"),
        [0, 3600, 7200],
    ):
        series = pd.Series([1, 3, 2], index)
        assert evaluate(read(series), {X: [1800, 5400]}).tolist() == [2, 2.5]
        assert wa.table(series.index.to_series(), series).knots.tolist() == [0, 3600, 7200]
    for index in (None, [5, 6, 7, 8], [0, 2, 4, 6], [0.125, 0.375, 0.625, 0.875], list("abcd")):
        assert not is_table(pd.Series([1, 2, 3, 4], index), (0, 1))
    assert is_table(pd.Series([1, 2, 3], [0, 0.5, 1]), (0, 1))
    assert is_table(pd.Series([1, 2, 3], [0, 500, 1000]), (0, 1000))
    with pytest.raises(wa.InputError, match="gap.*index 1"):
        read(pd.Series([1, None, 2], dtype="Int64"))


@pytest.mark.parametrize(
    ("x", "y", "words"),
    [
        ([0, 1, 2], [1, np.nan, 2], r"gap.*index 1 \(x = 1\)"),
        ([0, 1, 2], np.ma.masked_equal([1, -999, 2], -999), "gap.*index 1"),
        ([0, 1, 2], [1, None, 2], "gap"),
        (np.array(["2024-01-01", "NaT"], dtype="datetime64[D]"), [1, 2], "gap.*index 1"),
        ([0, 2, 1], [1, 2, 3], "1 follows 2.*sort"),
        ([0, 1, 1], [1, 2, 3], "1 is repeated"),
        (["01/02/2024", "02/02/2024"], [1, 2], "ambiguous"),
        (["2024-01-01T00:00Z", "2024-01-02"], [1, 2], "time zone"),
        ([0, 1], [1, 2, 3], "2 x and 3 y"),
        ([0], [1], "two rows"),
        ([0, 1], [1, "ice"], "'ice' at index 1"),
        ([0, 1], [1, 2j], "real numbers"),
        ([0, 1], [[1, 2], [3, 4]], "one column"),
        ("ab", [1, 2], "one column"),
        ([0, 1e-320], [0, 1e300], "overflow"),
    ],
)
def test_bad_tables_are_refused_with_the_row(x, y, words):
    with pytest.raises(wa.InputError, match=words):
        wa.table(x, y)


@pytest.mark.parametrize("kind", ["linear", "pchip", "steps"])
def test_averages_over_many_rows_are_exact(kind):
    random = np.random.default_rng(0)
    x, y = np.cumsum(random.uniform(0.5, 1.5, 50_000)), random.random(50_000)
    if kind == "pchip":
        spline = interpolate.PchipInterpolator(x, y)
    elif kind == "linear":
        spline = interpolate.make_interp_spline(x, y, k=1)
    else:
        spline = interpolate.PPoly([y[:-1]], x)
    edges = np.linspace(x[0], x[-1], 8)
    expected = np.diff(spline.antiderivative()(edges)) / np.diff(edges)
    ours = formula_averages(read(wa.table(x, y, kind)), X, edges)
    np.testing.assert_allclose(ours, expected, rtol=1e-11)
