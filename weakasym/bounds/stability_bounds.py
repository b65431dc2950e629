"""`stability_bounds`: read a flux and a range that may hold symbols, and derive the bounds."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import sympy

from weakasym import limits
from weakasym.bounds.conditions import relation, sign_of
from weakasym.bounds.derivation import Derivation, Question, Storage
from weakasym.bounds.plane.problem import first_run, of_built_in
from weakasym.bounds.plane.report import PlaneBounds, PlaneWaves
from weakasym.bounds.report import StabilityBounds
from weakasym.bounds.stored_derivation import StoredDerivation, stored_ranges
from weakasym.bounds.system_formulas import formulas_by, of_system
from weakasym.bounds.typed_equations import (
    ScalarTerms,
    laws_of_axes,
    of_general_law,
    plane_scalar_terms,
    scalar_terms,
)
from weakasym.bounds.writer import writer_of_equations
from weakasym.equations.flux_forms import FluxForm, NonlocalFlux, SharedSpeedFlux
from weakasym.equations.problem import Problem, is_on_plane
from weakasym.equations.reader import read_parameters
from weakasym.equations.scalar.flux_ranges import FluxRanges, flux_ranges
from weakasym.equations.typed.form import Equations
from weakasym.equations.typed.open_reading import OpenLaw, has_terms_in_y, read_open
from weakasym.equations.typed.reading import LINE, PLANE
from weakasym.errors import InputError, shorten
from weakasym.formulas import nodes
from weakasym.formulas.calculus import derivative
from weakasym.formulas.nodes import Expr, rational, substitute
from weakasym.formulas.parsing.definitions import Scope
from weakasym.formulas.parsing.reading import USUAL_UNKNOWNS, find_unknown, names_in
from weakasym.formulas.parsing.tokens import is_name
from weakasym.formulas.rewriting.normal_form import normal_form
from weakasym.formulas.symbols import U
from weakasym.ranges.extent import Extent, Undecided, sign
from weakasym.reports import unused_name
from weakasym.schemes.no_flow.limiter_constants import limiter_constants
from weakasym.schemes.no_flow.limiters import Limiter
from weakasym.schemes.no_flow.origin import best_origin
from weakasym.schemes.no_flow.scheme import NoFlow

# The unknown is held as u. A parameter of that name must not become the same symbol.
_OTHER_U = sympy.Dummy("u", real=True)


def stability_bounds(
    flux: Any,
    value_range: Any = None,
    *,
    limiter: str | Limiter = "minmod",
    interface: str = "integral",
    alpha: float | None = None,
    parameters: Mapping[str, float] | None = None,
    unknown: str | None = None,
    origin: float | str = 0,
    diffusion: Any = None,
    definitions: Mapping[str, Any] | None = None,
) -> Any:
    """Derive k and the bound on dt/ε for the no-flow scheme.

    Parameters
    ----------
    flux : str, SymPy expression, table, function, Equations or System
        H, as a function of the unknown alone. Other names are symbolic parameters. On a plane,
        `Equations` with terms in y, or a whole `Problem`, whose data give the default range.
    value_range : pair of numbers, formulas or SymPy expressions
        The range of the unknown, also if there is a storage. For a system, a dict with a value or
        a pair for each quantity; without it, or with any symbol, the result is formulas that hold
        at each state.
    limiter, interface, alpha, origin
        As for `NoFlow`.
    parameters : dict, optional
        Values for some of the names.
    unknown : str, optional
        The name of the unknown, if it cannot be guessed.
    diffusion, definitions : optional
        As for `Problem`. With diffusion, the step is a formula in the cell size ``epsilon``.

    Returns
    -------
    StabilityBounds
        Symbols are taken to be positive, unless a SymPy symbol says otherwise. For a system, a
        product or a storage in x, it is a report on the waves, in which nothing is proven. On a
        plane, `k` and `ratio` are pairs, and `dt` is the step in the sides of a cell.

    Examples
    --------
    >>> bounds = wa.stability_bounds("u^2/2", (0, "M"))
    >>> bounds.k, bounds.ratio, bounds.paper.ratio
    (5*M/16, 16/(23*M), 8/(15*M))
    >>> wa.stability_bounds("0", (0, 1), diffusion="nu*u").ratio
    epsilon/(2*nu)
    >>> wa.stability_bounds(wa.Equations("(R*c)_t + v*c_x = 0"), (0, 1)).ratio
    R/v
    >>> wa.stability_bounds(wa.Equations("u_t + a*u_x + b*u_y = 0"), (0, 1)).dt
    1/(a/epsilon_x + b/epsilon_y)
    """
    scheme = NoFlow(limiter=limiter, interface=interface, alpha=alpha, origin=origin)
    if isinstance(flux, Problem):
        if any(given is not None for given in (parameters, unknown, diffusion, definitions)):
            raise InputError(
                "A Problem has its own parameters, unknown, diffusion and definitions."
            )
        return of_plane_problem(flux, value_range, scheme)
    if isinstance(flux, FluxForm) and not isinstance(flux, Equations):
        return _of_system(flux, value_range, parameters, definitions)
    values = read_parameters(parameters)
    if unknown is not None and not is_name(unknown):
        raise InputError(f"unknown must be a name, not {shorten(unknown)}.")
    scope, terms = Scope(values, definitions), None
    if isinstance(flux, Equations):
        ends = value_range if isinstance(value_range, list | tuple) else ()
        constants = names_in(sympy.Tuple(*(scope.read_open(end, "range", []) for end in ends)))
        axes = PLANE if has_terms_in_y(flux, values, definitions) else LINE
        law = read_open(flux, values, definitions, [unknown] if unknown else (), constants, axes)
        if axes == PLANE:
            return _of_plane(flux, law, value_range, scheme, values, diffusion)
        if (terms := scalar_terms(flux, law, values, diffusion)) is None:
            return of_general_law(flux, law, value_range, values, definitions)
        _check_no_context(terms.flux, "flux", terms.unknown)
        _check_no_context(terms.diffusion, "diffusion", terms.unknown)
    ends = _read_range(value_range, scope)
    terms = terms or _read_terms(scope, flux, diffusion, unknown, names_in(sympy.Tuple(*ends)))
    return _of_terms(terms, ends, scheme, values, (flux, diffusion, *value_range))


def of_plane_problem(
    problem: Problem, value_range: Any, scheme: NoFlow, cells: Any = None, t: float | None = None
) -> PlaneBounds | PlaneWaves:
    """Report on a problem's law, and on the step with which a run on some `cells` starts."""
    if not is_on_plane(problem):
        raise InputError(
            "stability_bounds takes a Problem only on a plane; give problem.flux and a range."
        )
    values, run = dict(problem.parameters), first_run(problem, scheme, cells, t)
    if not isinstance(problem.flux, Equations):
        return of_built_in(problem)._starting(run)
    law = read_open(problem.flux, values, problem.definitions, axes=PLANE)
    states = run.states if value_range is None else value_range
    return _of_plane(problem.flux, law, states, scheme, values, problem.diffusion)._starting(run)


def _of_plane(
    equations: Equations,
    law: OpenLaw,
    value_range: Any,
    scheme: NoFlow,
    values: dict[str, float],
    diffusion: Any,
) -> PlaneBounds | PlaneWaves:
    """Derive each axis's bounds as on a line."""
    laws = laws_of_axes(law)
    if (terms := plane_scalar_terms(equations, laws, values, diffusion)) is None:
        x, y = (formulas_by(writer_of_equations(equations, own, values), values) for own in laws)
        return PlaneWaves((x, y))
    ends = _read_range(value_range, Scope(values, law.definitions))
    given = (diffusion, *value_range)
    along_x, along_y = (_of_terms(own, ends, scheme, values, given) for own in terms)
    return PlaneBounds((along_x, along_y))


def _read_range(value_range: Any, scope: Scope) -> list[Expr]:
    if value_range is None:
        raise InputError("Give the range of the states, such as (0, 1) or --range 0 M.")
    return [scope.read_open(end, "range", []) for end in limits.pair(value_range, "The range")]


def _of_terms(
    terms: ScalarTerms,
    ends: list[Expr],
    scheme: NoFlow,
    values: dict[str, float],
    as_given: tuple[Any, ...],
) -> StabilityBounds:
    """Derive the bounds of a scalar law. SymPy symbols in `as_given` keep their assumptions."""
    (low, high), in_range = ends, names_in(sympy.Tuple(*ends))
    unknown, parts = terms.unknown, (terms.storage, terms.flux, terms.diffusion)
    if unknown in in_range:
        raise InputError(f"The range cannot depend on the unknown {unknown}.")
    own = {
        symbol.name: symbol
        for given in as_given
        if isinstance(given, sympy.Basic)
        for symbol in given.free_symbols
    }
    names = sorted((names_in(sympy.Tuple(*parts)) | in_range) - {unknown, *values})
    shown = tuple(own.get(name, sympy.Symbol(name, positive=True)) for name in names)
    meanings = {nodes.variable(name): rational(value) for name, value in values.items()}
    meanings |= {nodes.variable(symbol.name): _ours(symbol) for symbol in shown}
    meanings[nodes.variable(unknown)] = U
    formulas = tuple(substitute(part, meanings) for part in (*parts, low, high))
    return _derive(formulas, scheme, unknown, shown, terms.has_source)


def _of_system(flux: FluxForm, ranges: Any, parameters: Any, definitions: Any) -> Any:
    if isinstance(flux, NonlocalFlux | SharedSpeedFlux):
        raise InputError(
            f"No bounds are proven for a {type(flux).__name__} as such; give the flux of one "
            "unknown, or let solve sample k and the step."
        )
    return of_system(flux, ranges, parameters, definitions)


def _read_terms(
    scope: Scope, flux: Any, diffusion: Any, unknown: str | None, in_range: set[str]
) -> ScalarTerms:
    """Read a flux and a diffusion, and name their unknown."""
    taken = {*scope.parameters, *in_range}
    formula = scope.read_open(flux, "flux", [unknown or "u"])
    _check_no_context(formula, "flux", unknown)
    if names_in(formula) - taken:
        unknown = unknown or _guess_unknown(formula, taken)
    diffusivity = sympy.S.Zero
    if diffusion is not None:
        diffusivity = scope.read_open(diffusion, "diffusion", [unknown or "u"])
        _check_no_context(diffusivity, "diffusion", unknown)
    usual = names_in(diffusivity).intersection(USUAL_UNKNOWNS) - taken
    unknown = unknown or min(usual, key=USUAL_UNKNOWNS.index, default="u")
    return ScalarTerms(unknown, nodes.variable(unknown), formula, diffusivity)


def _guess_unknown(flux: Expr, taken: set[str]) -> str:
    try:
        return find_unknown(flux, taken)
    except InputError:
        # Here the other names may stay symbols, so the usual advice to give them values is poor.
        names = sorted(names_in(flux) - taken)
        raise InputError(
            f"Cannot tell which of {', '.join(names)} is the unknown; name it, as in "
            f"unknown={names[-1]!r} or --unknown {names[-1]}, or call it u."
        ) from None


def _check_no_context(formula: Expr, role: str, unknown: str | None) -> None:
    if context := names_in(formula) & {"x", "t", "conv"} - {unknown}:
        raise InputError(
            f"Bounds are proven for a {role} of the unknown alone, and this one uses "
            f"{min(context)}; solve samples its k and step for such a {role}."
        )


def _assumed(symbol: sympy.Symbol) -> sympy.Symbol:
    """Take a symbol to be positive, unless its owner said anything about its values."""
    return symbol if symbol.is_real else sympy.Symbol(symbol.name, positive=True)


def _ours(symbol: sympy.Symbol) -> sympy.Symbol:
    """Return the symbol that stands for one of the user's in the derivation."""
    return _OTHER_U if symbol == U else _assumed(symbol)


@lru_cache(maxsize=256)
def _derive(
    formulas: tuple[Expr, ...],
    scheme: NoFlow,
    unknown: str,
    shown: tuple[Expr, ...],
    has_source: bool,
) -> StabilityBounds:
    amount, flux, diffusion, low, high = formulas
    assumptions = [sign_of(_assumed(symbol)) for symbol in shown]
    back = {_ours(symbol): symbol for symbol in shown} | {U: nodes.variable(unknown)}
    try:
        if sign(high - low) < 0:
            raise InputError(f"The range ({low}, {high}) is reversed; give the low end first.")
    except Undecided:
        assumptions.append(relation((high - low).xreplace(back)))
        if high.is_Symbol and not low.has(high):
            # Writing high as low + gap lets every comparison use that assumption.
            gap = sympy.Dummy(positive=True)
            back[gap] = (high - low).xreplace(back)
            change = {high: low + gap}
            amount, flux, diffusion, low, high = (substitute(f, change) for f in formulas)
    storage = None if amount == U else Storage(amount, Extent(low, high))
    if storage:
        ranges, diffusion = stored_ranges(flux, storage, unknown), diffusion / derivative(amount, U)
    else:
        ranges = flux_ranges(normal_form(flux, U), low, high)
    # A viscosity is often called epsilon.
    taken = {symbol.name for symbol in shown}
    cell_size = unused_name("dx", taken) if "epsilon" in taken else "epsilon"
    question = Question(
        typed_flux=flux,
        ranges=ranges,
        origin=_origin(ranges, scheme),
        diffusion=normal_form(diffusion, U),
        epsilon=sympy.Symbol(cell_size, positive=True),
        names=back,
        assumptions=tuple(assumptions),
        storage=storage,
        has_source=has_source,
    )
    return StabilityBounds((StoredDerivation if storage else Derivation)(question, scheme))


def _origin(ranges: FluxRanges, scheme: NoFlow) -> Expr:
    if scheme.origin != "auto":
        return rational(float(scheme.origin))
    if not ranges.is_numeric:
        raise InputError("origin='auto' needs numbers for the range and the parameters.")
    reach = float(limiter_constants(scheme.slope_limiter, scheme.interface).reach)
    return rational(best_origin(ranges.flux, *ranges.ends, reach).value)
