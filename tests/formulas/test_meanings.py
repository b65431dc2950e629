"""Every evaluator gives every node the same value, and they part only by the rule for roots."""

import math

import numpy as np
import pytest
import sympy
from scipy import optimize, special

import weakasym as wa
from weakasym.equations.storage.newton import Branch, bracketed_root
from weakasym.formulas import nodes
from weakasym.formulas.calculus import parts_of
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.meanings import MEANINGS
from weakasym.formulas.nodes import Grouped, Lower, Magnitude, Upper, Upwind, Where, substitute
from weakasym.formulas.precise import precisely
from weakasym.formulas.python.opaque import Call, Opaque
from weakasym.formulas.symbols import U, parameter
from weakasym.formulas.tabulated.tables import Lookup, TableAtom
from weakasym.kernels.maths import power_data, table_data
from weakasym.kernels.printing import slices
from weakasym.kernels.printing.printer import Printer
from weakasym.kernels.printing.source import function_from
from weakasym.ranges.intervals import enclose, may_switch
from weakasym.schemes.fields import Field

# Some states lie exactly on the switches and the knots below.
STATES = np.array([-2.5, -2, -1, -0.75, -0.25, 0, 0.3, 0.5, 1, 1.7, 2, 3])
KNOTS, HEIGHTS = [-1, 0.5, 2], [2, -1, 5]
TABLE = TableAtom(wa.table(KNOTS, HEIGHTS))
WHOLE, FRACTION = parameter(0), parameter(1)
PARAMETERS = {WHOLE: 3.0, FRACTION: 1.5}
R = sympy.Rational
Z = nodes.variable("z")
ROOT = bracketed_root(Z + Z**3, Z, U, U / 2, Branch(*map(R, (1, -9, 9, 1))), at_zero=True)

# Each formula, and its meaning in Python's own terms.
DEFINED = {
    U / 3 + U**2 - 7: lambda u: u / 3 + u * u - 7,
    U * (U + 1) / (U - 5) ** 3: lambda u: u * (u + 1) / (u - 5) ** 3,
    (U / 3) ** 65: lambda u: (u / 3) ** 65,
    U**WHOLE: lambda u: u**3,
    (U - 4) ** sympy.floor(U): lambda u: (u - 4) ** math.floor(u),
    2**U: lambda u: 2**u,
    (U + 3) ** R(-5, 3): lambda u: (u + 3) ** (-5 / 3),
    sympy.floor(2 * U): lambda u: math.floor(2 * u),
    Lower(U, U**2): lambda u: min(u, u * u),
    Upper(U, R(1, 2)): lambda u: max(u, 0.5),
    Magnitude(U - 1): lambda u: abs(u - 1),
    Where(U - 1, U + 5, -U): lambda u: u + 5 if u > 1 else -u,
    Upwind(U + 1, U - 1, U + 10, U + 20, U + 30): (
        lambda u: u + (10 if u >= 1 else 20 if u <= -1 else 30)
    ),
    Upwind(U, 2 * U, U + 10, U + 20, U + 30): lambda u: u + (10 if u >= 0 else 20),
    Grouped(U + 1) * U: lambda u: (u + 1) * u,
    nodes.Medium(U + 1) * nodes.AtCentre(U - 2): lambda u: (u + 1) * (u - 2),
    nodes.InSeries(U + 3): lambda u: u + 3,
    nodes.Across(U**2, U + 1): lambda u: u + 1,
    ROOT: lambda u: optimize.brentq(lambda z: z + z**3 - u, -9, 9, xtol=1e-300, rtol=1e-15),
    Lookup(TABLE, 0, U): lambda u: np.interp(u, KNOTS, HEIGHTS),
    Lookup(TABLE, 1, U / 2 + R(1, 8)): lambda u: 0 if u < -2.25 else -2 if u < 0.75 else 4,
    Call(Opaque(special.j0), 0, U): special.j0,
    sympy.log(U + 3): lambda u: math.log(u + 3),
    **{
        function(U / 4): lambda u, name=function.__name__: getattr(math, name)(u / 4)
        for function in sorted(nodes.SMOOTH_FUNCTIONS.keys() - {sympy.log}, key=str)
    },
}
# The printer has another form for each of these exponents.
EXPONENTS = [R(1, 2), R(1, 3), R(2, 3), R(3, 4), R(5, 2), R(13, 10), R(91, 10), sympy.pi, FRACTION]
ROOTS = [(U - 1) ** exponent for exponent in [*EXPONENTS, U / 8 + R(9, 16)]]
PARTIAL = {sympy.log(U): STATES < 0, sympy.asin(U): abs(STATES) > 1, sympy.acos(U): abs(STATES) > 1}
FORMULAS = [*DEFINED, *ROOTS, *PARTIAL]


def with_numbers(formula):
    return substitute(formula, {symbol: R(value) for symbol, value in PARAMETERS.items()})


def on_arrays(formulas):
    return [evaluate(formula, {U: STATES, **PARAMETERS}) for formula in formulas]


def to_many_digits(formulas):
    return [[float(precisely(f, {U: u, **PARAMETERS}, 40)) for u in STATES] for f in formulas]


def printed(formulas, library):
    """Return statements that work the formulas out in cell j, their constants, and their calls."""
    cell, table = Field("u")(0), nodes.variable("table")
    formulas = [substitute(formula, {U: cell, TABLE: table}) for formula in formulas]
    opaques, exponents = [], {}
    printer = Printer(
        formulas, lambda s: "rows[0][j]" if s == cell else s.name, library, opaques, exponents
    )
    results = [f"rows[{i}][j] = {printer.code(f)}" for i, f in enumerate(formulas, start=1)]
    data = {table: table_data.packed(TABLE.table)}
    data |= {s: power_data.packed(float(with_numbers(e))) for e, s in exponents.items()}
    names = [*PARAMETERS, *data]
    offsets = np.cumsum([len(names), *map(len, data.values())])[:-1]
    constants = np.concatenate([list(PARAMETERS.values()), offsets, *data.values()])
    reading = [f"{name} = c[{index}]" for index, name in enumerate(names)]
    return "\n        ".join([*reading, *printer.lines, *results]), constants, tuple(opaques)


def numpy_kernel(formulas):
    body, constants, opaques = printed(formulas, "np")
    text = f"{slices.HEAD}\ndef stencil(rows, c):\n    for j in [slice(None)]:\n        {body}"
    rows = np.tile(STATES, (len(formulas) + 1, 1))
    with np.errstate(all="ignore"):
        function_from(text, "stencil", opaques)(rows, constants)
    return rows[1:]


def compiled_kernel(formulas):
    from weakasym.kernels.llvm import jit

    body, constants, _ = printed(formulas, "lanes")
    text = f"""from math import inf
from weakasym.kernels.llvm import blocks, lanes
from weakasym.kernels.llvm.lanes import lower, upper, where
from weakasym.kernels.maths import exponentials, lookup, powers, trigonometry
def stencil(w, first, n, c, inputs):
    rows = [blocks.Row(w[i], first) for i in range({len(formulas) + 1})]
    for j in blocks.each_block(0, n):
        {body}"""
    # The last block may run beyond the cells.
    rows = np.tile(STATES, (len(formulas) + 1, 2))
    stencil = jit.from_python(jit.address_of(text, "stencil"), "stencil")
    stencil(rows, 0, len(STATES), constants, rows)
    return rows[1:, : len(STATES)]


KERNELS = [numpy_kernel, pytest.param(compiled_kernel, marks=pytest.mark.numba)]
CHECKERS = [on_arrays, to_many_digits]


def root_of_clamped(root):
    return np.maximum(STATES - 1, 0) ** evaluate(root.exp, {U: STATES, **PARAMETERS})


def test_the_cases_hold_every_node():
    assert {part.func for formula in DEFINED for part in parts_of(formula)} >= MEANINGS.keys()
    ours = {kind for kind in vars(nodes).values() if isinstance(kind, sympy.FunctionClass)}
    # A law holds its deltas as tables, and a function is applied before it is evaluated.
    unevaluated = {nodes.Delta, nodes.NamedLambda, nodes.Partial}
    assert {kind for kind in ours if kind.__name__[0] != "_"} - unevaluated <= MEANINGS.keys()


@pytest.mark.parametrize("evaluator", CHECKERS + KERNELS)
def test_each_node_has_its_meaning(evaluator):
    # A Python function cannot be compiled.
    formulas = [f for f in DEFINED if evaluator is not compiled_kernel or not f.has(Call)]
    for formula, values in zip(formulas, evaluator(formulas), strict=True):
        expected = [DEFINED[formula](u) for u in STATES.tolist()]
        np.testing.assert_allclose(values, expected, rtol=1e-14, err_msg=str(formula))


@pytest.mark.parametrize("formula", [f for f in DEFINED if not f.has(Call)], ids=str)
def test_the_enclosure_of_a_point_holds_its_meaning(formula):
    expected = np.array([DEFINED[formula](u) for u in STATES.tolist()])
    formula, box = with_numbers(formula), (STATES, STATES)
    low, high = enclose(formula, U, box)
    assert ((low <= expected) & (expected <= high)).all()
    # On a switch both sides may count, and the sign of a negative base's power is left open.
    smooth = ~may_switch(formula, U, box) & (not (formula.is_Pow and formula.exp.has(sympy.floor)))
    assert (high - low <= 1e-12 * (1 + abs(expected)))[smooth].all()


@pytest.mark.parametrize("evaluator", CHECKERS)
def test_a_root_of_a_negative_number_is_undefined_to_the_checks(evaluator):
    for root, values in zip(ROOTS, evaluator(ROOTS), strict=True):
        expected = np.where(STATES < 1, np.nan, root_of_clamped(root))
        np.testing.assert_allclose(values, expected, rtol=1e-14, err_msg=str(root))


@pytest.mark.parametrize("kernel", KERNELS)
def test_a_root_of_a_negative_number_is_0_in_kernels(kernel):
    for root, values in zip(ROOTS, kernel(ROOTS), strict=True):
        np.testing.assert_allclose(values, root_of_clamped(root), rtol=1e-14, err_msg=str(root))


@pytest.mark.parametrize("root", ROOTS, ids=str)
def test_a_root_is_enclosed_as_kernels_take_it(root):
    low, high = enclose(with_numbers(root), U, (STATES, STATES))
    expected = root_of_clamped(root)
    assert ((low <= expected) & (expected <= high)).all()
    assert (high - low <= 1e-12 * (1 + expected)).all()


def test_a_sum_that_only_round_off_makes_negative_has_a_root():
    root = sympy.sqrt(1 - (U - R(1, 5)) / R(3, 5))
    below, beyond = evaluate(root, {U: [np.nextafter(0.8, 1), 0.8 + 1e-12]})
    assert below == 0 and np.isnan(beyond)


@pytest.mark.parametrize("evaluator", CHECKERS + KERNELS)
def test_no_other_function_has_a_value_outside_its_domain(evaluator):
    np.testing.assert_array_equal(np.isnan(evaluator(list(PARTIAL))), list(PARTIAL.values()))
