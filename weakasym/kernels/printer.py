"""Print expressions as Python statements.

Both dialects get the same operations in the same order, so they round alike. Only numbers and
the project's own names are printed: nothing that a user typed reaches the source.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable

import sympy

from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.nodes import SMOOTH_FUNCTIONS, Expr, Lower, Magnitude, Upper, Where
from weakasym.formulas.opaque import Call, Opaque
from weakasym.formulas.symbols import T
from weakasym.schemes.stencil import reads

_LARGEST_UNROLLED_POWER = 64
_DEEPEST_LINE = 400


class Printer:
    """Prints one block of statements, naming each repeated part once.

    `library` is the name of the module that holds `sqrt`, `sin` and the like.
    """

    def __init__(
        self,
        expressions: Iterable[Expr],
        symbol: Callable[[sympy.Symbol], str],
        library: str,
        opaques: list[Opaque],
    ) -> None:
        self.symbol, self.library, self.opaques = symbol, library, opaques
        self.lines: list[str] = []
        self.names: dict[Expr, str] = {}
        self.uses: Counter[Expr] = Counter()
        self.exactly_rounded = True
        for expression in expressions:
            self._count(expression)

    def _count(self, node: Expr) -> None:
        self.uses[node] += 1
        if self.uses[node] == 1:
            for part in node.args:
                self._count(part)

    def _named(self, code: str) -> str:
        if code.isidentifier():
            return code
        name = f"v{len(self.lines)}"
        self.lines.append(f"{name} = {code}")
        return name

    def code(self, node: Expr) -> str:
        """Return code for `node` that can stand as an operand."""
        if node in self.names:
            return self.names[node]
        if node.is_Symbol:
            return self.symbol(node)
        if node.is_number:
            text = repr(float(evaluate(node, {})))
            return f"({text})" if text[0] == "-" else text
        code = self._operation(node)
        if self.uses[node] > 1 or len(code) > _DEEPEST_LINE:
            code = self.names[node] = self._named(code)
        return code

    def _operation(self, node: Expr) -> str:
        if node.is_Add:
            return self._sum(node)
        if node.is_Mul or (node.is_Pow and node.exp.is_number and node.exp < 0):
            return self._product(node)
        if node.is_Pow:
            return self._power(*node.args)
        if isinstance(node, Call):
            self.opaques.append(node.args[0])
            self.exactly_rounded = False
            arguments = ", ".join(map(self.code, node.args[1:]))
            return f"FUNCTIONS[{len(self.opaques) - 1}].apply({arguments})"
        # The quick compiled forms pass on a NaN in their second argument only.
        order = sorted(node.args, key=lambda a: not a.is_number)
        parts = list(map(self.code, order if isinstance(node, Lower | Upper) else node.args))
        names = {Lower: "lower", Upper: "upper", Where: "where", Magnitude: "abs"}
        if self.library == "lanes" and _may_be_undefined(order[0]):
            names |= {Lower: "lanes.lower_or_nan", Upper: "lanes.upper_or_nan"}
        names[sympy.floor] = f"{self.library}.floor"
        self.exactly_rounded &= node.func in names
        name = names.get(node.func) or f"{self.library}.{SMOOTH_FUNCTIONS[node.func]}"
        name = name.replace("np.erf", "erf")
        return f"{name}({', '.join(parts)})"

    def _sum(self, node: Expr) -> str:
        """Print a sum with each common factor taken out: (a + b)/2, not a/2 + b/2."""
        groups = defaultdict(list)
        for term in sorted(node.args, key=sympy.default_sort_key):
            factor, rest = term.as_coeff_Mul()
            size, rest = (1, abs(factor)) if rest == 1 else (abs(factor), rest)
            self.uses[rest] = max(self.uses[rest], self.uses[term])
            groups[size].append((bool(factor < 0), self.code(rest)))
        terms = groups.pop(1, [])
        for size, members in groups.items():
            negative = all(minus for minus, _ in members)
            inner = _signed([(minus != negative, code) for minus, code in members])
            terms.append((negative, self._scaled(size, [inner])))
        return _signed(terms) if len(terms) > 1 else f"({_signed(terms)})"

    def _product(self, node: Expr) -> str:
        factor, rest = node.as_coeff_Mul()
        if factor == -1:
            return f"(-{self.code(rest)})"
        above, below = [], []
        for part in sorted(sympy.Mul.make_args(rest), key=sympy.default_sort_key):
            base, exponent = part.args if part.is_Pow else (part, sympy.S.One)
            if exponent.is_number and exponent < 0:
                below.append(self._power(base, -exponent))
            else:
                above.append(self.code(part))
        code = self._scaled(factor, above) if above else self.code(factor)
        return f"({code} / ({' * '.join(below)}))" if below else f"({code})"

    def _scaled(self, factor: Expr, parts: list[str]) -> str:
        code = " * ".join(parts)
        if factor == 1:
            return code
        return f"{self.code(factor)} * {code if len(parts) == 1 else f'({code})'}"

    def _power(self, base: Expr, exponent: Expr) -> str:
        code = self.code(base)
        if exponent.is_Integer and exponent <= _LARGEST_UNROLLED_POWER:
            return self._repeated(code if exponent == 1 else self._named(code), int(exponent))
        # A state that round-off puts a hair outside a root's domain must not give NaN.
        if exponent.is_Rational and exponent.q == 2 and exponent < _LARGEST_UNROLLED_POWER:
            return self._repeated(
                self._named(f"{self.library}.sqrt(upper(0.0, {code}))"), exponent.p
            )
        self.exactly_rounded = False
        power = self.code(exponent)
        if not exponent.is_number:
            code = f"upper(where({power} - {self.library}.floor({power}), 0.0, -inf), {code})"
        elif not exponent.is_Integer:
            code = f"upper(0.0, {code})"
        return f"{self.library}.power({code}, {power})"

    def _repeated(self, name: str, times: int) -> str:
        if times <= 3:
            return name if times == 1 else f"({' * '.join([name] * times)})"
        half = self._named(self._repeated(name, times // 2))
        return f"({half} * {half}{f' * {name}' * (times % 2)})"


def _may_be_undefined(node: Expr) -> bool:
    """Tell whether finite states can give NaN, at single points that the settings did not see."""
    powers = [p.base for p in node.atoms(sympy.Pow) if not p.exp.is_positive]
    arguments = [call.args[0] for call in node.atoms(sympy.log, sympy.asin, sympy.acos)]
    return any(part.has(T) or any(reads(part)) for part in powers + arguments)


def _signed(terms: list[tuple[bool, str]]) -> str:
    terms = sorted(terms, key=lambda term: term[0])
    if len(terms) == 1 and not terms[0][0]:
        return terms[0][1]
    text = "".join(f" {'-' if minus else '+'} {code}" for minus, code in terms)
    return f"({text[3:] if text[1] == '+' else '-' + text[3:]})"
