"""The result of `stability_bounds`, and how it reads."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import sympy

from weakasym import limits
from weakasym.bounds.counterexample import Counterexample, find_counterexample
from weakasym.equations.flux_ranges import SPEED, SPEED_SLOPE, STRETCH, WAVE_SPEED, FluxRanges
from weakasym.errors import InputError, unknown_name
from weakasym.formulas.nodes import Expr, substitute
from weakasym.formulas.reading import read_formula
from weakasym.formulas.text import to_latex, to_text
from weakasym.ranges import exact_extrema
from weakasym.ranges.enclosure import Unbounded
from weakasym.ranges.extent import Extent, Undecided, numeric, sign, weakest
from weakasym.reports import Report, Table, plain
from weakasym.schemes.methods import METHODS
from weakasym.schemes.no_flow.limiter_constants import limiter_constants
from weakasym.schemes.no_flow.proof import Pair, paper_pair, prove, reciprocal, tidy
from weakasym.schemes.no_flow.scheme import NoFlow
from weakasym.schemes.no_flow.sharp import estimate_sharp_k

SSP_METHODS = {name: method.ssp for name, method in METHODS.items() if not method.one_step}
_LONGEST_SHOWN = 40


class StabilityBounds(Report):
    """Bounds on k and dt/ε, as SymPy expressions.

    Attributes
    ----------
    k, ratio
        The proven pair that `solve` uses by default.
    paper, closed_form : (k, ratio)
        The paper's Proposition 5, and the proven pair before k is tightened by a certificate.
    weak_cfl
        The paper's weak CFL bound on dt/ε.
    kind : str
        How the extrema were found: "exact", "enclosed" (rigorous, rounded outward), "named" (left
        as symbols) or "sampled" (not proven).
    constants : LimiterConstants
        Θ, L and the Lipschitz constants of the limiter.
    assumptions : tuple of str
        What was assumed of the symbols.
    """

    def __init__(
        self, ranges: FluxRanges, scheme: NoFlow, back: dict[Expr, Expr], assumptions: Sequence[str]
    ) -> None:
        self._ranges, self._scheme, self._back = ranges, scheme, back
        self.constants = limiter_constants(scheme.slope_limiter, scheme.interface)
        closed, self._proof = prove(ranges, self.constants)
        self.k, self.ratio = map(self._for_user, self._proof.pair)
        self.closed_form = Pair(*map(self._for_user, closed.pair))
        self.paper = Pair(*map(self._for_user, paper_pair(ranges, self.constants)))
        self.weak_cfl = self._for_user(reciprocal(2 * ranges[SPEED].size))
        self.kind = weakest([closed.kind, "enclosed" if self._proof.certified else "exact"])
        self.assumptions = tuple(assumptions)
        if self.kind == "named":
            self.assumptions += ("the flux is Lipschitz on the range",)

    def ratio_for(self, k: Any = None, *, method: str = "euler") -> Expr:
        """Return the proven bound on dt/ε for a larger k, or for an SSP method.

        A k that cannot be compared with the proven one, as a symbol cannot, is taken to be larger.
        """
        if method not in SSP_METHODS:
            raise unknown_name("SSP method", method, SSP_METHODS)
        value = self._proof.k
        if k is not None:
            value = self._proof.k if k is self.k else read_formula(k, "k", [], ())
            known = {s.name: s for s in self._back if not s.is_Dummy}
            value = substitute(value, {s: known.get(s.name, s) for s in value.free_symbols})
            with suppress(Undecided):
                if sign(value - self._proof.k) < 0:
                    raise InputError(f"No step is proven for k = {k}, below {shown(self.k)}.")
        return SSP_METHODS[method] * self._for_user(self._proof.ratio(value))

    def sharp_k(self) -> float:
        """Return the least k with the E-flux property, found numerically. It is not proven."""
        self._need_numbers("sharp_k")
        if not self.constants.stays_between:
            raise InputError("With this limiter û can leave its neighbours, so no k is an E-flux.")
        return self._sharp_k

    @cached_property
    def _sharp_k(self) -> float:
        reach = float(self.constants.reach)
        return estimate_sharp_k(self._ranges.flux, *self._ranges.ends, reach)

    def counterexample(self, *, k: Any = None, ratio: Any = None) -> Counterexample | None:
        """Search for data that break a pair (by default, the paper's). None proves nothing."""
        self._need_numbers("counterexample")
        k = float(numeric(self.paper.k)) if k is None else limits.finite_number(k, "k")
        ratio = (
            numeric(self.paper.ratio) if ratio is None else limits.positive_number(ratio, "ratio")
        )
        flux, (low, high) = self._ranges.flux, self._ranges.ends
        return find_counterexample(flux, low, high, self._scheme, k, float(ratio))

    def _need_numbers(self, what: str) -> None:
        if not self._ranges.is_numeric:
            raise InputError(f"{what} is numerical; give numbers for the range and the parameters.")

    def _for_user(self, value: Expr) -> Expr:
        return tidy(value.xreplace({a: b for a, b in self._back.items() if a != b}))

    def _functions(self) -> list[tuple[str, Expr, Extent | None]]:
        rows = []
        for name in (SPEED, SPEED_SLOPE, STRETCH, WAVE_SPEED):
            formula, extent = self._ranges.formulas[name], None
            with suppress(Undecided):
                exact_extrema.check_tractable(self._ranges.flux)
                formula = sympy.factor(formula)
            with suppress(Unbounded):
                extent = self._extent(self._ranges[name])
            rows.append((name, formula.xreplace(self._back), extent))
        return rows

    def _extent(self, extent: Extent) -> Extent:
        return Extent(self._for_user(extent.low), self._for_user(extent.high), extent.kind)

    def _pairs(self) -> dict[str, Pair]:
        word = "sampled" if self.kind == "sampled" else "proven"
        pairs = {"paper (Proposition 5)": self.paper}
        if self._proof.certified:
            pairs["proven, closed form"] = self.closed_form
        certificate = ", certified k" if self._proof.certified else ""
        return pairs | {f"{word}{certificate} (default)": Pair(self.k, self.ratio)}

    @property
    def guarantee(self) -> str:
        """What the default pair guarantees."""
        if self.kind == "sampled":
            return "The extrema were sampled, so nothing is proven."
        entropy = "No entropy inequality is proven for this limiter."
        if self.constants.stays_between:
            entropy = "The ODE obeys every Kruzhkov entropy inequality."
        return (
            "Proven for the ODE and its Euler and SSP steps, with periodic or outflow ends:\n"
            f"the total variation never rises, and the state stays in its range.\n{entropy}\n"
            "Nothing is proven for the fully discrete scheme, or for the paper's pair."
        )

    def _blocks(self) -> list[str | Table]:
        c, flux = self.constants, self._ranges.flux
        assumed = f", assuming {', '.join(self.assumptions)}" if self.assumptions else ""
        functions = [
            (name, _cut(to_text(formula)), _interval(extent), extent.kind if extent else "")
            for name, formula, extent in self._functions()
        ]
        if self._proof.stretch is not None:
            stretch = self._extent(self._proof.stretch)
            functions.append(("S", "(Ω·f') ∩ (H' − f)", _interval(stretch), stretch.kind))
        any_k = self._for_user(self._proof.forward + self._proof.backward)
        steps = [
            ("weak CFL (the paper's; not sufficient)", shown(self.weak_cfl)),
            ("any larger k", f"1/(2k + {shown(any_k, decimal=False)})"),
            *((name, shown(self.ratio_for(method=name))) for name in SSP_METHODS),
        ]
        return [
            f"H = {to_text(flux.xreplace(self._back))} on Ω = "
            f"{_interval(self._extent(self._ranges.states))}{assumed}\n"
            f"f = (H − H(0))/u, with H(0) taken as {self._for_user(self._ranges.at_zero)}",
            Table(["", "formula", "range", "found"], functions),
            f"Limiter {self._scheme.slope_limiter.name}, {self._scheme.interface} sign: "
            f"Θ = [{c.theta_min}, {c.theta_max}], which also holds 1 − L1 and L2; L = {c.L}\n"
            f"Lipschitz constants (ℓ¹): limiter {c.limiter_lipschitz}, slope {c.slope_lipschitz}, "
            f"û {c.interface_lipschitz}",
            Table(["", "k", "dt/ε ≤"], [(n, *map(shown, p)) for n, p in self._pairs().items()]),
            Table(["step for", "dt/ε ≤"], steps),
            self.guarantee,
        ]

    def to_latex(self) -> str:
        """Return the derivation as an ``aligned`` environment, for use in math mode."""

        def interval(extent: Extent | None) -> str:
            if extent is None:
                return r"\mathbb{R}"
            return rf"\left[{_latex(extent.low)},\ {_latex(extent.high)}\right]"

        c, flux = self.constants, self._ranges.flux.xreplace(self._back)
        lines = [
            rf"H &= {to_latex(flux)}, \quad \Omega = {interval(self._extent(self._ranges.states))}"
        ]
        lines += [rf"{n} &= {to_latex(f)} \in {interval(e)}" for n, f, e in self._functions()]
        lines.append(
            rf"\Theta &= {interval(Extent(c.theta_min, c.theta_max))}, \quad L = {to_latex(c.L)}"
        )
        lines += [
            rf"\text{{{name}:}} \quad k &= {_latex(k)}, "
            rf"\quad \Delta t/\varepsilon \le {_latex(ratio)}"
            for name, (k, ratio) in self._pairs().items()
        ]
        lines.append(rf"\text{{weak CFL:}} \quad \Delta t/\varepsilon &\le {_latex(self.weak_cfl)}")
        assumed = "".join(f"; {assumption}" for assumption in self.assumptions)
        words = re.sub(
            r"[^A-Za-z0-9 ;<>=()*/+-]", " ", assumed.replace("≥", ">=").replace("≤", "<=")
        )
        words = re.sub("[<>]", r"$\g<0>$", words)
        lines.append(rf"&\text{{extrema: {self.kind}{words}}}")
        return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"

    def _repr_latex_(self) -> str:
        return f"$${self.to_latex()}$$"

    def _repr_html_(self) -> None:
        """Step aside, since Jupyter would prefer HTML to LaTeX."""

    def to_dict(self) -> dict[str, Any]:
        """Return the bounds as text, each with its decimal value if it has one."""

        def entries(pair: Pair) -> dict[str, Any]:
            exact = {name: to_text(value) for name, value in pair._asdict().items()}
            return exact | {f"{n}_value": _value(value) for n, value in pair._asdict().items()}

        return {
            **entries(Pair(self.k, self.ratio)),
            "paper": entries(self.paper),
            "closed_form": entries(self.closed_form),
            "weak_cfl": to_text(self.weak_cfl),
            "ratio_by_method": {name: to_text(self.ratio_for(method=name)) for name in SSP_METHODS},
            "ranges": {name: plain(extent) for name, _, extent in self._functions()},
            "constants": plain(self.constants),
            "kind": self.kind,
            "assumptions": list(self.assumptions),
            "guarantee": self.guarantee.replace("\n", " "),
        }


def _value(value: Expr) -> float | None:
    return None if value.free_symbols else plain(float(numeric(value)))


def shown(value: Expr, decimal: bool = True) -> str:
    """Show a value exactly if that is short, and as a decimal if that helps."""
    exact, number = to_text(value), _value(value)
    if number is None or value.is_Integer:
        return exact
    if len(exact) > _LONGEST_SHOWN / (3 if value.is_Rational else 1):
        return f"≈ {number:.7g}"
    return f"{exact} ≈ {number:.6g}" if decimal else exact


def _latex(value: Expr) -> str:
    text = shown(value, decimal=False)
    return r"{\approx}" + to_latex(numeric(value).evalf(7)) if text[0] == "≈" else to_latex(value)


def _interval(extent: Extent | None) -> str:
    if extent is None:
        return "unbounded"
    return f"[{shown(extent.low, decimal=False)}, {shown(extent.high, decimal=False)}]"


def _cut(formula: str) -> str:
    return formula if len(formula) <= 2 * _LONGEST_SHOWN else formula[: 2 * _LONGEST_SHOWN] + "…"
