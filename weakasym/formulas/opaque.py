"""Python functions that cannot be traced, as nodes of an expression."""

import math
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from weakasym.errors import InputError, WeakasymError
from weakasym.formulas.nodes import Expr, raised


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
        step = 6e-6 * 30 ** (order - 1) * np.maximum(np.abs(first), 1.0)
        low, here, high = (self.apply(order - 1, first + s * step, *rest) for s in (-1, 0, 1))
        slope = (high - low) / (2 * step)
        for one_sided in ((high - here) / step, (here - low) / step):
            slope = np.where(np.isfinite(slope), slope, one_sided)
        return slope

    def _values(self, *arguments: Any) -> Any:
        try:
            values = np.asarray(self.function(*(a.copy() for a in arguments)), dtype=float)
            if values.shape == arguments[0].shape:
                return values
        except (TypeError, ValueError, IndexError, ArithmeticError):
            pass  # It may take one number at a time.
        return np.vectorize(self._value, otypes=[float])(*arguments)

    def _value(self, *arguments: float) -> float:
        try:
            value = self.function(*map(float, arguments))
            return math.nan if isinstance(value, complex) else float(value)
        except WeakasymError:
            raise
        except (ValueError, ArithmeticError):
            return math.nan
        except TypeError as error:
            raise InputError(
                f"The Python function must map numbers to a number: {error}"
            ) from error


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
