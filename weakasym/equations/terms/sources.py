"""What a law's sources do to a step: how fast they act, and which of them are drags."""

from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np
import sympy

from weakasym.arrays import Array
from weakasym.equations.waves.spectrum import TINY, Matrix, jacobian
from weakasym.formulas.calculus import BRANCHING, branches, derivative, parts_of
from weakasym.formulas.evaluation import evaluate_all
from weakasym.formulas.nodes import Expr, Lower, Magnitude, Upper, Where, clip, rewrite, substitute

# Values at which no formula is likely to switch or vanish.
GENERIC_VALUES = np.array([0.0137, 0.389, 0.859, 14.3, 613.0])
_SAME = 1e-9


class SourceRates(NamedTuple):
    """The Jacobian of the sources, and estimates of its eigenvalues that no units change.

    Attributes
    ----------
    stiffness
        The largest size of any, which an explicit step must resolve.
    damping
        The fastest decay, which an implicit step need not resolve.
    growth
        The fastest growth or oscillation, which every step must resolve.
    """

    jacobian: Matrix
    stiffness: Expr
    damping: Expr
    growth: Expr

    def resolved(self, is_implicit: bool) -> Expr:
        """Return the rate that a step must resolve."""
        return self.growth if is_implicit else self.stiffness


@lru_cache(maxsize=256)
def source_rates(sources: tuple[Expr, ...], state: tuple[sympy.Symbol, ...]) -> SourceRates:
    """Estimate the rates from the diagonal, and from each two components that drive each other."""
    rows = tuple(
        tuple(_finite_at_zero(rewrite(slope, _as_size)) for slope in row)
        for row in jacobian(sources, state)
    )
    own = [row[i] for i, row in enumerate(rows)]
    pairs = {(i, j): row[j] * rows[j][i] for i, row in enumerate(rows) for j in range(i)}
    stiffness = reduce(Upper, map(Magnitude, own), sympy.S.Zero)
    stiffness += _root_of_sizes([coupling for coupling in pairs.values() if coupling != 0])
    growth = reduce(Upper, own, sympy.S.Zero)
    for (i, j), coupling in pairs.items():
        if coupling != 0:
            # The eigenvalues of the pair are its mean ± the root of this.
            square = (own[i] - own[j]) ** 2 / 4 + coupling
            growth = Upper(growth, (own[i] + own[j]) / 2 + sympy.sqrt(Upper(square, 0)))
            growth = Upper(growth, sympy.sqrt(Upper(-square, 0)))
    return SourceRates(rows, stiffness, -sympy.Add(*(Lower(rate, 0) for rate in own)), growth)


def _root_of_sizes(terms: list[Expr]) -> Expr:
    """Return √Σ|term|. The squares in a lone term need no root."""
    if len(terms) != 1:
        return sympy.sqrt(sum(map(Magnitude, terms)))
    powers = (factor.as_base_exp() for factor in sympy.Mul.make_args(terms[0]))
    outside = sympy.Mul(*(base ** (power / 2) for base, power in powers if power.is_even))
    return Magnitude(outside) * sympy.sqrt(Magnitude(terms[0] / outside**2))


def _as_size(node: Expr) -> Expr:
    """Write a·sign(a), as it stands in the slope of a drag, as |a|."""
    for factor in node.args if node.is_Mul else ():
        if isinstance(factor, Where) and factor.args[1] == -factor.args[2]:
            a, slope, _ = factor.args
            if set(sympy.Mul.make_args(a)) <= set(node.args):
                return node / factor / a * slope * Magnitude(a)
    return node


def _finite_at_zero(slope: Expr) -> Expr:
    """Keep a slope such as q·|q|^(−0.15), or q²/√(q² + r²), from being 0·∞."""
    powers = (part for part in parts_of(slope) if part.is_Pow and part.exp.is_negative)
    roots = (power for power in powers if _is_size(power))
    return substitute(slope, {root: Upper(root.base, TINY) ** root.exp for root in roots})


def _is_size(power: Expr) -> bool:
    """Tell whether a power is one of an absolute value, or of the length of a vector."""
    is_length = power.base.is_Add and not power.exp.is_Integer and power.base.is_nonnegative
    return isinstance(power.base, Magnitude) or bool(is_length)


def drag_rate(source: Expr, momentum: sympy.Symbol) -> Expr | None:
    """Write a source as s₀ − r·momentum, and return r if it needs no division by the momentum."""
    terms = [term for term in sympy.Add.make_args(source) if term.has(momentum)]
    if any(momentum not in sympy.Mul.make_args(term) for term in terms):
        return None
    return -sympy.Add(*(term / momentum for term in terms))


def borne_share(force: Expr, source: Expr) -> Expr:
    """Return the share of a product's force that a source holds in balance, from 0 to 1.

    In uniform flow, friction bears all of the bed's slope. Only the rest of the slope tilts the
    water, as in the apparent topography of Bouchut, Le Sommer and Zeitlin (2004).
    """
    if force == 0 or source == 0:
        return sympy.S.Zero
    return clip(-source * force / (force**2 + TINY**2), 0, 1)


def is_drag(source: Expr, momentum: sympy.Symbol) -> bool:
    """Tell whether a source changes with a momentum, and alike in both directions."""
    ((forward, backward),) = _sampled((derivative(source, momentum),), momentum)
    return bool(forward.any() and np.allclose(forward, backward, rtol=_SAME, atol=0))


def is_quadratic(source: Expr, u: sympy.Symbol) -> bool:
    """Tell whether a source is a + b·u + c·u², where only c may change with the sign of u."""
    slope = derivative(source, u)
    bend = derivative(slope, u)
    tests = (branches(part)[0] for part in parts_of(source) if isinstance(part, BRANCHING))
    switches = (substitute(test, {u: 0}) for test in tests if test.has(u))
    if derivative(bend, u) != 0 or source.has(sympy.floor) or any(test != 0 for test in switches):
        return False
    quadratic = substitute(source, {u: 0}) + substitute(slope, {u: 0}) * u + bend * u**2 / 2
    values, fitted = _sampled((source, quadratic), u)
    return bool(np.allclose(values, fitted, rtol=_SAME, atol=0))


def _sampled(formulas: tuple[Expr, ...], u: sympy.Symbol) -> Array:
    """Evaluate at generic values of u, as [formula, sign, sample].

    Every other symbol, and every function of those alone, is a generic positive number.
    """
    parts = parts_of(sympy.Tuple(*formulas))
    others = [part for part in parts if (part.is_Symbol or part.is_Function) and not part.has(u)]
    values = np.random.default_rng(0).uniform(0.5, 2, len(others))
    point = {
        **dict(zip(others, values, strict=True)),
        u: np.array([GENERIC_VALUES, -GENERIC_VALUES]),
    }
    return evaluate_all(formulas, point)
