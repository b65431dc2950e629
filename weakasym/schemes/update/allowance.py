"""What sources and diffusion take of an explicit step."""

from typing import TypeVar

from weakasym.formulas.nodes import Expr

Value = TypeVar("Value", float, Expr)
# Sources are made implicit once that allows steps this many times as long.
STIFF_GAIN = 3


def limiting_speed(
    waves: Value, source_rate: Value, diffusivity: Value, epsilon: Value, faces: int = 2
) -> Value:
    """Return ε/dt for the longest Euler step, given that for the `waves` alone.

    A cell loses to diffusion through so many `faces`. A state that is held at an end, half a cell
    away, counts as one more.
    """
    return waves + epsilon * source_rate + faces * diffusivity / epsilon
