"""Slope limiters, as piecewise linear formulas in the differences around a cell."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from weakasym import limits
from weakasym.errors import InputError, shorten, unknown_name
from weakasym.formulas.nodes import Expr, Lower, Magnitude, Upper, rational, substitute, variable
from weakasym.formulas.parsing.reading import read_closed_formula
from weakasym.schemes.fields import Field
from weakasym.schemes.stencil import Stencil

# The face across which each difference is taken, counted from j+½.
DIFFERENCES = {"far_left": -2, "left": -1, "right": 0, "far_right": 1}
INTERFACE_SIGNS = {"integral": 1, "printed": -1}

_BUILT_IN = {
    "none": "0",
    "minmod": "minmod(left, right)",
    "minmod3": "minmod({alpha}*minmod(left, right), (left + right)/2)",
    "uno": "minmod(right - minmod(far_right - right, right - left)/2,"
    " left + minmod(right - left, left - far_left)/2)",
}


@dataclass(frozen=True)
class Limiter:
    """A slope limiter of your own. Its constants, bounds and kernels are derived from it.

    Parameters
    ----------
    name : str
        The name to show.
    formula : str
        The undivided slope in cell j, in ``left`` = u[j] − u[j−1], ``right`` = u[j+1] − u[j],
        and the next differences out, ``far_left`` and ``far_right``. It may use sums, constant
        factors, ``min``, ``max``, ``abs``, ``minmod`` and ``maxmod``.

    Examples
    --------
    >>> superbee = wa.Limiter("superbee", "maxmod(minmod(2*left, right), minmod(left, 2*right))")
    >>> wa.stability_bounds("u^2/2", (0, 1), limiter=superbee).k
    3/8
    """

    name: str
    formula: str
    _expression: Expr = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not isinstance(self.formula, str):
            raise InputError("A Limiter takes its name and its formula, both as text.")
        expression = read_closed_formula(self.formula, "limiter", list(DIFFERENCES), ())
        _check_piecewise_linear(expression)
        object.__setattr__(self, "_expression", expression)


def slope(limiter: Limiter, u: Field) -> Expr:
    """Return the limited slope of `u` in cell j."""
    jumps = {variable(name): u.jump(face) for name, face in DIFFERENCES.items()}
    return substitute(limiter._expression, jumps)


def interface_state(stencil: Stencil, u: Field, limiter: Limiter, interface: str) -> Field:
    """Define û, the mean of the piecewise linear reconstruction between two cell centres."""
    slopes, sign = stencil.define("slope", slope(limiter, u), u), INTERFACE_SIGNS[interface]
    return stencil.define("face", (u(0) + u(1)) / 2 + sign * (slopes(0) - slopes(1)) / 8, u)


def _check_piecewise_linear(node: Expr) -> None:
    if node.is_Add or isinstance(node, Lower | Upper | Magnitude):
        for part in node.args:
            _check_piecewise_linear(part)
    elif node.is_Mul and len(node.args) == 2 and node.args[0].is_Rational:
        _check_piecewise_linear(node.args[1])
    elif not (node.is_Symbol or node == 0):
        raise InputError(
            f"A limiter must be piecewise linear in the differences, and {shorten(node)} is not; "
            "use sums, constant factors, min, max, abs, minmod and maxmod."
        )


def find_limiter(limiter: Any, alpha: Any = None) -> Limiter:
    """Return the limiter that a name stands for; `alpha` belongs to "minmod3"."""
    if not isinstance(limiter, Limiter | str) or (
        isinstance(limiter, str) and limiter not in _BUILT_IN
    ):
        raise unknown_name("limiter", limiter, _BUILT_IN)
    if alpha is not None and limiter != "minmod3":
        raise InputError("alpha belongs to the limiter 'minmod3'; leave it out for others.")
    if isinstance(limiter, Limiter):
        return limiter
    alpha = 2.0 if alpha is None else limits.finite_number(alpha, "alpha")
    if not 1 <= alpha <= 2:
        raise InputError(f"alpha must lie in [1, 2], not be {alpha:g}.")
    return _built_in(limiter, alpha)


@lru_cache(maxsize=64)
def _built_in(name: str, alpha: float) -> Limiter:
    shown = f"minmod3(α = {alpha:g})" if name == "minmod3" else name
    return Limiter(shown, _BUILT_IN[name].format(alpha=rational(alpha)))
