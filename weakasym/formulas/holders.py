"""Find every formula that an object holds, so that no list of its fields can miss one."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import sympy

from weakasym.formulas.nodes import Expr


def formulas_in(holder: Any) -> Iterator[Expr]:
    """Yield the formulas in the fields of a dataclass, and in its tuples."""
    for field in fields(holder):
        value = getattr(holder, field.name)
        items = value if isinstance(value, tuple) else (value,)
        yield from (item for item in items if isinstance(item, sympy.Expr))
