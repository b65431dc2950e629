"""A viscosity against the carbuncle, for a fluid on a plane.

A flux that keeps shear layers sharp lets noise grow in a shock that lies along the grid (Quirk,
1994). Viscosity on the shear alone is enough to stop that (Shen, Yan and Yuan, 2016). Here it acts
only on what a slope does not resolve, and only as far as the pressure varies along the line too. So
smooth flow keeps its order, and a shear layer at one pressure gets none.
"""

import sympy

from weakasym.equations.laws.system import SystemLaw
from weakasym.formulas.algebra.rational import simplified
from weakasym.formulas.nodes import Expr, Lower, Magnitude, clip
from weakasym.schemes.faces import FaceStates
from weakasym.schemes.fields import jump, mean, moved
from weakasym.schemes.reconstruction.basis import Basis
from weakasym.schemes.reconstruction.limiters import limited
from weakasym.schemes.stencil import Stencil

# The stress is at most this many times the jump in the pressure.
_MOST_STRESS = 4


def shear_viscosity(
    stencil: Stencil[SystemLaw], basis: Basis, states: FaceStates | None = None
) -> list[Expr]:
    """Return what to add to each component's viscous term.

    It acts on the shear between the face's two `states`, or else on what a central slope leaves.
    """
    law, terms = stencil.law, [sympy.S.Zero] * len(stencil.cell)
    if not (law.transverse and law.densities and law.densities[0].flux in law.state):
        return terms
    density, momentum = law.densities[0]
    pressure = simplified(law.fluxes[law.state.index(momentum)] - momentum**2 / density)
    most = _MOST_STRESS * Magnitude(
        jump(stencil.named("pressure", stencil.value(pressure, stencil.cell)))
    )
    # The two waves of sound come last.
    sound = (basis.speeds[-1] - basis.speeds[-2]) / 2
    own = stencil.cell[law.state.index(density)]
    # The lighter cell must bear the stress too.
    impedance = stencil.named("impedance", Lower(own, moved(own, 1)) * Magnitude(sound))
    moving = {density, momentum, *(law.state[row] for row in law.transverse)}
    energies = [u for u in law.state if u not in moving and pressure.has(u)]
    for row in law.transverse:
        across = law.state[row] / density
        velocity = stencil.named("across", stencil.value(across, stencil.cell))
        slip = stencil.named("slip", jump(velocity))
        if states is None:
            remainder = (2 * slip - moved(slip, -1) - moved(slip, 1)) / 4
        else:
            left, right = (stencil.value(across, u, 0.5) for u in (states.left, states.right))
            remainder = right - left
        unresolved = limited(remainder, slip)
        terms[row] = stress = stencil.named("stress", clip(impedance * unresolved, -most, most))
        for energy in energies[:1]:
            # The stress does work, and so leaves the pressure as it is.
            terms[law.state.index(energy)] += mean(velocity) * stress
    return terms
