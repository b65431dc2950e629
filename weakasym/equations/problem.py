"""A problem: the law, its data, the domain and the ends."""

import html
from collections.abc import Iterable, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import sympy

from weakasym import limits
from weakasym.equations import initial as data
from weakasym.equations.averaging import Averaging
from weakasym.equations.boundaries import End, by_component, read_boundary
from weakasym.equations.description import describe
from weakasym.equations.law import Law, with_values
from weakasym.equations.model import Model
from weakasym.equations.models import NonlocalFlux, SharedSpeedFlux
from weakasym.errors import InputError, shorten, unknown_name
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, substitute, variable
from weakasym.formulas.reading import (
    check_names,
    find_unknown,
    names_in,
    read_closed_formula,
    read_formula,
)
from weakasym.formulas.symbols import component, parameter
from weakasym.formulas.text import to_latex
from weakasym.formulas.tokens import is_name
from weakasym.reports import Report, Table

FIELDS = ("flux", "initial", "domain", "boundary", "parameters", "source", "value_range", "t_end")


class Problem(Report):
    """The initial value problem u_t + H(u)_x = s. It cannot be changed; see `replace`.

    Parameters
    ----------
    flux : str, SymPy expression, function, NonlocalFlux or SharedSpeedFlux
        H, in the unknown (which may have any name), x, t and parameters.
    initial : str, number, function, array, `steps`, or dict
        A formula or function of x, or an array of cell averages. For a system, a dict with one
        of these for each component.
    domain : (float, float)
        The ends of the interval.
    boundary : str, number, function or a (left, right) pair
        "periodic", "outflow", "closed", or the inflow state as a number or a formula in t (for
        a system, a dict of them).
    parameters : dict, optional
        Values of the other names in the formulas.
    source : str, SymPy expression, function or dict, optional
        s, in the unknown, x, t and parameters.
    value_range : (float, float), optional
        States that the stability bounds must cover besides those of the data.
    t_end : float, optional
        The default end time.

    Examples
    --------
    >>> problem = wa.Problem(
    ...     flux="vmax*rho*(1 - rho)", parameters={"vmax": 2},
    ...     initial="1 if x < 0 else 0", domain=(-1, 1), boundary="outflow",
    ... )
    >>> problem.components
    ('rho',)
    >>> problem.replace(parameters={"vmax": 3}).parameters["vmax"]
    3.0
    """

    flux: Any
    initial: Any
    domain: tuple[float, float]
    boundary: Any
    source: Any
    value_range: tuple[float, float] | None
    t_end: float | None
    components: tuple[str, ...]

    def __init__(
        self,
        flux: Any,
        initial: Any,
        domain: Any,
        *,
        boundary: Any = "periodic",
        parameters: Mapping[str, float] | None = None,
        source: Any = None,
        value_range: Any = None,
        t_end: float | None = None,
    ) -> None:
        self._parameters = read_parameters(parameters)
        self._values = tuple(self._parameters.values())
        self._names: set[str] = set()
        self.domain = self._interval(domain, "domain")
        if self.domain[0] == self.domain[1]:
            raise InputError(f"The domain ({self.domain[0]:g}, {self.domain[1]:g}) is empty.")
        self.value_range = (
            None if value_range is None else self._interval(value_range, "value_range")
        )
        self.t_end = None if t_end is None else limits.finite_number(t_end, "t_end")
        if self.t_end is not None and self.t_end < 0:
            raise InputError(f"t_end is {self.t_end:g}, but time cannot run backward.")
        self._read_law(flux, source)
        self._read_initial(initial)
        self._read_boundary(boundary)
        self._model = Model(
            self._law, self._parameters, self.domain, self._ends, self._profiles,
            self._averaging, self.value_range, self._cells,
        )  # fmt: skip
        self._frozen = True

    def __setattr__(self, name: str, value: Any) -> None:
        if "_frozen" in self.__dict__:
            raise AttributeError(f"A Problem cannot be changed; use problem.replace({name}=...).")
        self.__dict__[name] = value

    @property
    def parameters(self) -> Mapping[str, float]:
        """The parameters' values, read-only."""
        return MappingProxyType(self._parameters)

    def replace(self, **changes: Any) -> "Problem":
        """Return a copy with some arguments changed. `parameters` is merged with the old ones."""
        for name in changes.keys() - set(FIELDS):
            raise unknown_name("argument", name, FIELDS)
        merged = self._parameters | read_parameters(changes.get("parameters"))
        arguments = {name: getattr(self, name) for name in FIELDS}
        arguments.update(changes, parameters=merged)
        problem = Problem(**arguments)
        problem._check_used(merged.keys() - self._parameters.keys())
        return problem

    def _check_used(self, names: Iterable[str]) -> None:
        """Refuse a parameter that no formula uses, since it is likely a misspelling."""
        for name in sorted(set(names) - self._names):
            raise unknown_name("parameter", name, sorted(self._parameters.keys() & self._names))

    def _interval(self, given: Any, name: str) -> tuple[float, float]:
        ends = []
        for end in limits.pair(given, name):
            if isinstance(end, str):
                end = evaluate(self._bind(read_closed_formula(end, name, [], self._parameters)), {})
            ends.append(limits.finite_number(end, f"Each end of {name}"))
        low, high = ends
        if low > high:
            raise InputError(f"The {name} ({low:g}, {high:g}) is reversed; give the low end first.")
        limits.finite_number(high - low, f"The length of {name}")
        return low, high

    def _canonical(self, expression: Expr, unknowns: tuple[str, ...] = ()) -> Expr:
        self._names.update(names_in(expression))
        symbols = {variable(name): parameter(i) for i, name in enumerate(self._parameters)}
        symbols |= {variable(name): component(i) for i, name in enumerate(unknowns)}
        return substitute(expression, symbols)

    def _bind(self, expression: Expr) -> Expr:
        return with_values(self._canonical(expression), self._values)

    def _read_law(self, flux: Any, source: Any) -> None:
        context = ["x", "t", *self._parameters]
        self._averaging = None
        if isinstance(flux, SharedSpeedFlux):
            names = tuple(flux.components)
            formula = read_closed_formula(flux.speed, "speed", names, context)
            self.flux = replace(flux, speed=_kept(flux.speed, formula))
        elif isinstance(flux, NonlocalFlux):
            names, formula = _read_scalar_flux(flux.formula, [*context, "conv"])
            kernel = flux.kernel
            if kernel is not None:
                kernel = read_closed_formula(kernel, "kernel", ["s"], self._parameters)
            self._averaging = Averaging(flux.window, None if kernel is None else self._bind(kernel))
            self.flux = replace(
                flux, formula=_kept(flux.formula, formula), kernel=_kept(flux.kernel, kernel)
            )
        else:
            names, formula = _read_scalar_flux(flux, context)
            self.flux = _kept(flux, formula)
        for name in set(names) & self._parameters.keys():
            raise InputError(f"{name!r} is both an unknown and a parameter; rename one of them.")
        self.components, self._formula = names, formula

        given = [] if source is None else by_component(source, names, "source", default=0)
        sources = [read_closed_formula(item, "source", names, context) for item in given]
        self.source = self._by_name(list(map(_kept, given, sources))) if given else None
        canonical = self._canonical(formula, names)
        active = tuple(self._canonical(s, names) for s in sources if any(s != 0 for s in sources))
        if isinstance(flux, SharedSpeedFlux):
            fluxes = tuple(component(i) * canonical for i in range(len(names)))
            self._law = Law(fluxes, active, canonical)
        else:
            self._law = Law((canonical,), active)

    def _read_initial(self, initial: Any) -> None:
        in_rows = isinstance(self.flux, SharedSpeedFlux) and data.is_cell_array(initial)
        if in_rows and len(initial) == len(self.components):
            initial = dict(zip(self.components, initial, strict=True))
        kept: list[Any] = []
        profiles: list[data.InitialData] = []
        self._cells = None
        for given in by_component(initial, self.components, "initial data"):
            if isinstance(given, data.Steps):
                kept.append(given)
                profiles.append(given)
            elif data.is_cell_array(given):
                kept.append(data.cell_array(given))
                profiles.append(data.from_cells(kept[-1], self.domain))
                self._cells = len(kept[-1])
            else:
                formula = read_closed_formula(given, "initial data", ["x"], self._parameters)
                kept.append(_kept(given, formula))
                profiles.append(data.from_formula(self._bind(formula), self.domain))
        self.initial, self._profiles = self._by_name(kept), tuple(profiles)

    def _read_boundary(self, boundary: Any) -> None:
        ends = read_boundary(boundary, self.components, self._parameters)
        left, right = (
            self._by_name(list(end.values)) if end.values else end.kind.name.lower() for end in ends
        )
        self.boundary = left if left == right else (left, right)
        first, last = (End(end.kind, tuple(map(self._bind, end.values))) for end in ends)
        self._ends = first, last

    def _by_name(self, items: list[Any]) -> Any:
        if isinstance(self.flux, SharedSpeedFlux):
            return dict(zip(self.components, items, strict=True))
        return items[0]

    def _blocks(self) -> list[str | Table]:
        values = {name: getattr(self, name) for name in FIELDS} | {"parameters": self._parameters}
        rows = [(name, describe(value)) for name, value in values.items()]
        return [Table((), [row for row in rows if row[1] not in ("None", "")])]

    def to_dict(self) -> dict[str, Any]:
        """Return each argument as text."""
        return {name: describe(getattr(self, name)) for name in FIELDS}

    def _repr_html_(self) -> str:
        symbol = r"\varphi" if self._law.is_system else "H"
        return f"<p>${symbol} = {html.escape(to_latex(self._formula))}$</p>{super()._repr_html_()}"


def read_parameters(given: Any) -> dict[str, float]:
    """Check the parameters, and sort them so that their order does not change the kernel."""
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"parameters must map names to numbers, not be {shorten(given)}.")
    values = {}
    for key, value in (given or {}).items():
        name = key.name if isinstance(key, sympy.Symbol) else key
        if not is_name(name) or name in ("x", "t", "conv"):
            raise InputError(f"{shorten(name)} cannot name a parameter; x, t and conv are taken.")
        values[name] = limits.finite_number(value, f"The parameter {name}")
    return dict(sorted(values.items()))


def check_problem(given: Any) -> Problem:
    """Refuse anything but a `Problem`."""
    if not isinstance(given, Problem):
        raise InputError(f"Expected a Problem or wa.example(name), not {shorten(given)}.")
    return given


def model_of(problem: Problem) -> Model:
    """Return what the solver holds of a problem."""
    return problem._model


def _read_scalar_flux(given: Any, context: list[str]) -> tuple[tuple[str], Expr]:
    formula = read_formula(given, "flux", ["u"], context)
    name = find_unknown(formula, context)
    if "conv" in names_in(formula) - set(context):
        raise InputError("The flux uses conv; wrap it in NonlocalFlux, with a window.")
    taken = sorted(names_in(formula))
    if taken and name not in taken:
        raise InputError(
            f"The flux has no unknown, only {', '.join(taken)} (x is the position and t the time); "
            "write it in u."
        )
    check_names(formula, "flux", [name, *context])
    return (name,), formula


def _kept(given: Any, expression: Expr) -> Any:
    """Keep text as typed. Keep a function as its expression, which pickles."""
    return given if isinstance(given, str) else expression
