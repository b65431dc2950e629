"""What happens at the two ends of the domain."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from weakasym.errors import InputError, shorten, unknown_name
from weakasym.formulas.nodes import Expr
from weakasym.formulas.reading import read_closed_formula
from weakasym.formulas.tokens import is_name


class Kind(IntEnum):
    """The kinds of end. The kernels use these numbers."""

    PERIODIC = 0
    OUTFLOW = 1
    CLOSED = 2
    INFLOW = 3


_NAMED = {"periodic": Kind.PERIODIC, "outflow": Kind.OUTFLOW, "closed": Kind.CLOSED}


@dataclass(frozen=True)
class End:
    """One end. At an inflow end, `values` holds a formula in t for each component."""

    kind: Kind
    values: tuple[Expr, ...] = ()


def read_boundary(given: Any, names: Sequence[str], parameters: Collection[str]) -> tuple[End, End]:
    """Convert one condition for both ends, or a (left, right) pair."""
    sides = given if isinstance(given, list | tuple) else (given, given)
    if len(sides) != 2:
        raise InputError(f"boundary must be one condition or (left, right), not {shorten(given)}.")
    left, right = (_read_end(side, names, parameters) for side in sides)
    if (left.kind == Kind.PERIODIC) != (right.kind == Kind.PERIODIC):
        raise InputError("Only one end is periodic; make both ends periodic, or neither.")
    return left, right


def _read_end(given: Any, names: Sequence[str], parameters: Collection[str]) -> End:
    if isinstance(given, Mapping) and given.keys() & {"left", "right"} - set(names):
        raise InputError("Give the two ends as a pair, boundary = [left, right].")
    word = given.strip() if isinstance(given, str) else None
    if word is not None and word.lower() in _NAMED:
        return End(_NAMED[word.lower()])
    if is_name(word) and word not in ("t", "pi", "e", *parameters):
        raise unknown_name("boundary", word, [*_NAMED, "a number", "a formula in t"])
    formulas = by_component(given, names, "inflow")
    return End(
        Kind.INFLOW, tuple(read_closed_formula(f, "inflow", ["t"], parameters) for f in formulas)
    )


def by_component(given: Any, names: Sequence[str], role: str, default: Any = None) -> list[Any]:
    """List one item for each component, from a mapping by name (or the item, if there is one)."""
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
    if missing and default is None:
        raise InputError(f"The {role} has no value for {', '.join(missing)}.")
    return [given.get(name, default) for name in names]
