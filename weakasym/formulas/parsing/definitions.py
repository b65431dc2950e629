"""Named parts of a formula, and the one way to read a formula that may use them."""

import numbers
from collections.abc import Collection, Mapping, Sequence
from functools import partial
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from weakasym import limits
from weakasym.errors import InputError, shorten
from weakasym.formulas.nodes import Expr, NamedLambda, Partial, rebuilt, variable
from weakasym.formulas.parsing.from_sympy import from_sympy
from weakasym.formulas.parsing.functions import CONSTANTS, FUNCTIONS
from weakasym.formulas.parsing.reading import (
    USUAL_UNKNOWNS,
    check_names,
    differentiated,
    find_unknown,
    is_function,
    names_in,
    read_formula,
    refuse_points,
)
from weakasym.formulas.parsing.size import DEEPEST_TREE, SizeCheck
from weakasym.formulas.parsing.tokens import called_names, is_name, tokenize
from weakasym.formulas.python.arguments import argument_names, bind_by_name
from weakasym.formulas.python.tracing import trace
from weakasym.formulas.symbols import ARGUMENT
from weakasym.formulas.tabulated.bilinear import BilinearTable
from weakasym.formulas.tabulated.interpolants import as_table
from weakasym.formulas.tabulated.tables import Lookup, TableAtom, TableFunction
from weakasym.warning import warn_user

Names = Sequence[str]
Constants = Mapping[str, float] | None

_RESERVED = {"x": "the position", "t": "the time", "conv": "the average in a nonlocal flux"}
# From the likeliest name for an unknown to the least likely.
_USUAL_CONSTANTS = ("e", "pi", "π")


class Scope:
    """The parameters and definitions that the formulas of one problem share.

    A definition is a value (text, a number or a SymPy expression) or a function (a table or a
    Python function). A function is called, as in ``krw(S)``. If a Python function is named
    without a call, its arguments get the variables of their names.

    Attributes
    ----------
    used : set of str
        The names that the formulas read so far have used, through definitions too.
    calls : dict
        The formulas that stand for tables of two variables, and the call that each was written as.
    """

    def __init__(self, parameters: Collection[str] = (), definitions: Any = None) -> None:
        self.parameters = tuple(parameters)
        self.used: set[str] = set()
        self.calls: dict[Expr, Expr] = {}
        self._given = _checked_names(definitions, self.parameters)
        self._functions = {
            name: _function(given, name, [*self.parameters, *self._given])
            for name, given in self._given.items()
            if is_function(given)
        }
        self._values: dict[str, Expr] = {}
        self._in_progress: list[str] = []
        self._unknowns: tuple[str, ...] = ()

    def declare_unknowns(self, names: Names) -> None:
        """Let these names mean the unknowns in every definition, even if one is called e or pi."""
        if tuple(names) != self._unknowns:
            self._unknowns = tuple(names)
            self._values.clear()

    def read(
        self, given: Any, role: str, leading: Names, named: Names = (), fixed: Constants = None
    ) -> Expr:
        """Read a formula in `leading`, `named` and the parameters, and refuse any other name.

        A table is a function of the first of `leading`. A Python function may also take the
        constants `fixed` by name, as initial data may take t = 0.
        """
        expression = self.read_open(given, role, leading, named, fixed)
        self._check_closed(expression, role, [*leading, *named])
        return expression

    def read_open(
        self, given: Any, role: str, leading: Names, named: Names = (), fixed: Constants = None
    ) -> Expr:
        """Read a formula as `read` does, but leave names with no value as symbols."""
        known = [*named, *self.parameters, *self._given]
        if isinstance(given, str):
            self._check_not_called(given, role, leading)
            self._warn_of_constants(given, role, [*leading, *named])
        functions = self._functions.keys() - set(leading)
        expression = read_formula(given, role, leading, known, functions=functions, fixed=fixed)
        expression = self._expand(expression, role, {name: variable(name) for name in leading})
        if role != "source" and not self._in_progress:
            refuse_points(expression, role)
        return expression

    @property
    def functions(self) -> Collection[str]:
        """The names of the definitions that can be called."""
        return self._functions.keys()

    def variables_of_values(self) -> dict[str, set[str]]:
        """Return each definition that is no function, with the variables on which it depends."""
        used = set(self.used)
        values = {name: self._value(name) for name in self._given if name not in self._functions}
        # Looking at a definition is no use of it.
        self.used = used
        self._values.clear()
        return {name: names_in(f).difference(self.parameters) for name, f in values.items()}

    def expand(self, expression: Expr, role: str) -> Expr:
        """Put the definitions into a formula that has been parsed."""
        return self._expand(expression, role, {})

    def read_flux(
        self, given: Any, named: Names = ("x", "t"), unknown: str | None = None
    ) -> tuple[str, Expr]:
        """Read a scalar flux, and return the name of its unknown with it."""
        taken = [*named, *self.parameters]
        if is_function(given):
            leading = [unknown or self._unknown_of_function(given, taken)]
        else:
            leading = [unknown] if unknown else []
        self.declare_unknowns(leading)
        flux = self.read_open(given, "flux", leading, named)
        names = names_in(flux)
        if (
            not leading
            and names <= set(taken)
            and (name := self._constant_as_unknown(given, names))
        ):
            return self.read_flux(given, named, name)
        if "conv" in names.difference(named):
            raise InputError("The flux uses conv; wrap it in NonlocalFlux, with a window.")
        name = unknown or find_unknown(flux, taken)
        if name not in names:
            self._refuse_without_unknown(names)
        self._check_closed(flux, "flux", [name, *named])
        return name, flux

    def expanded(
        self, unknowns: Sequence[str], named: Collection[str] = ("x", "t")
    ) -> dict[str, Expr]:
        """Check the definitions against the unknowns, and return those that are values."""
        for name in unknowns:
            if name in self._given:
                raise InputError(f"{name!r} is both an unknown and a definition; rename one.")
        variables = [*unknowns, *named, *self.parameters]
        values = {
            name: self._value(name) for name in self._given if self._is_value(name, variables)
        }
        for name, value in values.items():
            check_names(value, f"definition of {name}", variables, self._given)
        return values

    def kept(self) -> dict[str, Any]:
        """Return the definitions in a form that pickles: a Python function as its formula."""
        return self._given | self._functions

    def _unknown_of_function(self, flux: Any, taken: Collection[str]) -> str:
        """Name the unknown of a Python function or a table as the definitions do, or else u."""
        arguments = argument_names(flux)
        self.declare_unknowns([name for name in arguments if name in CONSTANTS])
        names: set[str] = set()
        for name in self._given:
            if self._is_value(name, arguments):
                names |= names_in(self._value(name))
        free = names.difference(taken, _RESERVED)
        return next((name for name in (*arguments, *USUAL_UNKNOWNS) if name in free), "u")

    def _constant_as_unknown(self, flux: Any, names: set[str]) -> str | None:
        """Return the constant's name that a flux with no other unknown must mean as one."""
        texts = [flux, *(self._given[name] for name in self.used & self._given.keys())]
        typed = {name for text in texts if isinstance(text, str) for name in _typed_names(text)}
        candidates = typed.intersection(CONSTANTS).difference(self.parameters, self._given)
        if names & {"x", "t"}:
            # A flux such as sin(pi*x) or e^t has more likely lost its unknown.
            candidates -= set(_USUAL_CONSTANTS)
        order = [*sorted(candidates.difference(_USUAL_CONSTANTS)), *_USUAL_CONSTANTS]
        return next((name for name in order if name in candidates), None)

    def _warn_of_constants(self, text: str, role: str, variables: Names) -> None:
        """Warn where an unknown cannot stand, and its name is read as the constant."""
        for name in (CONSTANTS.keys() & self._unknowns).difference(variables):
            if name in _typed_names(text):
                warn_user(
                    f"{name} is an unknown of this problem, but the {role} cannot depend on it. "
                    f"There it is read as the constant {float(CONSTANTS[name]):.6g}; write that "
                    "number if you mean it, or rename the unknown."
                )

    def _refuse_without_unknown(self, names: set[str]) -> None:
        defined = sorted(self.used & self._given.keys() - self._functions.keys())
        if defined:
            raise InputError(
                f"The flux has no unknown, since {', '.join(map(repr, defined))} is given in "
                "definitions; a name cannot be both the unknown and a definition."
            )
        if names:
            raise InputError(
                f"The flux has no unknown, only {', '.join(sorted(names))} (x is the position "
                "and t the time); write it in u."
            )

    def _check_closed(self, expression: Expr, role: str, variables: list[str]) -> None:
        allowed = [*variables, *self.parameters]
        for name, value in self._values.items():
            if expression.has(value) and name in self.used:
                check_names(
                    value, f"{role}, through the definition of {name},", allowed, self._given
                )
        check_names(expression, role, allowed, self._given)

    def _check_not_called(self, text: str, role: str, leading: Sequence[str]) -> None:
        """Refuse ``lw(S)`` for a value lw, which would be read as the product lw*S."""
        values = self._given.keys() - self._functions.keys() - set(leading)
        called = sorted(values & called_names(text))
        if called:
            raise InputError(
                f"The {role} calls {called[0]}(...), but {called[0]} is defined as a value, not a "
                f"function; write {called[0]} alone, or {called[0]}*(...) for a product."
            )

    def _is_value(self, name: str, variables: Collection[str]) -> bool:
        """Tell whether a definition needs no call, since all its arguments have values by name."""
        if name not in self._functions:
            return True
        function = self._functions[name]
        known = {*variables, *_RESERVED, *self.parameters, *self._given} - {name}
        return isinstance(function, sympy.Lambda) and known.issuperset(argument_names(function))

    def _expand(self, expression: Expr, role: str, local: Mapping[str, Expr]) -> Expr:
        """Replace each `local` or defined name by its value, and check the size on the way."""
        size = SizeCheck(partial(_error, role))
        done: dict[Expr, Expr] = {}

        def rebuild(node: Expr) -> Expr:
            if node not in done:
                done[node] = self._replaced(node, tuple(map(rebuild, node.args)), local)
                if done[node] != node and size.depth(size.checked(done[node])) > DEEPEST_TREE:
                    raise _error(role, f"it expands to more than {DEEPEST_TREE} levels")
            return done[node]

        try:
            return rebuild(expression)
        except RecursionError:
            raise _error(role, "the definitions are nested too deeply") from None

    def _replaced(self, node: Expr, parts: tuple[Expr, ...], local: Mapping[str, Expr]) -> Expr:
        if isinstance(node, sympy.Symbol) and node.name in local:
            return local[node.name]
        if isinstance(node, sympy.Symbol):
            self.used.add(node.name)
            return self._value(node.name) if node.name in self._given else node
        if isinstance(node, AppliedUndef):
            self.used.add(node.name)
            return self._call(node.name, parts)
        if isinstance(node, Partial):
            return differentiated(parts[0], parts[1], self.parameters)
        return rebuilt(node, parts)

    def _value(self, name: str) -> Expr:
        if name in self._in_progress:
            cycle = [*self._in_progress[self._in_progress.index(name) :], name]
            raise InputError(f"The definitions form a cycle: {' uses '.join(cycle)}.")
        if name not in self._values:
            self._in_progress.append(name)
            try:
                if name in self._functions:
                    self._values[name] = self._call(name, ())
                else:
                    role = f"definition of {name}"
                    named = [*_RESERVED, *self._unknowns]
                    self._values[name] = self.read_open(self._given[name], role, [], named)
            finally:
                self._in_progress.pop()
        return self._values[name]

    def _call(self, name: str, arguments: tuple[Expr, ...]) -> Expr:
        function = self._functions[name]
        if isinstance(function, BilinearTable):
            if len(arguments) != 2:
                raise InputError(
                    f"{name} is a table of two variables; call it, as in {name}(x, h)."
                )
            formula = function.formula(name, *arguments)
            self.calls[formula] = sympy.Function(name)(*arguments)
            return formula
        names = argument_names(function)
        if not arguments and ARGUMENT.name in names:
            raise InputError(f"{name} is a table or a function; call it, as in {name}(x).")
        if len(arguments) > len(names):
            raise InputError(f"{name} takes {len(names)} argument(s), not {len(arguments)}.")
        if isinstance(function, TableFunction):
            return Lookup(TableAtom(function, name), 0, arguments[0])
        local = dict(zip(names, arguments, strict=False))
        return self._expand(function.expr, f"definition of {name}", local)


def _function(
    given: Any, name: str, known: Collection[str]
) -> TableFunction | BilinearTable | sympy.Lambda:
    """Convert a table, an interpolant or a Python function."""
    if isinstance(given, BilinearTable):
        return given
    if isinstance(given, sympy.Lambda):
        return NamedLambda(tuple(map(from_sympy, given.variables)), from_sympy(given.expr))
    table = as_table(given, name)
    if table is not None:
        return table
    function = bind_by_name(given, known)
    return NamedLambda(tuple(map(variable, function.variables)), trace(function))


def _typed_names(text: str) -> set[str]:
    return {token.text for token in tokenize(text) if token.kind == "name"}


def _error(role: str, cause: str) -> InputError:
    return InputError(f"Cannot use the {role}: {cause}.")


def _checked_names(definitions: Any, parameters: Collection[str]) -> dict[str, Any]:
    if definitions is not None and not isinstance(definitions, Mapping):
        raise InputError(f"definitions must map names to formulas, not be {shorten(definitions)}.")
    taken = _RESERVED | dict.fromkeys(FUNCTIONS, "a built-in function")
    taken |= dict.fromkeys(parameters, "a parameter")
    checked = {}
    for key, given in (definitions or {}).items():
        name = key.name if isinstance(key, sympy.Symbol) else key
        if not is_name(name):
            raise InputError(
                f"{shorten(name)} cannot name a definition; use a plain name, such as 'krw'."
            )
        if name in taken:
            raise InputError(f"{name!r} cannot name a definition, since it is {taken[name]}.")
        if isinstance(given, numbers.Real) and not isinstance(given, sympy.Basic):
            checked[name] = limits.finite_number(given, f"The definition {name}")
        else:
            checked[name] = given
    return checked
