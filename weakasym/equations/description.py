"""A problem's arguments, as short text."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy

from weakasym.equations.ends.flow import Flow
from weakasym.formulas.parsing.text import to_text


def describe(value: Any, all_digits: bool = False) -> str:
    """Return one argument of a problem as a person would write it."""
    if isinstance(value, Flow):
        return f"flow {describe(value.rate, all_digits)}"
    if isinstance(value, Mapping):
        return ", ".join(f"{name} = {describe(item, all_digits)}" for name, item in value.items())
    if isinstance(value, tuple):
        return f"({', '.join(describe(item, all_digits) for item in value)})"
    if isinstance(value, np.ndarray):
        return f"{' by '.join(map(str, value.shape))} cell averages"
    if isinstance(value, sympy.Basic):
        return to_text(value)
    if isinstance(value, float):
        return str(value).removesuffix(".0") if all_digits else f"{value:g}"
    return str(value)
