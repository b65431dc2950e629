"""An end that nothing crosses."""

from dataclasses import dataclass
from typing import ClassVar

import sympy

from weakasym.equations.ends.base import End, EndFace
from weakasym.equations.laws.base import Law
from weakasym.equations.region import Region, between_rest_states
from weakasym.equations.scalar.critical_states import rests_around
from weakasym.equations.scalar.no_flow_speed import no_flow_speed
from weakasym.formulas.nodes import Expr


@dataclass(frozen=True)
class Closed(End):
    """The flux through the end is 0."""

    closed: ClassVar[bool] = True

    def flux(self, face: EndFace) -> list[Expr]:
        return [sympy.S.Zero] * len(face.inside)

    def created_states(self, law: Law, region: Region, inward: int) -> Region:
        if law.core is None:
            return region
        index, flux = law.core
        if law.rest_flux != 0:
            return region.including(index, rests_around(flux, *region.box[index]))
        walls = (inward > 0, inward < 0)
        return region.including(
            index, between_rest_states(no_flow_speed(flux), *region.box[index], walls)
        )
