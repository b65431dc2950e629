"""The result of `stability_bounds`."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

from weakasym import limits
from weakasym.bounds import wording
from weakasym.bounds.counterexample import Counterexample, find_counterexample
from weakasym.bounds.derivation import SSP_METHODS, Derivation
from weakasym.bounds.display import decimal_value, shown
from weakasym.errors import InputError, unknown_name
from weakasym.formulas.nodes import Expr, substitute
from weakasym.formulas.parsing.reading import read_formula
from weakasym.formulas.parsing.text import to_text
from weakasym.formulas.symbols import U
from weakasym.ranges.extent import Undecided, numeric, sign
from weakasym.ranges.symbolic.wording import replaced
from weakasym.reports import Report, Table, plain
from weakasym.schemes.no_flow.proof import Pair
from weakasym.schemes.no_flow.sharp import estimate_sharp_k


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

    def __init__(self, derivation: Derivation) -> None:
        self._derivation = d = derivation
        self._ranges = d.ranges
        self.origin, self.epsilon = d.question.origin, d.question.epsilon
        self.constants, self.kind, self.assumptions = d.constants, d.kind, d.assumptions
        self.k, self.ratio = map(d.for_user, d.proof.pair)
        self.closed_form = Pair(*map(d.for_user, d.closed.pair))
        self.paper = Pair(*map(d.for_user, d.paper))
        self.weak_cfl, self.courant = map(d.for_user, (d.weak_cfl, d.courant))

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
        d = self._derivation
        value = d.proof.k if k is None or k is self.k else self._larger_k(k)
        return SSP_METHODS[method] * d.for_user(d.proof.ratio(value))

    def _larger_k(self, k: Any) -> Expr:
        """Read a k into the derivation's symbols, and refuse one below the proven k."""
        d, typed = self._derivation, read_formula(k, "k", [], ())
        ours = {str(shown_as): s for s, shown_as in d.question.names.items() if s != U}
        value = substitute(typed, {s: ours.get(s.name, s) for s in typed.free_symbols})
        with suppress(Undecided):
            if sign(replaced(value - d.proof.k, d.parts)) < 0:
                raise InputError(f"No step is proven for k = {k}, below {shown(self.k)}.")
        return value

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
        found = find_counterexample(self._ranges, self._derivation.scheme, k, float(ratio))
        origin = float(self.origin)
        return found and replace(found, before=found.before + origin, after=found.after + origin)

    def _need_numbers(self, what: str) -> None:
        if not self.is_numeric:
            raise InputError(f"{what} is numerical; give numbers for the range and the parameters.")

    @property
    def guarantee(self) -> str:
        """What the default pair guarantees."""
        return wording.guarantee(self._derivation)

    @property
    def setting(self) -> str:
        """The flux, its range and the no-flow speed, in words."""
        return wording.setting(self._derivation)

    def _blocks(self) -> list[str | Table]:
        return wording.blocks_of(self._derivation)

    def to_latex(self) -> str:
        """Return the derivation as an ``aligned`` environment, for use in math mode."""
        return wording.latex_of(self._derivation)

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

        d = self._derivation
        return {
            **entries(Pair(self.k, self.ratio)),
            "courant": to_text(self.courant),
            "courant_value": decimal_value(self.courant),
            "origin": float(self.origin),
            "paper": entries(self.paper),
            "closed_form": entries(self.closed_form),
            "weak_cfl": to_text(self.weak_cfl),
            "ratio_by_method": {name: to_text(self.ratio_for(method=name)) for name in SSP_METHODS},
            "ranges": {name: plain(extent) for name, _, extent in d.functions()},
            "constants": plain(self.constants),
            "kind": self.kind,
            **({"parts": plain(dict(d.named_parts()))} if d.parts else {}),
            **({"placeholders": d.obstacle} if d.obstacle else {}),
            "assumptions": list(self.assumptions),
            "guarantee": self.guarantee.replace("\n", " "),
        }
