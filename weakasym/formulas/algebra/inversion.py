"""Find the components of a state from other quantities, such as m and E from v and p."""

from collections.abc import Sequence

import sympy

from weakasym.formulas.algebra.disk_cache import kept_on_disk
from weakasym.formulas.algebra.rational import Algebra, TooLarge, simplified
from weakasym.formulas.calculus import derivative
from weakasym.formulas.nodes import Expr, Grouped, Upper, Where, power, substitute, variable


def given_value(index: int) -> sympy.Symbol:
    """Return the symbol for the value of one of the given quantities."""
    return variable(f"given{index}")


@kept_on_disk
def solved(
    quantities: tuple[Expr, ...], state: tuple[sympy.Symbol, ...]
) -> dict[sympy.Symbol, Expr] | None:
    """Solve for one component for each quantity, in `given_value` and the other components.

    Each equation in turn must be linear in a component, or in a power, exponential or logarithm
    that leads to one. Return None if that fails, or if the quantities depend on each other.
    """
    equations = [quantity - given_value(index) for index, quantity in enumerate(quantities)]
    solutions: dict[sympy.Symbol, Expr] = {}
    while equations:
        equations.sort(key=lambda equation: sum(equation.has(u) for u in state))
        # Later components are usually made from earlier ones, as momentum is from density.
        attempts = ((e, u, _isolated(e, u)) for e in equations for u in reversed(state) if e.has(u))
        found = next((attempt for attempt in attempts if attempt[2] is not None), None)
        if found is None:
            return None
        used, component, value = found
        equations.remove(used)
        equations = [simplified(substitute(e, {component: value})) for e in equations]
        solutions = {u: simplified(substitute(e, {component: value})) for u, e in solutions.items()}
        solutions[component] = value
    return solutions


def quadratic_roots(equation: Expr, unknown: sympy.Symbol) -> list[Expr]:
    """Return both roots of an equation that is quadratic in the unknown, or in its square root.

    Each is written without a difference of nearly equal numbers.
    """
    sought = variable("sought root")
    has_root = equation.has(sympy.sqrt(unknown))
    values = {sympy.sqrt(unknown): sought, unknown: sought**2} if has_root else {unknown: sought}
    try:
        algebra = Algebra([equation := substitute(equation, values)])
        numerator = algebra.read(equation).numer.as_expr()
    except TooLarge:
        return []
    if any(part.has(sought) for part in algebra.stand_ins) or sympy.degree(numerator, sought) != 2:
        return []
    roots = []
    for sign in (1, -1):
        a, b, c = (sign * algebra.restored(k) for k in sympy.Poly(numerator, sought).all_coeffs())
        b = Grouped(b) if b.is_Add else b
        radical = sympy.sqrt(Upper(b**2 - 4 * a * c, 0))
        root = Where(b, -2 * c, radical - b) / Where(b, b + radical, 2 * a)
        roots.append(Upper(root, 0) ** 2 if has_root else root)
    return roots


def _isolated(equation: Expr, unknown: sympy.Symbol) -> Expr | None:
    """Solve `equation` = 0, if the unknown is in one place where that can be undone."""
    try:
        algebra = Algebra([equation])
        numerator = algebra.read(equation).numer.as_expr()
    except TooLarge:
        return None
    holders = [s for s in numerator.free_symbols if algebra.restored(s).has(unknown)]
    parts = [algebra.restored(holder) for holder in holders]
    if not holders:
        return None
    if len(holders) == 1 and not derivative(numerator, holders[0]).has(holders[0]):
        slope, rest = (
            derivative(numerator, holders[0]),
            numerator.xreplace({holders[0]: sympy.S.Zero}),
        )
        return _undone(parts[0], simplified(algebra.restored(-rest / slope)), unknown)
    return _from_one_power(equation, unknown)


def _from_one_power(equation: Expr, unknown: sympy.Symbol) -> Expr | None:
    """Solve an equation that is linear in one power of the unknown, taking the positive root."""
    powers: Sequence[Expr] = [p for p in equation.atoms(sympy.Pow) if p.base == unknown]
    if len(powers) != 1:
        return None
    stand_in = variable("power of the unknown")
    hidden = equation.xreplace({powers[0]: stand_in})
    value = None if hidden.has(unknown) else _isolated(hidden, stand_in)
    return None if value is None else _undone(powers[0], value, unknown)


def _undone(part: Expr, value: Expr, unknown: sympy.Symbol) -> Expr | None:
    """Solve `part` = `value`."""
    if part == unknown:
        return value
    if isinstance(part, sympy.exp):
        return _isolated(part.args[0] - sympy.log(value), unknown)
    if isinstance(part, sympy.log):
        return _isolated(part.args[0] - sympy.exp(value), unknown)
    if part.is_Pow and not part.exp.has(unknown):
        return _isolated(part.base - power(value, 1 / part.exp), unknown)
    return None
