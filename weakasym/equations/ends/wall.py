"""A reflecting wall, for a general system."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from weakasym.equations.ends.base import End, EndFace
from weakasym.equations.laws.base import Law
from weakasym.equations.laws.system import SystemLaw
from weakasym.formulas.nodes import Expr, Magnitude, rewrite, substitute
from weakasym.formulas.symbols import X


@dataclass(frozen=True)
class Wall(End):
    """Beyond the end lies the mirror image, in which the `reflected` components change sign."""

    mirrors: ClassVar[bool] = True

    reflected: tuple[int, ...] = ()

    def blocked(self, law: Law) -> tuple[int, ...]:
        return tuple(index for index in range(len(law.state)) if index not in self.reflected)

    def ghost(self, face: EndFace[SystemLaw]) -> list[Expr]:
        return self._mirrored(face.beyond)

    def flux(self, face: EndFace[SystemLaw]) -> list[Expr] | None:
        """Keep the wall tight under a source that has no mirror image, such as gravity.

        A scheme that moves the ghosts half a step with that source would let mass through.
        """
        law = face.law
        if law.diffusion or not law.sources or self._is_symmetric(law.sources, law.state):
            return None
        fluxes = face.flux_from(self._mirrored(face.inside))
        half = face.inward * face.epsilon / 2
        for index in self.reflected:
            # The wall also bears the force on the half cell beside it.
            force = substitute(law.at(law.sources[index], face.inside), {X: X + half})
            fluxes[index] -= half * force
        return fluxes

    def _mirrored(self, values: Sequence[Expr]) -> list[Expr]:
        return [-u if index in self.reflected else u for index, u in enumerate(values)]

    def _is_symmetric(self, sources: Sequence[Expr], state: Sequence[Expr]) -> bool:
        image = dict(zip(state, self._mirrored(state), strict=True))
        pairs = zip(sources, self._mirrored(sources), strict=True)
        return all(_even_sizes(substitute(a, image)) == _even_sizes(b) for a, b in pairs)


def _even_sizes(formula: Expr) -> Expr:
    """Write |−a| as |a|."""

    def plain(node: Expr) -> Expr:
        is_negated = isinstance(node, Magnitude) and node.args[0].could_extract_minus_sign()
        return Magnitude(-node.args[0]) if is_negated else node

    return rewrite(formula, plain)
