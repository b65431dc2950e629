"""Read one problem's formulas, and put them in the fixed symbols that schemes and kernels use."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy

from weakasym import limits
from weakasym.errors import InputError, shorten, unknown_name
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, rational, substitute, variable
from weakasym.formulas.parsing.definitions import Scope
from weakasym.formulas.parsing.tokens import checked_name
from weakasym.formulas.rewriting.normal_form import normal_form
from weakasym.formulas.settings import Setting, settings_in, written_out
from weakasym.formulas.symbols import component, parameter
from weakasym.formulas.tabulated.tables import TableAtom, tables_in


class Reader:
    """The names of one problem. The flux is read first, and calls `set_unknowns`."""

    def __init__(self, parameters: dict[str, float], definitions: Any) -> None:
        self.parameters = parameters
        self.scope = Scope(parameters, definitions)
        self.unknowns: tuple[str, ...] = ()
        self.has_components = False
        self._met: list[TableAtom | Setting] = []

    def set_unknowns(self, names: Sequence[str], has_components: bool) -> None:
        """Name the components; with `has_components`, the user gives a dict of values for them."""
        if clashes := set(names) & self.parameters.keys():
            raise InputError(
                f"{min(clashes)!r} is both an unknown and a parameter; rename one of them."
            )
        self.unknowns, self.has_components = tuple(names), has_components
        self.scope.declare_unknowns(names)

    @property
    def values(self) -> tuple[Any, ...]:
        """The values of the parameter symbols: the named ones, and then those met so far."""
        met = (atom.value if isinstance(atom, Setting) else atom for atom in self._met)
        return (*self.parameters.values(), *met)

    def canonical(self, formula: Expr) -> Expr:
        """Replace the unknowns, parameters, settings and tables by their fixed symbols."""
        atoms: list[TableAtom | Setting] = [*settings_in(formula), *tables_in(formula)]
        self._met += [atom for atom in atoms if atom not in self._met]
        inputs = [*map(variable, self.parameters), *self._met]
        symbols = {given: parameter(index) for index, given in enumerate(inputs)}
        return substitute(formula, symbols | self._components())

    def normal(self, formula: Expr) -> Expr:
        """Put a `canonical` flux, speed or diffusion into its normal form."""
        values = {parameter(index): value for index, value in enumerate(self.values)}
        for unknown in self._components().values():
            formula = normal_form(formula, unknown, values)
        return formula

    def bind(self, formula: Expr) -> Expr:
        """Replace the unknowns by their fixed symbols, and the parameters by their values."""
        return substitute(written_out(formula), exact_values(self.parameters) | self._components())

    def bind_all(self, formulas: Iterable[Expr]) -> tuple[Expr, ...]:
        """Bind several formulas."""
        return tuple(map(self.bind, formulas))

    def _components(self) -> dict[sympy.Symbol, sympy.Symbol]:
        return {variable(name): component(index) for index, name in enumerate(self.unknowns)}

    def number(self, given: Any, role: str) -> float:
        """Read a number, or a formula in the parameters."""
        if isinstance(given, str):
            given = evaluate(self.bind(self.scope.read(given, role, [])), {})
        return limits.finite_number(given, f"The {role}")

    def interval(self, given: Any, name: str) -> tuple[float, float]:
        """Read a pair (low, high)."""
        low, high = (self.number(end, f"end of the {name}") for end in limits.pair(given, name))
        if low > high:
            raise InputError(f"The {name} ({low:g}, {high:g}) is reversed; give the low end first.")
        limits.finite_number(high - low, f"The length of {name}")
        return low, high

    def by_component(self, given: Any, role: str, optional: bool = False) -> list[Any]:
        """List one item for each component; see `by_component`."""
        return by_component(given, self.unknowns, role, optional)

    def by_name(self, items: Sequence[Any]) -> Any:
        """Invert `by_component`."""
        return dict(zip(self.unknowns, items, strict=True)) if self.has_components else items[0]


def by_component(given: Any, names: Sequence[str], role: str, optional: bool = False) -> list[Any]:
    """List one item for each component, from a mapping by name (or the item, if there is one).

    If they are `optional`, those that are left out are None.
    """
    if not isinstance(given, Mapping):
        if len(names) == 1:
            return [given]
        raise InputError(
            f"The {role} of a system must map each component ({', '.join(names)}) to its value, "
            f"not be {shorten(given)}."
        )
    for name in given:
        if name not in names:
            raise unknown_name(f"component in the {role},", name, names)
    missing = [name for name in names if name not in given]
    if missing and not optional:
        raise InputError(f"The {role} has no value for {', '.join(missing)}.")
    return [given.get(name) for name in names]


def read_parameters(given: Any) -> dict[str, float]:
    """Check the parameters, and sort them so that their order does not change the kernel."""
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"parameters must map names to numbers, not be {shorten(given)}.")
    values = {}
    for key, value in (given or {}).items():
        name = checked_name(key.name if isinstance(key, sympy.Symbol) else key, "parameter")
        values[name] = limits.finite_number(value, f"The parameter {name}")
    return dict(sorted(values.items()))


def exact_values(parameters: Mapping[str, float]) -> dict[sympy.Symbol, Expr]:
    """Map each parameter's name, as a symbol, to its value as a fraction."""
    return {variable(name): rational(value) for name, value in parameters.items()}


def kept(given: Any, expression: Expr | None) -> Any:
    """Keep text as typed. Keep a function as its expression, which pickles."""
    return given if isinstance(given, str) or expression is None else written_out(expression)
