"""Keep an expression within the size that SymPy handles in a moment."""

import math
from collections.abc import Callable

from weakasym import limits
from weakasym.errors import InputError
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import Expr, is_defined

LARGEST_TREE = 20_000
# SymPy prints a tree by recursion, which Python stops a little beyond this depth.
DEEPEST_TREE = 100
# Every float is a fraction of about 1100 bits at most; longer ones only slow the arithmetic.
_LONGEST_FRACTION = 4096


class SizeCheck:
    """Checks each node while an expression is built, before SymPy works on it.

    `error` turns a cause into the exception to raise.
    """

    def __init__(self, error: Callable[[str], InputError]) -> None:
        self._error = error
        self._measured: dict[Expr, tuple[int, int]] = {}

    def checked(self, node: Expr) -> Expr:
        """Return `node`, unless it is too large or holds an impossible number."""
        terms, _ = self._measure(node)
        if terms > LARGEST_TREE:
            raise self._error(f"it expands to more than {LARGEST_TREE:,} terms")
        return node

    def depth(self, node: Expr) -> int:
        """Return the number of levels in the tree."""
        return self._measure(node)[1]

    def _measure(self, node: Expr) -> tuple[int, int]:
        if node not in self._measured:
            parts = [self._measure(part) for part in node.args]
            if not parts or node.is_number:
                self._check_number(node)
            if node.is_Pow and node.exp.is_Rational and abs(node.exp) > limits.EXPONENT:
                raise self._error(f"a power is too large: the limit is {limits.EXPONENT}")
            terms = 1 + sum(terms for terms, _ in parts)
            depth = 1 + max((depth for _, depth in parts), default=0)
            self._measured[node] = terms, depth
        return self._measured[node]

    def _check_number(self, node: Expr) -> None:
        if not is_defined(node):
            raise self._error("a part of it is not a real number, as 1/0 and sqrt(-1) are not")
        too_long = node.is_Rational and max(abs(node.p), node.q).bit_length() > _LONGEST_FRACTION
        if too_long or (node.is_number and not math.isfinite(evaluate(node, {}))):
            raise self._error("a number in it is too large or too small")
