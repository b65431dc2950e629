"""A reflecting wall, for a general system."""

from dataclasses import dataclass
from typing import ClassVar

from weakasym.equations.ends.base import End, EndFace
from weakasym.formulas.nodes import Expr


@dataclass(frozen=True)
class Wall(End):
    """Beyond the end lies the mirror image, in which the `reflected` components change sign."""

    mirrors: ClassVar[bool] = True

    reflected: tuple[int, ...] = ()

    def ghost(self, face: EndFace) -> list[Expr]:
        return [-u if index in self.reflected else u for index, u in enumerate(face.mirror)]
