"""An end of a general system at which the components are related, as by a valve or a weir.

The relation may be far steeper than the waves, so one linear step does not meet it. The ghost is
found by Newton's method with a line search, of which `ghost` is one iteration.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import ClassVar

import sympy

from weakasym.equations.ends.given_state import PartlyGivenState, SystemFace
from weakasym.equations.ends.half_cell import HalfCell
from weakasym.equations.laws.system import SystemLaw
from weakasym.equations.waves.eigenvectors import Fields
from weakasym.equations.waves.linear import dot, grouped, solution, times
from weakasym.equations.waves.spectrum import TINY, jacobian
from weakasym.formulas.algebra.rational import simplified
from weakasym.formulas.nodes import Expr, Magnitude, Where

# Newton's step overshoots the root of a square root by exactly its own half.
_STEP_SHARES = (sympy.S.One, sympy.S.Half, sympy.Rational(1, 8), sympy.Rational(1, 64))
# The relation is met to this share of its terms. Its slopes are taken so far from the iterate,
# since a closed valve sits at the very point where a square root has none.
_TOLERANCE = sympy.Rational(1, 10**12)


@dataclass(frozen=True)
class Relation(PartlyGivenState):
    """`formulas` are the values of some `quantities`, of which one at least is a relation."""

    is_iterated: ClassVar[bool] = True

    def ghost(self, face: SystemFace) -> Sequence[Expr]:
        half = HalfCell(face)
        inside, iterate = half.to_end(face.inside), half.to_end(face.beyond)
        improved = self.at_end(replace(face, inside=inside, beyond=iterate))
        # An iterate that is not improved must come back to the bit, or it would never settle.
        parts = zip(face.beyond, iterate, improved, half.from_end(improved), strict=True)
        return [Where(Magnitude(new - old), back, same) for same, old, new, back in parts]

    def _settled(self, face: SystemFace) -> Sequence[Expr]:
        return HalfCell(face).to_end(face.beyond)

    def _meeting(self, law: SystemLaw, fields: Fields | None, face: SystemFace) -> list[Expr]:
        """Improve the iterate `face.beyond`. Return it as it is once it meets the relation.

        If nothing improves it, it becomes infinite, which stops the run.
        """
        iterate = face.beyond
        near = [u * (1 + _TOLERANCE) + TINY for u in iterate]
        slopes = [[law.at(s, near) for s in row] for row in jacobian(self.quantities, law.state)]
        sizes = [
            sum((Magnitude(s * u) for s, u in zip(row, near, strict=True)), Magnitude(value) + TINY)
            for row, value in zip(slopes, face.signals, strict=True)
        ]

        def misfit(state: Sequence[Expr]) -> Expr:
            pairs = zip(self._missing(face, state), sizes, strict=True)
            return sympy.Add(*(Magnitude(missing) / size for missing, size in pairs))

        if fields is None:
            step = self._nearly_incoming(face, slopes, self._missing(face, iterate))
        else:
            step = self._incoming_waves(fields, face, slopes, self._missing(face, iterate))
        best, least = [sympy.oo] * len(iterate), misfit(iterate)
        for share in _STEP_SHARES:
            trial = [u + share * change for u, change in zip(iterate, step, strict=True)]
            gain = least - misfit(trial)
            for quantity in law.positive:
                gain = Where(law.at(quantity, trial), gain, 0)
            best = [Where(gain, a, b) for a, b in zip(trial, best, strict=True)]
            least = Where(gain, misfit(trial), least)
        is_met = _TOLERANCE - misfit(iterate)
        return [Where(is_met, a, b) for a, b in zip(iterate, best, strict=True)]

    def _nearly_incoming(
        self, face: SystemFace, slopes: list[list[Expr]], missing: list[Expr]
    ) -> list[Expr]:
        """Make up what is `missing` without eigenvectors, by changing one component for each.

        A less its fastest outgoing speed removes that wave from a change, and damps the others that
        leave. The ghost differs from the last cell by O(ε), so what is left of them does no harm.
        """
        law, size = face.law, len(face.law.state)
        outgoing = law.at(
            law.spectrum.lowest if face.inward > 0 else law.spectrum.highest, face.inside
        )
        rows = [
            [
                grouped(law.at(entry, face.inside) - outgoing * int(i == j))
                for j, entry in enumerate(row)
            ]
            for i, row in enumerate(law.matrix)
        ]
        changed: list[int] = []
        for quantity in self.quantities:
            free = [j for j in reversed(range(size)) if j not in changed]
            changed.append(next((j for j in free if quantity.has(law.state[j])), free[0]))
        vectors = [[row[j] for row in rows] for j in changed]
        amounts = solution([times(vectors, row) for row in slopes], missing)
        return [dot(entries, amounts) for entries in zip(*vectors, strict=True)]


@lru_cache(maxsize=256)
def is_relation(quantity: Expr, law: SystemLaw) -> bool:
    """Tell whether a quantity is other than a variable of state, such as a velocity or a pressure.

    A variable of state is linear, or holds one component. For a fluid it may also be independent
    of the amount of fluid, or proportional to it.
    """
    (slopes,) = jacobian((quantity,), law.state)
    if sum(map(quantity.has, law.state)) == 1 or not any(s.has(*law.state) for s in slopes):
        return False
    # By Euler's theorem, u·∇s = (n − 1)·s for each slope s of a homogeneous function of degree n.
    rows = jacobian(tuple(slopes), law.state)
    scalings = [sympy.Add(*map(sympy.Mul, row, law.state)) for row in rows]
    return not law.densities or not any(
        all(simplified(a - (degree - 1) * s) == 0 for a, s in zip(scalings, slopes, strict=True))
        for degree in (0, 1)
    )
