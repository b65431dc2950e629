"""The result of `stability_bounds`, and how it reads."""

import re
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import sympy

from weakasym import limits
from weakasym.bounds.counterexample import Counterexample, find_counterexample
from weakasym.bounds.display import (
    decimal_value,
    interval_in_latex,
    shortened,
    shown,
    shown_in_latex,
    shown_interval,
)
from weakasym.equations.scalar.flux_ranges import (
    SPEED,
    SPEED_SLOPE,
    STRETCH,
    WAVE_SPEED,
    FluxRanges,
)
from weakasym.equations.terms.diffusion import diffusion_range
from weakasym.errors import InputError, unknown_name
from weakasym.formulas.nodes import Expr, substitute
from weakasym.formulas.parsing.reading import read_formula
from weakasym.formulas.parsing.text import to_latex, to_text
from weakasym.formulas.rewriting.factoring import factored
from weakasym.formulas.symbols import U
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


class Question(NamedTuple):
    """What `stability_bounds` was asked, in the symbol u.

    Attributes
    ----------
    typed_flux
        H as it was given; `ranges` holds its normal form.
    origin, diffusion
        The state about which f is taken, and D, which is 0 if there is none.
    epsilon
        The symbol for the cell size.
    names
        The user's symbol for each of ours.
    """

    typed_flux: Expr
    ranges: FluxRanges
    origin: Expr
    diffusion: Expr
    epsilon: sympy.Symbol
    names: dict[Expr, Expr]
    assumptions: tuple[str, ...]


class StabilityBounds(Report):
    """Bounds on k and dt/ε, as SymPy expressions.

    Attributes
    ----------
    k, ratio
        The proven pair that `solve` uses by default. With diffusion, `ratio` depends on the cell
        size, the symbol `epsilon`.
    courant
        The Courant number of that step: `ratio` times the largest |H′|.
    origin
        The state c in f = (H(u) − H(c))/(u − c).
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

    def __init__(self, question: Question, scheme: NoFlow) -> None:
        self._question, self._scheme, self._back = question, scheme, question.names
        self.origin, self.epsilon = question.origin, question.epsilon
        self._ranges = ranges = question.ranges.about(self.origin)
        self.constants = limiter_constants(scheme.slope_limiter, scheme.interface)
        closed, self._proof = prove(ranges, self.constants)
        kinds = [closed.kind, "enclosed" if self._proof.certified else "exact"]
        self._diffusion = None
        if question.diffusion != 0:
            states = question.ranges.states
            self._diffusion = diffusion_range(question.diffusion, states.low, states.high)
            speed = self._diffusion.high / self.epsilon
            closed, self._proof = closed.with_diffusion(speed), self._proof.with_diffusion(speed)
            kinds.append(self._diffusion.kind)
        self.k, self.ratio = map(self._for_user, self._proof.pair)
        self.closed_form = Pair(*map(self._for_user, closed.pair))
        self.paper = Pair(*map(self._for_user, paper_pair(ranges, self.constants)))
        self.weak_cfl = self._for_user(reciprocal(2 * ranges[SPEED].size))
        fastest = self._for_user(ranges[WAVE_SPEED].size)
        self.courant = fastest if fastest == 0 else tidy(self.ratio * fastest)
        self.kind = weakest(kinds)
        self.assumptions = question.assumptions
        if closed.kind == "named":
            self.assumptions += ("the flux is Lipschitz on the range",)
        if self._diffusion and not self._diffusion.low.is_nonnegative:
            self.assumptions += ("D ≥ 0 on the range",)

    @property
    def is_numeric(self) -> bool:
        """Whether the flux and the range are free of symbols, as the numerical checks need."""
        return self._ranges.is_numeric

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
        """Search for data that break a pair (by default, the paper's). None proves nothing.

        The search leaves out any diffusion.
        """
        self._need_numbers("counterexample")
        k = float(numeric(self.paper.k)) if k is None else limits.finite_number(k, "k")
        ratio = (
            numeric(self.paper.ratio) if ratio is None else limits.positive_number(ratio, "ratio")
        )
        flux, (low, high) = self._ranges.flux, self._ranges.ends
        found = find_counterexample(flux, low, high, self._scheme, k, float(ratio))
        origin = float(self.origin)
        return found and replace(found, before=found.before + origin, after=found.after + origin)

    def _need_numbers(self, what: str) -> None:
        if not self.is_numeric:
            raise InputError(f"{what} is numerical; give numbers for the range and the parameters.")

    def _for_user(self, value: Expr) -> Expr:
        return tidy(value.xreplace({a: b for a, b in self._back.items() if a != b}))

    def _functions(self) -> list[tuple[str, Expr, Extent | None]]:
        rows = []
        for name in (SPEED, SPEED_SLOPE, STRETCH, WAVE_SPEED):
            formula, extent = self._ranges.formulas[name], None
            with suppress(Undecided):
                exact_extrema.check_tractable(self._ranges.flux)
                formula = factored(formula)
            with suppress(Unbounded):
                extent = self._extent(self._ranges[name])
            rows.append((name, formula.xreplace({U: U - self.origin}).xreplace(self._back), extent))
        if self._diffusion:
            formula = self._question.diffusion.xreplace(self._back)
            rows.append(("D", formula, self._extent(self._diffusion)))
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

    def _answer(self) -> str:
        if self.ratio == sympy.oo:
            return "The flux is constant on this range, so nothing moves and any step is stable."
        verb = "appears" if self.kind == "sampled" else "is proven"
        answer = (
            f"The no-flow scheme {verb} stable with the viscosity k = {shown(self.k)} and "
            f"dt/ε ≤ {shown(self.ratio)}, where ε is the cell size."
        )
        courant = decimal_value(self.courant)
        if courant:
            return f"{answer}\nThat is a Courant number of {courant:.3g}."
        if self._diffusion:
            return f"{answer}\nOn fine grids diffusion sets the step, and dt falls like ε²."
        return f"{answer}\nThat is a Courant number of {shortened(to_text(self.courant))}."

    def _setting(self) -> str:
        question, u = self._question, self._back[U]
        assumed = f", assuming {', '.join(self.assumptions)}" if self.assumptions else ""
        states = shown_interval(self._extent(question.ranges.states))
        origin = shown(self.origin, decimal=False)
        divisor = f"({to_text(u - self.origin)})" if self.origin else u
        return (
            f"Flux H = {to_text(question.typed_flux.xreplace(self._back))}, for states in "
            f"Ω = {states}{assumed}.\nNo-flow speed f = (H − H({origin}))/{divisor}, with "
            f"H({origin}) taken as {shown(self._for_user(self._ranges.at_zero), decimal=False)}."
        )

    def _blocks(self) -> list[str | Table]:
        c = self.constants
        functions = [
            (name, shortened(to_text(f)), shown_interval(extent), extent.kind if extent else "")
            for name, f, extent in self._functions()
        ]
        if self._proof.stretch is not None:
            stretch = self._extent(self._proof.stretch)
            functions.append(("S", "(Ω·f') ∩ (H' − f)", shown_interval(stretch), stretch.kind))
        any_k = self._for_user(self._proof.forward + self._proof.backward)
        steps = [
            ("weak CFL (the paper's; not sufficient)", shown(self.weak_cfl)),
            ("any larger k", f"1/(2k + {shown(any_k, decimal=False)})"),
            *((name, shown(self.ratio_for(method=name))) for name in SSP_METHODS),
        ]
        return [
            self._answer(),
            self.guarantee,
            self._setting(),
            Table(["", "formula", "range", "found"], functions),
            f"Limiter {self._scheme.slope_limiter.name}, {self._scheme.interface} sign: the "
            f"interface state û = u[j] + θ·(u[j+1] − u[j]) has θ in [{c.theta_min}, {c.theta_max}]."
            f"\nThe paper's constant is L = {c.L}. Lipschitz constants (ℓ¹): limiter "
            f"{c.limiter_lipschitz}, slope {c.slope_lipschitz}, û {c.interface_lipschitz}.",
            Table(["", "k", "dt/ε ≤"], [(n, *map(shown, p)) for n, p in self._pairs().items()]),
            Table(["step for", "dt/ε ≤"], steps),
        ]

    def to_latex(self) -> str:
        """Return the derivation as an ``aligned`` environment, for use in math mode."""
        c, flux = self.constants, self._question.typed_flux.xreplace(self._back)
        states = interval_in_latex(self._extent(self._question.ranges.states))
        about = rf", \quad c = {shown_in_latex(self.origin)}" if self.origin else ""
        lines = [rf"H &= {to_latex(flux)}, \quad \Omega = {states}{about}"]
        lines += [
            rf"{n} &= {to_latex(f)} \in {interval_in_latex(e)}" for n, f, e in self._functions()
        ]
        theta = interval_in_latex(Extent(c.theta_min, c.theta_max))
        lines.append(rf"\Theta &= {theta}, \quad L = {to_latex(c.L)}")
        lines += [
            rf"\text{{{name}:}} \quad k &= {shown_in_latex(k)}, "
            rf"\quad \Delta t/\varepsilon \le {shown_in_latex(ratio)}"
            for name, (k, ratio) in self._pairs().items()
        ]
        weak = shown_in_latex(self.weak_cfl)
        lines.append(rf"\text{{weak CFL:}} \quad \Delta t/\varepsilon &\le {weak}")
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
            return exact | {
                f"{n}_value": decimal_value(value) for n, value in pair._asdict().items()
            }

        return {
            **entries(Pair(self.k, self.ratio)),
            "courant": to_text(self.courant),
            "courant_value": decimal_value(self.courant),
            "origin": float(self.origin),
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
