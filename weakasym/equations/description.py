"""A problem's arguments, as short text."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy

from weakasym.equations.models import NonlocalFlux, SharedSpeedFlux
from weakasym.formulas.text import to_text


def describe(value: Any) -> str:
    """Return one argument of a problem as a person would write it."""
    if isinstance(value, NonlocalFlux):
        return f"{describe(value.formula)}, conv over {describe(value.window)}"
    if isinstance(value, SharedSpeedFlux):
        return f"({', '.join(value.components)})·φ, φ = {describe(value.speed)}"
    if isinstance(value, Mapping):
        return ", ".join(f"{name} = {describe(item)}" for name, item in value.items())
    if isinstance(value, tuple):
        return f"({', '.join(map(describe, value))})"
    if isinstance(value, np.ndarray):
        return f"{len(value)} cell averages"
    if isinstance(value, sympy.Basic):
        return to_text(value)
    return f"{value:g}" if isinstance(value, float) else str(value)
