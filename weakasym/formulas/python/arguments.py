"""Decide which variable each argument of a Python function gets."""

import inspect
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from inspect import Parameter
from typing import Any

import numpy as np
import sympy

from weakasym.errors import InputError, suggestion
from weakasym.formulas.symbols import ARGUMENT
from weakasym.formulas.tabulated.tables import TableFunction
from weakasym.warning import warn_user

_POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
_NAMED = (Parameter.POSITIONAL_OR_KEYWORD, Parameter.KEYWORD_ONLY)


@dataclass(frozen=True)
class BoundFunction:
    """A function that takes the values of `variables`; it passes the last ones as `keywords`."""

    function: Callable[..., Any]
    variables: tuple[str, ...]
    keywords: tuple[str, ...] = ()

    def __call__(self, *values: Any) -> Any:
        split = len(values) - len(self.keywords)
        named = dict(zip(self.keywords, values[split:], strict=True))
        return self.function(*values[:split], **named)


def bind(
    function: Callable[..., Any],
    role: str,
    leading: Sequence[str],
    named: Collection[str],
    fixed: Collection[str] = (),
) -> BoundFunction:
    """Give each argument the variable of its name, and the others the rest of `leading` in order.

    The names in `fixed` are constants in this role, as t is in initial data.
    """
    function = _unwrapped(function)
    arguments = _arguments(function)
    if arguments is None:
        return BoundFunction(function, tuple(leading))
    known = [*leading, *named, *fixed]
    gets = {a.name: a.name for a in arguments if a.kind in _NAMED and a.name in known}
    positional = [a for a in arguments if a.kind in _POSITIONAL]
    # An argument with a default keeps it, unless it comes first.
    unnamed = [
        argument.name
        for place, argument in enumerate(positional)
        if argument.name not in gets
        and (argument.default is Parameter.empty or (place < len(leading) and not gets))
    ]
    unused = [name for name in leading if name not in gets]
    takes_any_number = any(a.kind is Parameter.VAR_POSITIONAL for a in arguments)
    if 0 < len(unnamed) < len(unused) and not takes_any_number:
        raise InputError(
            f"Cannot tell which of {', '.join(unused)} the argument {unnamed[0]!r} of the {role} "
            "stands for; give it one of those names, or take them all in order."
        )
    gets.update(zip(unnamed, unused, strict=False))
    extra = unused[len(unnamed) :] if takes_any_number else []

    is_left_out = len(leading) == 1 and leading[0] not in (*gets.values(), *extra)
    if is_left_out and positional and _must_vary(positional[0].name, role, leading[0], fixed):
        gets[positional[0].name] = leading[0]
    _check_complete(arguments, gets, role, known)
    return _bound(function, arguments, gets, extra)


def _must_vary(argument: str, role: str, variable: str, fixed: Collection[str]) -> bool:
    """Tell whether a first argument can only mean `variable`, which no other argument gets."""
    if argument in fixed:
        warn_user(
            f"The {role} is a function of {variable}, so its argument {argument!r} gets "
            f"{variable}; name it {variable}.",
            stacklevel=2,
        )
        return True
    # A flux must depend on the unknown, so `lambda x: x**2/2` has only one meaning.
    return role == "flux"


def bind_by_name(function: Callable[..., Any], known: Collection[str]) -> BoundFunction:
    """Give each argument a variable of its name; one with a default only if that is `known`."""
    function = _unwrapped(function)
    arguments = _arguments(function) or []
    gets = {a.name: a.name for a in arguments if _is_required(a) or a.name in known}
    is_nameless = len(gets) == 1 and arguments[0].kind is Parameter.POSITIONAL_ONLY
    takes_nothing = _arguments(function) == []
    if is_nameless or not (gets or takes_nothing):
        return BoundFunction(function, (ARGUMENT.name,))
    return _bound(function, arguments, gets, [])


def argument_names(function: Any) -> list[str]:
    """Return the names of the arguments that must be given."""
    return [a.name for a in _arguments(function) or () if _is_required(a)]


def _unwrapped(function: Callable[..., Any]) -> Callable[..., Any]:
    """Remove np.vectorize, which hides the arguments' names and cannot be traced."""
    return function.pyfunc if isinstance(function, np.vectorize) else function


def _arguments(function: Any) -> list[Parameter] | None:
    if isinstance(function, TableFunction):
        return [Parameter(ARGUMENT.name, Parameter.POSITIONAL_ONLY)]
    try:
        if isinstance(function, sympy.Lambda):
            return [Parameter(s.name, Parameter.POSITIONAL_OR_KEYWORD) for s in function.variables]
        return list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return None  # Some compiled functions have no signature.


def _is_required(argument: Parameter) -> bool:
    return argument.default is Parameter.empty and argument.kind in (*_POSITIONAL, *_NAMED)


def _check_complete(
    arguments: list[Parameter], gets: dict[str, str], role: str, known: list[str]
) -> None:
    missing = [a.name for a in arguments if _is_required(a) and a.name not in gets]
    if missing:
        raise InputError(
            f"The Python function for the {role} takes {missing[0]!r}, which has no value (known "
            f"names: {', '.join(known) or 'none'}): give it one in parameters"
            + (suggestion(missing[0], known) or ".")
        )


def _bound(
    function: Callable[..., Any], arguments: list[Parameter], gets: dict[str, str], extra: list[str]
) -> BoundFunction:
    """Pass arguments by position up to the first that keeps its default, and then by name."""
    in_order = []
    for argument in arguments:
        if argument.kind not in _POSITIONAL or argument.name not in gets:
            break
        in_order.append(argument.name)
    keywords = tuple(name for name in gets if name not in in_order)
    variables = (*(gets[name] for name in in_order), *extra, *(gets[name] for name in keywords))
    return BoundFunction(function, variables, keywords)
