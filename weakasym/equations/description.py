"""A problem's arguments, as short text."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy

from weakasym.equations.ends.flow import Flow
from weakasym.formulas.parsing.text import to_text


def describe(value: Any) -> str:
    """Return one argument of a problem as a person would write it."""
    if isinstance(value, Flow):
        return f"flow {describe(value.rate)}"
    if isinstance(value, Mapping):
        return ", ".join(f"{name} = {describe(item)}" for name, item in value.items())
    if isinstance(value, tuple):
        return f"({', '.join(map(describe, value))})"
    if isinstance(value, np.ndarray):
        return f"{len(value)} cell averages"
    if isinstance(value, sympy.Basic):
        return to_text(value)
    return f"{value:g}" if isinstance(value, float) else str(value)
