"""Python functions that cannot be traced, as nodes of an expression."""

import math
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.errors import InputError, WeakasymError, shorten
from weakasym.formulas.nodes import Expr, raised

# The cube root of the machine's epsilon balances a central difference's error with its round-off.
_FIRST_STEP = 6e-6
# A difference of differences meets more round-off, so each order takes a longer step.
_STEP_GROWTH = 30


def difference_step(at: Any, order: float = 1) -> Any:
    """Return the step of the central difference that stands for a derivative."""
    return _FIRST_STEP * _STEP_GROWTH ** (order - 1) * np.maximum(np.abs(at), 1.0)


class Opaque(sympy.AtomicExpr):
    """A Python function that could not be traced, and so can only be called."""

    is_commutative = True
    is_number = False

    def __new__(cls, function: Callable[..., Any], key: str = "") -> "Opaque":
        atom = super().__new__(cls)
        atom.function, atom.key = function, key or uuid.uuid4().hex
        return atom

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.function, self.key

    def _hashable_content(self) -> tuple[str]:
        return (self.key,)

    def _sympystr(self, printer: Any) -> str:
        return "python_function"

    def apply(self, order: float, first: Any, *rest: Any) -> Any:
        """Evaluate the function, or a finite-difference derivative in its first argument."""
        if order == 0:
            return self._values(*np.broadcast_arrays(np.asarray(first, dtype=float), *rest))
        step = difference_step(first, order)
        below = self.apply(order - 1, first - step, *rest)
        above = self.apply(order - 1, first + step, *rest)
        slope = (above - below) / (2 * step)
        if np.isfinite(slope).all():
            return slope
        # At the edge of the function's domain, one side must do.
        here = self.apply(order - 1, first, *rest)
        one_sided = np.where(np.isfinite(above), above - here, here - below) / step
        return np.where(np.isfinite(slope), slope, one_sided)

    def value(self, *arguments: float) -> float:
        """Call the function on numbers. Outside its domain, return NaN."""
        try:
            value = self.function(*arguments)
        except WeakasymError:
            raise
        except (ValueError, ArithmeticError):
            return math.nan
        except Exception as error:
            raise InputError(
                f"The Python function must map numbers to a number, but at {shorten(arguments)} "
                f"it raised {type(error).__name__}: {error}"
            ) from error
        try:
            return math.nan if isinstance(value, complex) else float(value)
        except (TypeError, ValueError, OverflowError):
            raise InputError(
                f"The Python function must map numbers to a number, but at {shorten(arguments)} "
                f"it returned {shorten(value)}."
            ) from None

    def _values(self, *arguments: Array) -> Array:
        try:
            values = np.asarray(self.function(*(a.copy() for a in arguments)), dtype=float)
            if values.shape == arguments[0].shape:
                return values
        except Exception:
            pass  # It may take one number at a time; if not, `value` will say why.
        columns = [argument.astype(float).ravel().tolist() for argument in arguments]
        try:
            numbers = list(map(float, map(self.function, *columns)))
        except Exception:
            numbers = list(map(self.value, *columns))  # Slower, but it survives a bad point.
        return np.array(numbers).reshape(arguments[0].shape)


@dataclass(frozen=True)
class _Swapped:
    """A derivative of `opaque`, with its first argument and the one at `place` exchanged."""

    opaque: Opaque
    order: int
    place: int

    def __call__(self, *arguments: Any) -> Any:
        return self.opaque.apply(self.order, *_swap(arguments, self.place))


def _swap(arguments: Sequence[Any], place: int) -> list[Any]:
    swapped = list(arguments)
    swapped[0], swapped[place] = swapped[place], swapped[0]
    return swapped


class Call(sympy.Function):
    """``Call(opaque, n, *arguments)`` is the n-th derivative of an `Opaque` function."""

    is_number = False

    def partials(self) -> list[tuple[Expr, Expr]]:
        """Return the derivative in each argument, paired with that argument."""
        opaque, order, first, *rest = self.args
        pairs = [(Call(opaque, order + 1, first, *rest), first)]
        for place, argument in enumerate(rest, start=1):
            swapped = Opaque(_Swapped(opaque, int(order), place), f"{opaque.key} {order} {place}")
            pairs.append((Call(swapped, 1, *_swap(self.args[2:], place)), argument))
        return pairs

    def _sympystr(self, printer: Any) -> str:
        primes = "′" * int(self.args[1])
        return f"python_function{primes}({', '.join(map(printer._print, self.args[2:]))})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        primes = "'" * int(self.args[1])
        arguments = ", ".join(map(printer._print, self.args[2:]))
        return raised(rf"\mathrm{{function}}{primes}({arguments})", exp)
