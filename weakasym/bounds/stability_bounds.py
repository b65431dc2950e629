"""`stability_bounds`: read a flux and a range that may hold symbols, and derive the bounds."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import sympy

from weakasym import limits
from weakasym.bounds.report import StabilityBounds
from weakasym.equations.flux_ranges import flux_ranges
from weakasym.equations.reader import read_parameters
from weakasym.errors import InputError, shorten
from weakasym.formulas import nodes
from weakasym.formulas.nodes import Expr, rational, substitute
from weakasym.formulas.normal_form import normal_form
from weakasym.formulas.reading import find_unknown, names_in, read_formula
from weakasym.formulas.symbols import U
from weakasym.formulas.tokens import is_name
from weakasym.ranges.extent import Undecided, sign
from weakasym.schemes.no_flow.limiters import Limiter
from weakasym.schemes.no_flow.scheme import NoFlow


def stability_bounds(
    flux: Any,
    value_range: Any,
    *,
    limiter: str | Limiter = "minmod",
    interface: str = "integral",
    alpha: float | None = None,
    parameters: Mapping[str, float] | None = None,
    unknown: str | None = None,
) -> StabilityBounds:
    """Derive k and the bound on dt/ε for the no-flow scheme.

    Parameters
    ----------
    flux : str, SymPy expression or function
        H, as a function of the unknown alone. Other names are symbolic parameters.
    value_range : pair of numbers, formulas or SymPy expressions
        The range of the states.
    limiter, interface, alpha
        As for `NoFlow`.
    parameters : dict, optional
        Values for some of the names.
    unknown : str, optional
        The name of the unknown, if it cannot be guessed.

    Returns
    -------
    StabilityBounds
        Symbols are taken to be positive, unless a SymPy symbol says otherwise.

    Examples
    --------
    >>> bounds = wa.stability_bounds("u^2/2", (0, "M"))
    >>> bounds.k, bounds.ratio, bounds.paper.ratio
    (5*M/16, 16/(23*M), 8/(15*M))
    """
    scheme = NoFlow(limiter=limiter, interface=interface, alpha=alpha)
    values = read_parameters(parameters)
    if unknown is not None and not is_name(unknown):
        raise InputError(f"unknown must be a name, not {shorten(unknown)}.")
    given_ends = limits.pair(value_range, "The range")
    ends = [read_formula(end, "range", [], values) for end in given_ends]
    formula = read_formula(flux, "flux", [unknown or "u"], values)
    if context := names_in(formula) & {"x", "t", "conv"} - {unknown}:
        raise InputError(
            f"Bounds are proven for a flux of the unknown alone, and this one uses {min(context)}; "
            "solve samples its k and step for such a flux."
        )
    in_range = names_in(ends[0]) | names_in(ends[1])
    unknown = unknown or find_unknown(formula, {*values, *in_range})
    if unknown in in_range:
        raise InputError(f"The range cannot depend on the unknown {unknown}.")
    own = {
        symbol.name: symbol
        for given in (flux, *given_ends)
        if isinstance(given, sympy.Basic)
        for symbol in given.free_symbols
    }
    names = sorted((names_in(formula) | in_range) - {unknown, *values})
    shown = tuple(own.get(name, sympy.Symbol(name, positive=True)) for name in names)
    meanings = {nodes.variable(name): rational(value) for name, value in values.items()}
    meanings |= {nodes.variable(symbol.name): _assumed(symbol) for symbol in shown}
    meanings[nodes.variable(unknown)] = U
    formula, low, high = (substitute(part, meanings) for part in (formula, *ends))
    return _derive(normal_form(formula, U), low, high, scheme, unknown, shown)


def _assumed(symbol: sympy.Symbol) -> sympy.Symbol:
    """Take a symbol to be positive, unless its owner said anything about its values."""
    return symbol if symbol.is_real else sympy.Symbol(symbol.name, positive=True)


@lru_cache(maxsize=256)
def _derive(
    flux: Expr, low: Expr, high: Expr, scheme: NoFlow, unknown: str, shown: tuple[Expr, ...]
) -> StabilityBounds:
    assumptions = [_assumption(_assumed(symbol)) for symbol in shown]
    back = {_assumed(symbol): symbol for symbol in shown} | {U: nodes.variable(unknown)}
    try:
        if sign(high - low) < 0:
            raise InputError(f"The range ({low}, {high}) is reversed; give the low end first.")
    except Undecided:
        assumptions.append(f"{low} < {high}")
        if high.is_Symbol and not low.has(high):
            # Writing high as low + gap lets every comparison use that assumption.
            gap = sympy.Dummy(positive=True)
            back[gap] = (high - low).xreplace(back)
            flux, high = substitute(flux, {high: low + gap}), low + gap
    return StabilityBounds(flux_ranges(flux, low, high), scheme, back, assumptions)


def _assumption(symbol: sympy.Symbol) -> str:
    relations = {"positive": "> 0", "negative": "< 0", "nonnegative": "≥ 0", "nonpositive": "≤ 0"}
    holds = (text for name, text in relations.items() if getattr(symbol, f"is_{name}"))
    return f"{symbol} {next(holds, 'is real')}"
