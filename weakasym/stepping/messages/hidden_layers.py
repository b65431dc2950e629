"""Warn of a layer of the diffusion that no face of the grid would see."""

import numpy as np
import sympy

from weakasym.equations.balance.law import BalanceLaw
from weakasym.equations.balance.media import has_rows, without_media
from weakasym.equations.jumps.places import may_jump, nudge
from weakasym.equations.terms.conductivity import in_series
from weakasym.formulas.calculus import breakpoints
from weakasym.formulas.nodes import InSeries, substitute
from weakasym.formulas.symbols import X
from weakasym.stepping.discretization import Discretization


def hidden_layer(d: Discretization) -> str | None:
    """Describe a layer beside an end that holds a state, or one that is no factor of D."""
    if not d.model.symbolic_law.diffusion:
        return None
    law, gap = d.model.symbolic_law.with_values(d.model.values), nudge(d.model.domain)
    coefficients = law.diffusion
    if isinstance(law, BalanceLaw):
        coefficients = tuple(term.coefficient for term in law.terms.diffusion)
    for coefficient in map(without_media, coefficients):
        if not may_jump(coefficient, X, law.state) or has_rows(coefficient):
            continue
        low, high = d.model.domain
        switches = breakpoints(coefficient, X, low + gap, high - gap)
        for end, x in zip(d.model.ends, (low, high), strict=True):
            if end.state and (np.abs(switches - x) < d.epsilon / 2).any():
                return (
                    f"The diffusion jumps within half a cell of the end at {x:g}, where the grid "
                    "does not resolve it; use more cells."
                )
        marked = in_series(coefficient, law.state)
        rest = substitute(marked, dict.fromkeys(marked.atoms(InSeries), sympy.S.One))
        widths = np.diff(breakpoints(rest, X, low + gap, high - gap))
        if may_jump(rest, X, law.state) and (widths < 2 * d.epsilon).any():
            return (
                "The diffusion has a layer that is thinner than two cells, and may be missed. Use "
                "more cells, or write it as a factor in x alone times the rest."
            )
    return None
