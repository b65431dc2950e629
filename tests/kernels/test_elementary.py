"""The compiled elementary functions against mpmath, and the compiled tables against SciPy."""

import decimal
import uuid

import mpmath
import numpy as np
import pytest
from scipy import special
from scipy.interpolate import PPoly, make_interp_spline

pytest.importorskip("numba")

from weakasym.formulas.tabulated.tables import from_pieces, table  # noqa: E402
from weakasym.kernels.llvm import blocks, jit, lanes, machine_code  # noqa: E402
from weakasym.kernels.maths import (  # noqa: E402
    exponentials,
    lookup,
    power_data,
    powers,
    table_data,
    trigonometry,
)

precise = mpmath.mp.clone()
precise.dps = 40
RANDOM = np.random.default_rng(0)
POINTS = np.concatenate(
    [
        *(
            RANDOM.uniform(low, high, 120)
            for low, high in ((-1, 1), (0.5, 1.5), (-7, 7), (-750, 750))
        ),
        10 ** RANDOM.uniform(-323, 308, 120),
        10 ** RANDOM.uniform(0, 12, 60),
        np.arange(1, 40) * np.pi / 2,
        [0.0, -0.0, np.inf, -np.inf, np.nan, 1, -1, 5e-324, 710.3, -745, -2],
    ]
)


def compiled(function):
    """Turn a function of a block and the constants into a function of arrays."""

    def stencil(w, first, n, c, inputs):
        row = blocks.Row(w[0], first)
        for j in blocks.each_block(0, n):
            row[j] = function(row[j], c)

    address = machine_code.address(uuid.uuid4().hex, lambda: blocks.translate(stencil, 2, 2))

    def run(x, constants=(0.0,)):
        w = np.resize(x, (1, len(x) + 8))
        jit.from_python(address, "stencil")(w, 0, len(x), np.array(constants, dtype=float), w)
        return w[0, : len(x)]

    return run


def check(computed, x, in_floats, exact, ulps):
    with np.errstate(all="ignore"):
        expected = in_floats(x)
    ordinary = np.isfinite(expected) & (expected != 0) & np.isfinite(x)
    np.testing.assert_array_equal(computed[~ordinary], expected[~ordinary])
    errors = [
        abs(precise.mpf(value) - exact(precise.mpf(point))) / np.spacing(abs(near))
        for point, value, near in zip(
            x[ordinary], computed[ordinary], expected[ordinary], strict=True
        )
    ]
    assert np.isfinite(computed[ordinary]).all()
    assert 0 < max(errors) < ulps
    zeros = expected == 0
    return np.array_equal(np.signbit(computed[zeros]), np.signbit(expected[zeros]))


@pytest.mark.parametrize(
    "name",
    [
        "exp",
        "log",
        "sinh",
        "cosh",
        "tanh",
        "erf",
        "sin",
        "cos",
        "tan",
        "arcsin",
        "arccos",
        "arctan",
        "cbrt",
        "cbrt_squared",
    ],
)
def test_a_function_is_within_a_few_units_in_the_last_place(name):
    modules = (exponentials, trigonometry, powers)
    function = next(getattr(module, name) for module in modules if hasattr(module, name))

    x = np.abs(POINTS) if name.startswith("cbrt") else POINTS
    if name == "cbrt_squared":
        truths = (lambda v: np.cbrt(v) ** 2, lambda v: precise.cbrt(v) ** 2)
    else:
        truths = (getattr(np, name, special.erf), getattr(precise, name.replace("arc", "a")))
    assert check(compiled(lambda block, c: function(block))(x), x, *truths, ulps=4)


@pytest.mark.parametrize("p", [1e-12, 1e-3, 0.3, 0.55, 0.7, 0.97, 1 - 1e-12, 1 - 2**-53])
def test_a_fixed_power_is_within_a_few_units_in_the_last_place(p):
    run = compiled(lambda block, c: powers.fractional_power(block, p))
    twos = 2.0 ** np.arange(-1074, 1024, 7)
    x = np.r_[np.abs(POINTS), twos, np.nextafter(twos, 0), np.finfo(float).max, -np.nan]
    check(run(x), x, lambda v: v**p, lambda v: v**p, ulps=3)
    np.testing.assert_array_equal(run(np.array([1.0, -0.0])), [1, 0])


def test_a_power_is_within_a_few_units_in_the_last_place():
    run = compiled(lambda block, c: powers.power(block, c[0]))
    x = np.abs(POINTS)
    x = np.r_[x, -x[(x > 0) & (x < np.inf)]]
    np.testing.assert_array_equal(run(x, [0.0]), 1)
    for p in (2.3, -3.0, 100.5):
        check(run(x, [p]), x, lambda v, p=p: v**p, lambda v, p=p: v**p, ulps=3)


def test_one_compilation_serves_every_exponent_that_is_a_parameter():
    run = compiled(lambda block, c: powers.parameter_power(c, c[0], block))
    assert (run(np.array([1e-9, 3.0]), [1, *power_data.packed(1e-300)]) == 1).all()
    for p in (0.0, 1.0):
        np.testing.assert_array_equal(run(POINTS, [1, *power_data.packed(p)]), POINTS**p)
    for p in (0.3, 1.7, 2.0, 2.3, 3.0, 4.65, 7.0, 7.99, 8.0, -0.4, -3.0, 100.5):
        x = POINTS[np.isfinite(POINTS) & (POINTS != 0)] if p % 1 == 0 else POINTS[:0]
        x = np.r_[x, np.abs(POINTS)]
        # A negative power is a reciprocal, which is 0 or inexact at the very ends of the floats.
        if p < 0:
            with np.errstate(all="ignore"):
                x = x[(x == 0) | ~np.isfinite(x) | ~(abs(abs(p * np.log10(abs(x))) - 316) < 9)]
        # Each factor of the whole part may add half a unit.
        ulps = 3 + abs(p) / 2 if abs(p) < 8 else 3
        check(run(x, [1, *power_data.packed(p)]), x, lambda v, p=p: v**p, lambda v, p=p: v**p, ulps)


def test_the_data_of_a_power_do_not_depend_on_the_users_decimal_settings():
    usual = power_data.packed(2.375)
    power_data._for_fraction.cache_clear()
    with decimal.localcontext(prec=3, traps=[decimal.Inexact, decimal.FloatOperation]):
        np.testing.assert_array_equal(power_data.packed(2.375), usual)


def test_tables_of_every_size_and_degree_share_one_compilation():
    def read(block, c):
        taylor = lookup.derivatives(c, 2.0, block, 3)
        return lanes.where(c[0], lanes.where(c[1], taylor[2], taylor[1]), taylor[0])

    run = compiled(read)
    even, crowded = np.linspace(-1, 2, 20), np.r_[0, np.geomspace(1e-12, 1, 999)]
    tables = [
        table(x, np.cos(3 * x), k) for x in (even, crowded) for k in ("linear", "pchip", "steps")
    ]
    tables += [table([0, 1], [3, 5]), table(np.arange(500_000) / 3e5, RANDOM.random(500_000))]
    quintic = PPoly.from_spline(make_interp_spline(even, np.cos(3 * even), 5))
    tables.append(from_pieces(quintic.x[5:-5], quintic.c[::-1, 5:-5].T, np.cos(6), "spline"))
    for function in tables:
        knots = function.knots[:: 1 + len(function.knots) // 2000]
        s = np.concatenate(
            [np.linspace(-2, 3, 999), RANDOM.uniform(-2, 3, 200), knots, function.knots[-1:]]
            + [np.nextafter(knots, side) for side in (-9, 9)]
            + [[np.nan, 1e300, -1e300]]
        )
        for order, factorial in enumerate((1, 1, 2)):
            constants = np.r_[order > 0, order > 1, table_data.packed(function)]
            plain = table_data.derivatives(constants, 2, s, 3)[order]
            np.testing.assert_array_equal(run(s, constants), plain)
            expected = function.derivative(order, s)
            size = np.nanmax(np.abs(expected))
            np.testing.assert_allclose(factorial * plain, expected, rtol=0, atol=1e-14 * size)
    np.testing.assert_allclose(
        run(even[1:] - 0.01, np.r_[1, 0, table_data.packed(tables[-1])]),
        quintic(even[1:] - 0.01, 1),
    )
