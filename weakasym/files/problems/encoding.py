"""A problem and a scheme as plain data, under the keys of a problem file."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import sympy

from weakasym.equations.data.initial import Steps
from weakasym.equations.ends.flow import Flow
from weakasym.equations.problem import Problem, arguments_of
from weakasym.equations.problem_fields import Kind, names_of
from weakasym.errors import InputError
from weakasym.files.problems.flux_data import flux_data
from weakasym.formulas.nodes import Expr, rational, variable
from weakasym.formulas.parsing.stored import to_stored
from weakasym.formulas.symbols import T, X
from weakasym.formulas.tabulated.bilinear import BilinearTable
from weakasym.formulas.tabulated.tables import Lookup, TableFunction
from weakasym.schemes.base import Scheme
from weakasym.schemes.no_flow.limiters import Limiter
from weakasym.schemes.no_flow.scheme import NoFlow
from weakasym.schemes.registry import FORMS, find_scheme

SCHEME_OPTIONS = ("limiter", "k", "interface", "alpha", "origin")
PYTHON_FUNCTION = {"python_function": True}
# Text that a float holds to the last digit.
_SHORT_DECIMAL = re.compile(r"-?(?=[0-9.]{1,15}$)[0-9]+(\.[0-9]+)?")


def encode_problem(problem: Problem, encode_leaf: Callable[[Any], Any]) -> dict[str, Any]:
    """Describe a problem in JSON's types. `encode_leaf` does so for arrays, tables and formulas."""
    return _encoded(_arguments(problem), encode_leaf)


def _arguments(problem: Problem) -> dict[str, Any]:
    return arguments_of(problem) | {"flux": flux_data(problem.flux)}


def _encoded(value: Any, encode_leaf: Callable[[Any], Any]) -> Any:
    if isinstance(value, Steps):
        value = {"values": value.values, "jumps": value.jumps}
    if isinstance(value, BilinearTable):
        gaps = {} if value.missing is None else {"missing": value.missing}
        value = {"x": (value.first, value.second), "y": value.values, **gaps}
    if isinstance(value, Flow):
        value = {"flow": value.rate}
    if isinstance(value, Mapping):
        return {str(key): _encoded(item, encode_leaf) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_encoded(item, encode_leaf) for item in value]
    if isinstance(value, np.ndarray | TableFunction | sympy.Basic | str):
        return encode_leaf(value)
    if value is None:
        return None
    return float(value) if isinstance(value, Real) else PYTHON_FUNCTION


def problem_data(problem: Problem) -> dict[str, Any]:
    """Describe a problem as a problem file would, with its tables written out."""
    called_tables: dict[str, Any] = {}

    def written_out(value: Any, implied: Expr | None = None) -> Any:
        if isinstance(value, str):
            return float(value) if _SHORT_DECIMAL.fullmatch(value) else value
        if isinstance(value, np.ndarray):
            return value.tolist()
        if isinstance(value, Lookup) and value.args[1:] == (0, implied):
            value = value.args[0].table
        if isinstance(value, TableFunction):
            return {"x": value.knots.tolist(), "y": value.values.tolist(), "kind": value.kind}
        if value.is_Rational and rational(float(value)) == value:
            return float(value)
        try:
            text, tables = to_stored(value)
        except InputError:
            return PYTHON_FUNCTION
        for name, table in tables.items():
            # Each formula numbers its own tables, so their names may clash.
            unique = f"{name.rpartition('__')[0]}_{len(called_tables) + 1}"
            called_tables[unique] = written_out(table)
            text = text.replace(f"{name}(", f"{unique}(")
        return text

    arguments = _arguments(problem)
    for name in names_of(Kind.TERM):
        arguments[name] = _with_records_called(arguments[name])
    # A bare table is read as a function of these. One of any other variable must be called.
    implied = {"initial": X, "boundary": T}
    unknown = variable(problem.components[0])
    data = {
        name: _encoded(value, partial(written_out, implied=implied.get(name, unknown)))
        for name, value in arguments.items()
    }
    if called_tables:
        data["definitions"] = (data["definitions"] or {}) | called_tables
    return data


def _with_records_called(term: Any) -> Any:
    """Call each dated table with t. Without its dates it would be read as a function of u."""
    if isinstance(term, Mapping):
        return {name: _with_records_called(item) for name, item in term.items()}
    return term(T) if isinstance(term, TableFunction) and term.is_dated else term


def encode_scheme(scheme: Scheme) -> dict[str, Any]:
    """Describe a scheme in JSON's types."""
    encoded: dict[str, Any] = {"scheme": scheme.name}
    if scheme not in FORMS and type(scheme) is not NoFlow:
        return encoded | {"own_scheme": True}
    if isinstance(scheme, NoFlow):
        for name in SCHEME_OPTIONS:
            value = getattr(scheme, name)
            if isinstance(value, Limiter):
                encoded[name] = {"name": value.name, "formula": value.formula}
            else:
                encoded[name] = value if isinstance(value, str | None) else float(value)
    return encoded


def decode_scheme(settings: Mapping[str, Any]) -> Scheme:
    """Build a scheme from its name and its options."""
    scheme = find_scheme(settings.get("scheme", "no-flow"))
    options = {name: settings[name] for name in SCHEME_OPTIONS if name in settings}
    if not options:
        return scheme
    if not isinstance(scheme, NoFlow):
        raise InputError(f"{min(options)} is an option of the no-flow scheme, not of {scheme}.")
    limiter = options.get("limiter")
    if isinstance(limiter, Mapping):
        if limiter.keys() != {"name", "formula"}:
            raise InputError("A limiter's table must have the keys name and formula.")
        options["limiter"] = Limiter(**limiter)
    return NoFlow(**options)
