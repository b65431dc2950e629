"""Find every formula that an object holds, so that no list of its fields can miss one."""

from collections.abc import Callable, Iterator
from dataclasses import fields, replace
from typing import Any

import sympy

from weakasym.formulas.nodes import Expr


def formulas_in(holder: Any) -> Iterator[Expr]:
    """Yield the formulas in the fields of a dataclass, and in its tuples."""
    return _formulas_among(tuple(getattr(holder, field.name) for field in fields(holder)))


def _formulas_among(items: tuple[Any, ...]) -> Iterator[Expr]:
    for item in items:
        if isinstance(item, tuple):
            yield from _formulas_among(item)
        elif isinstance(item, sympy.Expr):
            yield item


def with_formulas(holder: Any, change: Callable[[Expr], Expr]) -> Any:
    """Return a copy of a dataclass, with a change made to each of those formulas."""

    def changed(item: Any) -> Any:
        if isinstance(item, tuple):
            return getattr(item, "_make", tuple)(map(changed, item))
        return change(item) if isinstance(item, sympy.Basic) else item

    return replace(holder, **{f.name: changed(getattr(holder, f.name)) for f in fields(holder)})
