"""Print expressions as Python statements.

Both dialects get the same operations in the same order, so they round alike. Only numbers and
the project's own names are printed: nothing that a user typed reaches the source.

The parts of a sum or product that are the same in every cell are printed together. NumPy then
works them out once, and LLVM takes them out of the loop.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import sympy

from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.meanings import ALL_NUMBERS, MEANINGS, clamped_base
from weakasym.formulas.nodes import Across, Expr, Grouped, Lower, Upper, Upwind, variable
from weakasym.formulas.python.opaque import Call, Opaque
from weakasym.formulas.roots import Implicit, Root, with_arguments
from weakasym.formulas.symbols import T, is_parameter
from weakasym.formulas.tabulated.tables import Lookup
from weakasym.kernels.maths.power_data import LARGEST_SPLIT_POWER
from weakasym.kernels.printing.spellings import NUMPY_COSTS, ROUNDED_BY_LIBRARY, SPELLINGS
from weakasym.schemes.fields import Field, varies

# Up to this exponent, a whole power is printed as repeated products.
_LARGEST_UNROLLED_POWER = 64
_LONGEST_LINE = 400
_THIRD = sympy.Rational(1, 3)


class _Term(NamedTuple):
    """One term of a sum: ±factor·code, with a positive factor."""

    negative: bool
    code: str
    factor: Expr = sympy.S.One


class Printer:
    """Prints one block of statements, naming each repeated part once.

    `library` is "np" for NumPy, or "lanes" for compiled code. It adds to `opaques` the Python
    functions that it calls, and to `exponents` a constant for the `power_data` of each exponent.
    """

    def __init__(
        self,
        expressions: Iterable[Expr],
        symbol: Callable[[sympy.Symbol], str],
        library: str,
        opaques: list[Opaque],
        exponents: dict[Expr, sympy.Symbol],
    ) -> None:
        self.symbol, self.library = symbol, library
        self.opaques, self.exponents = opaques, exponents
        self.lines: list[str] = []
        self.uses: Counter[Expr] = Counter()
        self.exactly_rounded, self.extra_cost = True, 0
        self._names: dict[Expr | str, str] = {}
        self._highest_order: Counter[tuple[Expr, Expr]] = Counter()
        for expression in expressions:
            self._count(expression)

    def _count(self, node: Expr) -> None:
        self.uses[node] += 1
        if self.uses[node] > 1:
            return
        if isinstance(node, Lookup):
            table, order, argument = node.args
            highest = max(self._highest_order[table, argument], int(order))
            self._highest_order[table, argument] = highest
        for part in node.args:
            self._count(part)

    def _named(self, code: str) -> str:
        if code.isidentifier():
            return code
        if code not in self._names:
            self._names[code] = f"v{len(self.lines)}"
            self.lines.append(f"{self._names[code]} = {code}")
        return self._names[code]

    def _call(self, function: str, *arguments: str) -> str:
        if function in ROUNDED_BY_LIBRARY:
            self.exactly_rounded = False
        self.extra_cost += NUMPY_COSTS.get(function, 0)
        return SPELLINGS[self.library][function].format(", ".join(arguments))

    def code(self, node: Expr) -> str:
        """Return code for `node` that can stand as an operand."""
        if node in self._names:
            return self._names[node]
        if node.is_Symbol:
            return self.symbol(node)
        if node.is_number:
            text = repr(float(evaluate(node, {})))
            return f"({text})" if text[0] == "-" else text
        code = self._operation(node)
        if self.uses[node] > 1 or len(code) > _LONGEST_LINE:
            code = self._names[node] = self._named(code)
        return code

    def _operation(self, node: Expr) -> str:
        if node.is_Add:
            return self._sum(node)
        if node.is_Mul or _is_divisor(node):
            return self._product(node)
        if node.is_Pow:
            return self._power(*node.args)
        if isinstance(node, Lower | Upper):
            return self._extreme(node)
        if isinstance(node, Lookup):
            return self._lookup(*node.args)
        if isinstance(node, Upwind):
            return self._upwind(node.args[:2], node.args[2:])
        if isinstance(node, Root):
            return f"{self._roots(node.args[0], node.args[2:])}[{node.args[1]}]"
        if isinstance(node, Across):
            return self.code(node.args[1])
        if isinstance(node, Grouped):
            return self.code(node.args[0])
        if isinstance(node, Call):
            self.opaques.append(node.args[0])
            self.exactly_rounded = False
            function = f"FUNCTIONS[{len(self.opaques) - 1}]"
            return f"{function}.apply({', '.join(map(self.code, node.args[1:]))})"
        return self._call(MEANINGS[node.func].name, *map(self.code, node.args))

    def _extreme(self, node: Expr) -> str:
        # The quick compiled forms pass on a NaN in their second argument only.
        first, second = sorted(node.args, key=lambda part: not part.is_number)
        name = MEANINGS[node.func].name
        if _may_be_undefined(first):
            name += "_or_nan"
        return self._call(name, self.code(first), self.code(second))

    def _upwind(self, speeds: tuple[Expr, ...], cases: tuple[Expr, ...]) -> str:
        """Print each case as a function, so that a block of cells can skip it."""
        if self.library == "np":
            return f"upwind({', '.join(map(self.code, speeds + cases))})"
        arguments = [*map(self.code, speeds), *map(self._function, cases)]
        return self._named(f"lanes.upwind({', '.join(arguments)})")

    def _function(self, node: Expr, parameters: Sequence[sympy.Symbol] = ()) -> str:
        """Print a function that returns a formula, or a tuple of them."""
        names_outside, start = dict(self._names), len(self.lines)
        self._names |= {symbol: f"v{start}_{i}" for i, symbol in enumerate(parameters)}
        head = f"def v{start}({', '.join(self._names[symbol] for symbol in parameters)}):"
        results = map(self.code, node if isinstance(node, sympy.Tuple) else [node])
        last_line = f"return {', '.join(results)}"
        self.lines[start:] = [head, *(f"    {line}" for line in (*self.lines[start:], last_line))]
        self._names = names_outside
        return f"v{start}"

    def _roots(self, implicit: Implicit, arguments: tuple[Expr, ...]) -> str:
        """Print the iteration that finds all the unknowns of some equations, once."""
        key = sympy.Tuple(implicit, *arguments)
        if key not in self._names:
            for argument in arguments:
                self._names[argument] = self._named(self.code(argument))
            values = dict(zip(implicit.arguments, arguments, strict=True))
            values |= {symbol: Field(symbol.name)(0) for symbol in implicit.iteration.carried}
            carried, starts, updates, going_on = with_arguments(implicit.iteration, values)
            turn = sympy.Tuple(*updates, going_on)
            self._count(sympy.Tuple(*starts, turn))
            code = f"[{', '.join(map(self.code, starts))}]"
            if carried:
                code = self._call("iterate", self._function(turn, carried), f"*{code}")
            self._names[key] = self._named(code)
        return self._names[key]

    def _lookup(self, table: Expr, order: Expr, argument: Expr) -> str:
        """Print a derivative of a table. All those at one point share one search."""
        count = self._highest_order[table, argument] + 1
        point = self._named(self.code(argument))
        taylor = self._named(self._call("table", self.code(table), point, str(count)))
        return self._scaled(sympy.factorial(order), [f"{taylor}[{order}]"])

    def _sum(self, node: Expr) -> str:
        """Print a sum with each common factor taken out: (a + b)/2, not a/2 + b/2."""
        parts = sorted(node.args, key=sympy.default_sort_key)
        fixed = [part for part in parts if not varies(part)]
        if 1 < len(fixed) < len(parts):
            parts = [part for part in parts if varies(part)] + [sympy.Add(*fixed)]
        groups = defaultdict(list)
        for part in parts:
            factor, rest = part.as_coeff_Mul()
            size, rest = (1, abs(factor)) if rest == 1 else (abs(factor), rest)
            self.uses[rest] = max(self.uses[rest], self.uses[part])
            groups[size].append(_Term(bool(factor < 0), self.code(rest)))
        terms = groups.pop(1, [])
        for size, members in groups.items():
            negative = all(member.negative for member in members)
            inner = [_Term(member.negative != negative, member.code) for member in members]
            terms.append(_Term(negative, self._total(inner), size))
        return self._total(terms)

    def _total(self, terms: list[_Term]) -> str:
        # Terms that can fuse with the sum come last, and a positive one leads if it can.
        first, *others = sorted(terms, key=lambda term: (_is_exact(term.factor), term.negative))
        total = self._scaled(first.factor, [first.code])
        if first.negative:
            total = f"(-{total})"
        for negative, code, factor in others:
            if len(total) > _LONGEST_LINE:
                total = self._named(total)
            # A product by a power of two is exact, so fusing it changes no bit. No other may fuse.
            if self.library == "lanes" and _is_exact(factor):
                signed = self.code(-factor if negative else factor)
                total = f"lanes.multiply_add({signed}, {code}, {total})"
            else:
                total = f"({total} {'-' if negative else '+'} {self._scaled(factor, [code])})"
        return total

    def _product(self, node: Expr) -> str:
        factor, rest = node.as_coeff_Mul()
        if factor == -1:
            return f"(-{self.code(rest)})"
        parts = sorted(sympy.Mul.make_args(rest), key=sympy.default_sort_key)
        if varies(node):
            factor *= sympy.Mul(*(part for part in parts if not varies(part)))
            parts = [part for part in parts if varies(part)]
        above = [self.code(part) for part in parts if not _is_divisor(part)]
        below = [self._power(part.base, -part.exp) for part in parts if _is_divisor(part)]
        code = self._scaled(factor, above) if above else self.code(factor)
        return f"({code} / {_multiplied(below)})" if below else code

    def _scaled(self, factor: Expr, parts: list[str]) -> str:
        product = _multiplied(parts)
        return product if factor == 1 else _multiplied([self.code(factor), product])

    def _power(self, base: Expr, exponent: Expr) -> str:
        """Print a power with an exponent that is positive, or else not a number."""
        if exponent == 1:
            return self.code(base)
        if not exponent.is_number:
            return self._variable_power(base, exponent)
        name = self._named(self.code(clamped_base(base, exponent)))
        if exponent.is_Integer:
            if exponent <= _LARGEST_UNROLLED_POWER:
                return self._repeated(name, int(exponent))
            return self._call("power", name, self.code(exponent))
        whole = int(exponent)
        is_square_root = exponent - whole == sympy.S.Half
        if whole >= (_LARGEST_UNROLLED_POWER if is_square_root else LARGEST_SPLIT_POWER):
            return self._call("power", name, self.code(exponent))
        # u^2.3 is u·u·u^0.3, so it shares its costly factor with the u^1.3 in its derivative.
        root = self._named(self._root(name, exponent - whole))
        return _multiplied([self._repeated(name, whole), root]) if whole else root

    def _root(self, name: str, exponent: Expr) -> str:
        """Print a power with an exponent between 0 and 1, in its cheapest form."""
        if exponent in (_THIRD, 2 * _THIRD):
            return self._call("cbrt" if exponent == _THIRD else "cbrt_squared", name)
        if exponent.is_Rational and exponent.q in (2, 4):
            root = self._call("sqrt", name)
            if exponent.q == 4:
                root = self._call("sqrt", root)
            return self._repeated(self._named(root), exponent.p)
        is_fraction_as_float = 0 < float(exponent) < 1
        function = "fractional_power" if is_fraction_as_float else "power"
        return self._call(function, name, self.code(exponent))

    def _variable_power(self, base: Expr, exponent: Expr) -> str:
        power = self._names[exponent] = self._named(self.code(exponent))
        name = self._named(self.code(clamped_base(base, exponent)))
        one_less = sympy.Pow(base, exponent - 1)
        if one_less not in self.uses or varies(exponent):
            if self.library == "lanes" and varies(base) and _is_in_parameters(exponent):
                return self._parameter_power(name, exponent)
            return self._call("power", name, power)
        # u^p is u times the u^(p − 1) of its derivative, which at u = 0 may be infinite.
        at_zero = f"{name} + {self._call('power', '0.0', power)}"
        return f"where(abs({name}), {name} * {self._named(self.code(one_less))}, {at_zero})"

    def _parameter_power(self, name: str, exponent: Expr) -> str:
        offset = self.exponents.setdefault(exponent, variable(f"power_data{len(self.exponents)}"))
        # The function branches, so LLVM would not see that two calls are the same.
        return self._named(self._call("parameter_power", offset.name, name))

    def _repeated(self, name: str, times: int) -> str:
        if times <= 3:
            return _multiplied([name] * times)
        half = self._named(self._repeated(name, times // 2))
        return _multiplied([half, half] + [name] * (times % 2))


def _multiplied(factors: list[str]) -> str:
    return factors[0] if len(factors) == 1 else f"({' * '.join(factors)})"


def _is_exact(factor: Expr) -> bool:
    """Tell whether a factor is a power of two, other than 1."""
    return bool(factor != 1 and math.frexp(factor)[0] == 0.5)


def _is_in_parameters(node: Expr) -> bool:
    """Tell whether a value is known before a run starts, from the parameters' numbers alone."""
    return all(map(is_parameter, node.free_symbols)) and not node.has(Lookup, Call)


def _is_divisor(node: Expr) -> bool:
    return bool(node.is_Pow and node.exp.is_number and node.exp < 0)


@lru_cache(maxsize=65536)
def _may_be_undefined(node: Expr) -> bool:
    """Tell whether finite states can give NaN, at single points that the settings did not see."""
    has_gaps = node.func in MEANINGS and MEANINGS[node.func].domain != ALL_NUMBERS
    if has_gaps or (node.is_Pow and not node.exp.is_positive):
        argument = node.args[0]
        if varies(argument) or argument.has(T):
            return True
    return any(map(_may_be_undefined, node.args))
