"""Work out k and the step for a question, and write the results in the user's symbols."""

from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import sympy

from weakasym.bounds.conditions import Relation, written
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
from weakasym.formulas.nodes import Expr
from weakasym.formulas.rewriting.factoring import factored
from weakasym.formulas.symbols import U
from weakasym.ranges import exact_extrema
from weakasym.ranges.enclosure import Unbounded
from weakasym.ranges.extent import Extent, Undecided, weakest
from weakasym.ranges.symbolic.wording import length, replaced
from weakasym.schemes.methods import METHODS
from weakasym.schemes.no_flow.limiter_constants import limiter_constants
from weakasym.schemes.no_flow.proof import Pair, Proof, paper_pair_from, prove, reciprocal, tidy
from weakasym.schemes.no_flow.scheme import NoFlow

SSP_METHODS = {name: method.ssp for name, method in METHODS.items() if not method.one_step}
# In characters. An exact step that is longer gives way to a shorter bound.
_LONGEST_EXACT = 90


class Storage(NamedTuple):
    """G in G(u)_t + H_x = 0, and the range of u."""

    amount: Expr
    states: Extent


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
    assumptions
        The signs of the user's symbols, and the order of the range's ends.
    storage
        G, if it is not u. Then `ranges` and `origin` are in G, and the formulas are in u.
    has_source
        Whether the law has a source, which the bounds leave out.
    """

    typed_flux: Expr
    ranges: FluxRanges
    origin: Expr
    diffusion: Expr
    epsilon: sympy.Symbol
    names: dict[Expr, Expr]
    assumptions: tuple[Relation, ...]
    storage: Storage | None = None
    has_source: bool = False


class Derivation:
    """The proofs and the paper's bounds in our symbols, in which `parts` name long formulas.

    Attributes
    ----------
    closed, proof
        The proof in closed form, and the default one, which may have a certified k.
    short, obstacle
        The proof from bounds in symbols, if it is used; and why placeholders remain, if they do.
    diffusion
        The range of D, if there is one.
    """

    closed: Proof
    proof: Proof

    def __init__(self, question: Question, scheme: NoFlow) -> None:
        self.question, self.scheme = question, scheme
        self.ranges = ranges = question.ranges.about(question.origin)
        self.constants = limiter_constants(scheme.slope_limiter, scheme.interface)
        self.short: ShortProof | None = None
        self.obstacle = ""
        self._prove()
        if self.short:
            self.closed = self.proof = self.short.proof
        self.parts: dict[Expr, Expr] = self.short.parts if self.short else {}
        kinds = [self.closed.kind, "enclosed" if self.proof.certified else "exact"]
        self.diffusion: Extent | None = None
        if question.diffusion != 0:
            self.diffusion = self._diffusion_range()
            speed = self.diffusion.high / question.epsilon
            self.closed = self.closed.with_diffusion(speed)
            self.proof = self.proof.with_diffusion(speed)
            kinds.append(self.diffusion.kind)
        self.kind = weakest(kinds)
        names = (SPEED, STRETCH, WAVE_SPEED)
        sizes = self.short.sizes if self.short else {name: ranges[name].size for name in names}
        fastest = sizes[WAVE_SPEED]
        self.paper = paper_pair_from(sizes[STRETCH], fastest, self.constants)
        self.weak_cfl = reciprocal(2 * sizes[SPEED])
        self.courant = fastest if fastest == 0 else tidy(self.proof.pair.ratio * fastest)

    def _prove(self) -> None:
        """Find the two proofs, or else a `short` one."""
        self.closed, self.proof = prove(self.ranges, self.constants)
        if not self.ranges.is_numeric:
            self._seek_short_proof(self.closed)

    @property
    def at_origin(self) -> Expr:
        """The flux that f subtracts."""
        return self.ranges.at_zero

    def _seek_short_proof(self, exact: Proof) -> None:
        """Turn to bounds on the ranges, where the exact ones give placeholders or a long step."""
        named = any(self.ranges[name].kind == "named" for name in (SPEED, STRETCH, WAVE_SPEED))
        named = named or exact.kind == "named"
        if not named and length(exact.pair.ratio) <= _LONGEST_EXACT:
            return
        flux = shifted(self.question.typed_flux, self.question.origin)
        taken = {str(symbol) for symbol in self.question.names.values()}
        try:
            short = short_proof(flux, self.ranges, self.constants, taken)
        except NoFormula as obstacle:
            self.obstacle = str(obstacle) if named else ""
            return
        shorter = length(short.proof.pair.ratio) < length(exact.pair.ratio)
        if named or (shorter and not short.conditions):
            self.short = short

    @property
    def _range_of_unknown(self) -> Extent:
        return (self.question.storage or self.question.ranges).states

    def _bounded_diffusion(self) -> Extent | None:
        return bounded_range(self.question.diffusion, self._range_of_unknown)

    def _diffusion_range(self) -> Extent:
        states = self._range_of_unknown
        extent = diffusion_range(self.question.diffusion, states.low, states.high)
        if extent.kind == "named":
            extent = self._bounded_diffusion() or extent
        if extent.kind == "named":
            self.obstacle = self.obstacle or "no rule gives a finite bound on D"
        return extent

    @cached_property
    def conditions(self) -> list[Relation]:
        """What the bounds need of the symbols, beyond what the question assumes."""
        return self.short.relations(self.question.names) if self.short else []

    @cached_property
    def assumptions(self) -> tuple[str, ...]:
        """All that the bounds rest on."""
        assumptions = written([*self.question.assumptions, *self.conditions])
        if self.closed.kind == "named":
            assumptions += ("the flux is Lipschitz on the range",)
        if self.diffusion and not self.diffusion.low.is_nonnegative:
            assumptions += ("D ≥ 0 on the range",)
        return assumptions

    def for_user(self, value: Expr) -> Expr:
        """Write a value in the user's symbols alone."""
        return self.brief(replaced(value, self.parts))

    def brief(self, value: Expr) -> Expr:
        """Write a value in the user's symbols and the names of the long parts."""
        return tidy(replaced(value, {a: b for a, b in self.question.names.items() if a != b}))

    def named_parts(self) -> list[tuple[Expr, Expr]]:
        """Return the long parts, each after its name."""
        return [(name, self.brief(value)) for name, value in self.parts.items()]

    def functions(self) -> list[tuple[str, Expr, Extent | None]]:
        """Return the name, formula and range of each function that the proof uses."""
        rows = []
        for name in (SPEED, SPEED_SLOPE, STRETCH, WAVE_SPEED):
            extent = None
            with suppress(Unbounded):
                found = self.short.extents.get(name) if self.short else self.ranges[name]
                extent = found and self.extent(found)
            if self.short and not extent:
                continue
            rows.append((name, self._formula(name).xreplace(self.question.names), extent))
        if self.diffusion:
            formula = self.question.diffusion.xreplace(self.question.names)
            rows.append(
                ("D/G'" if self.question.storage else "D", formula, self.extent(self.diffusion))
            )
        return rows

    def _formula(self, name: str) -> Expr:
        formula = self.ranges.formulas[name]
        with suppress(Undecided):
            exact_extrema.check_tractable(self.ranges.flux)
            formula = factored(formula)
        return formula.xreplace({U: U - self.question.origin})

    def extent(self, extent: Extent) -> Extent:
        """Write a range as `brief` does."""
        return Extent(self.brief(extent.low), self.brief(extent.high), extent.kind)

    def pairs(self) -> dict[str, Pair]:
        """Return each pair under its title, the default last."""
        word = "sampled" if self.kind == "sampled" else "proven"
        pairs = {"paper (Proposition 5)": Pair(*map(self.brief, self.paper))}
        if self.proof.certified:
            pairs["proven, closed form"] = Pair(*map(self.for_user, self.closed.pair))
        certificate = ", certified k" if self.proof.certified else ""
        return pairs | {f"{word}{certificate} (default)": Pair(*map(self.brief, self.proof.pair))}
