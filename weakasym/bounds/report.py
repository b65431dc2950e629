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
from weakasym.bounds.short_proof import ShortProof, short_proof
from weakasym.bounds.symbolic_ranges import NoFormula, bounded_range
from weakasym.equations.scalar.flux_ranges import (
    SPEED,
    SPEED_SLOPE,
    STRETCH,
    WAVE_SPEED,
    FluxRanges,
)
from weakasym.equations.scalar.no_flow_speed import shifted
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
from weakasym.ranges.symbolic.wording import length, replaced
from weakasym.reports import Report, Table, plain
from weakasym.schemes.methods import METHODS
from weakasym.schemes.no_flow.limiter_constants import limiter_constants
from weakasym.schemes.no_flow.proof import Pair, Proof, paper_pair_from, prove, reciprocal, tidy
from weakasym.schemes.no_flow.scheme import NoFlow
from weakasym.schemes.no_flow.sharp import estimate_sharp_k

SSP_METHODS = {name: method.ssp for name, method in METHODS.items() if not method.one_step}
# In characters. An exact step that is longer gives way to a shorter bound.
_LONGEST_EXACT = 90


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
        How the extrema were found: "exact", "bounded" (proven bounds in symbols), "enclosed"
        (rigorous, rounded outward), "named" (left as placeholders) or "sampled" (not proven).
    constants : LimiterConstants
        Θ, L and the Lipschitz constants of the limiter.
    assumptions : tuple of str
        What was assumed of the symbols, with any condition that the bounds need, such as p ≥ 1.
    """

    def __init__(self, question: Question, scheme: NoFlow) -> None:
        self._question, self._scheme, self._back = question, scheme, question.names
        self.origin, self.epsilon = question.origin, question.epsilon
        self._ranges = ranges = question.ranges.about(self.origin)
        self.constants = limiter_constants(scheme.slope_limiter, scheme.interface)
        closed, self._proof = prove(ranges, self.constants)
        self._short: ShortProof | None = None
        self._obstacle = ""
        if not ranges.is_numeric:
            self._seek_short_proof(closed)
        if self._short:
            closed = self._proof = self._short.proof
        self._parts: dict[Expr, Expr] = self._short.parts if self._short else {}
        kinds = [closed.kind, "enclosed" if self._proof.certified else "exact"]
        self._diffusion = None
        if question.diffusion != 0:
            states = question.ranges.states
            self._diffusion = diffusion_range(question.diffusion, states.low, states.high)
            if self._diffusion.kind == "named":
                self._diffusion = bounded_range(question.diffusion, states) or self._diffusion
            if self._diffusion.kind == "named":
                self._obstacle = self._obstacle or "no rule gives a finite bound on D"
            speed = self._diffusion.high / self.epsilon
            closed, self._proof = closed.with_diffusion(speed), self._proof.with_diffusion(speed)
            kinds.append(self._diffusion.kind)
        self.k, self.ratio = map(self._for_user, self._proof.pair)
        self.closed_form = Pair(*map(self._for_user, closed.pair))
        names = (SPEED, STRETCH, WAVE_SPEED)
        sizes = self._short.sizes if self._short else {name: ranges[name].size for name in names}
        fastest = sizes[WAVE_SPEED]
        self._paper = paper_pair_from(sizes[STRETCH], fastest, self.constants)
        self._weak_cfl = reciprocal(2 * sizes[SPEED])
        self._courant = fastest if fastest == 0 else tidy(self._proof.pair.ratio * fastest)
        self.paper = Pair(*map(self._for_user, self._paper))
        self.weak_cfl, self.courant = map(self._for_user, (self._weak_cfl, self._courant))
        self.kind = weakest(kinds)
        self.assumptions = question.assumptions
        if self._short:
            self.assumptions += self._short.assumptions(self._back)
        if closed.kind == "named":
            self.assumptions += ("the flux is Lipschitz on the range",)
        if self._diffusion and not self._diffusion.low.is_nonnegative:
            self.assumptions += ("D ≥ 0 on the range",)

    def _seek_short_proof(self, exact: Proof) -> None:
        """Turn to bounds on the ranges, where the exact ones give placeholders or a long step."""
        named = any(self._ranges[name].kind == "named" for name in (SPEED, STRETCH, WAVE_SPEED))
        named = named or exact.kind == "named"
        if not named and length(exact.pair.ratio) <= _LONGEST_EXACT:
            return
        flux = shifted(self._question.typed_flux, self.origin)
        taken = {str(symbol) for symbol in self._back.values()}
        try:
            short = short_proof(flux, self._ranges, self.constants, taken)
        except NoFormula as obstacle:
            self._obstacle = str(obstacle) if named else ""
            return
        shorter = length(short.proof.pair.ratio) < length(exact.pair.ratio)
        if named or (shorter and not short.conditions):
            self._short = short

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
            if k is not self.k:
                value = substitute(value, {s: known.get(s.name, s) for s in value.free_symbols})
            with suppress(Undecided):
                if sign(replaced(value - self._proof.k, self._parts)) < 0:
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
        """Write a value in the user's symbols alone."""
        return self._brief(replaced(value, self._parts))

    def _brief(self, value: Expr) -> Expr:
        """Write a value in the user's symbols and the names of the long parts."""
        return tidy(replaced(value, {a: b for a, b in self._back.items() if a != b}))

    def _named_parts(self) -> list[tuple[Expr, Expr]]:
        return [(name, self._brief(value)) for name, value in self._parts.items()]

    def _functions(self) -> list[tuple[str, Expr, Extent | None]]:
        rows = []
        for name in (SPEED, SPEED_SLOPE, STRETCH, WAVE_SPEED):
            formula, extent = self._ranges.formulas[name], None
            with suppress(Undecided):
                exact_extrema.check_tractable(self._ranges.flux)
                formula = factored(formula)
            with suppress(Unbounded):
                found = self._short.extents.get(name) if self._short else self._ranges[name]
                extent = found and self._extent(found)
            if self._short and not extent:
                continue
            rows.append((name, formula.xreplace({U: U - self.origin}).xreplace(self._back), extent))
        if self._diffusion:
            formula = self._question.diffusion.xreplace(self._back)
            rows.append(("D", formula, self._extent(self._diffusion)))
        return rows

    def _extent(self, extent: Extent) -> Extent:
        return Extent(self._brief(extent.low), self._brief(extent.high), extent.kind)

    def _pairs(self) -> dict[str, Pair]:
        word = "sampled" if self.kind == "sampled" else "proven"
        pairs = {"paper (Proposition 5)": Pair(*map(self._brief, self._paper))}
        if self._proof.certified:
            pairs["proven, closed form"] = self.closed_form
        certificate = ", certified k" if self._proof.certified else ""
        return pairs | {f"{word}{certificate} (default)": Pair(*map(self._brief, self._proof.pair))}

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
        k, ratio = map(self._brief, self._proof.pair)
        answer = (
            f"The no-flow scheme {verb} stable with the viscosity k = {shown(k)} and "
            f"dt/ε ≤ {shown(ratio)}, where ε is the cell size."
        )
        for name, value in self._named_parts():
            answer += f"\n    {name} = {to_text(value)}"
        if self._short:
            if conditions := self._short.assumptions(self._back):
                answer += f"\nThis needs {' and '.join(conditions)}."
            answer += "\nIt rests on proven bounds on the extrema; numbers may give a larger step."
        if self._obstacle:
            answer += f"\nPlaceholders remain, because {self._obstacle}. Numbers need none."
        courant, at_most = decimal_value(self.courant), "at most " if self._short else ""
        if courant:
            return f"{answer}\nThat is a Courant number of {at_most}{courant:.3g}."
        if self._diffusion:
            return f"{answer}\nOn fine grids diffusion sets the step, and dt falls like ε²."
        formula = shortened(to_text(self._brief(self._courant)))
        return f"{answer}\nThat is a Courant number of {at_most}{formula}."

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
        any_k = self._brief(self._proof.forward + self._proof.backward)
        euler = self._brief(self._proof.pair.ratio)
        steps = [
            ("weak CFL (the paper's; not sufficient)", shown(self._brief(self._weak_cfl))),
            ("any larger k", f"1/(2k + {shown(any_k, decimal=False)})"),
            *((name, shown(factor * euler)) for name, factor in SSP_METHODS.items()),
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
        lines += [f"{name} &= {to_latex(value)}" for name, value in self._named_parts()]
        weak = shown_in_latex(self._brief(self._weak_cfl))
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
            **({"parts": plain(dict(self._named_parts()))} if self._parts else {}),
            **({"placeholders": self._obstacle} if self._obstacle else {}),
            "assumptions": list(self.assumptions),
            "guarantee": self.guarantee.replace("\n", " "),
        }
