"""Central fluxes of first order: the mean of the two fluxes, less a viscosity times the jump."""

from weakasym.equations.laws.system import SystemLaw
from weakasym.equations.riemann.central import central_flux
from weakasym.equations.riemann.godunov import states_between
from weakasym.formulas.nodes import Expr, variable
from weakasym.schemes.faces import FaceFlux, FaceStates
from weakasym.schemes.fields import WEIGHT, moved, special_states
from weakasym.schemes.fluxes.products import face_force, steady_jumps
from weakasym.schemes.fluxes.speeds import cell_fluxes, fastest_at_face, fastest_wave, mobile
from weakasym.schemes.fluxes.wet_dry import hydrostatic
from weakasym.schemes.stencil import Stencil

GRID_SPEED = variable("grid_speed")


def _in_medium_of_face(stencil: Stencil, viscosity: Expr) -> FaceFlux:
    """Take both fluxes at the face, as a law with a no-flow speed needs."""
    sides = stencil.cell, stencil.next_cell
    at_left, at_right = ([stencil.at_face(f, u) for f in stencil.law.moving_fluxes] for u in sides)
    viscous = [viscosity * u.jump(0) for u in stencil.state]
    return FaceFlux.conservative(central_flux(at_left, at_right, viscous))


def _in_media_of_cells(stencil: Stencil[SystemLaw], viscosity: Expr) -> FaceFlux:
    """Take each flux in its own cell, and let the viscosity act on the steady quantities."""
    if shore := stencil.law.shore:
        return hydrostatic(stencil, shore, viscosity)
    fluxes = cell_fluxes(stencil)
    viscous = [viscosity * size for size in mobile(stencil, steady_jumps(stencil))]
    flux = central_flux(fluxes, [moved(f, 1) for f in fluxes], viscous)
    return FaceFlux(flux, face_force(stencil))


def scalar_rusanov(stencil: Stencil, states: FaceStates) -> FaceFlux:
    """Return Rusanov's flux (1961), with the fastest wave of all states between the two.

    That is at one of them, or at one of a few special states that the kernel gets as constants.
    """
    inner = states_between(states.left[0], states.right[0], special_states(stencil.variant.points))
    speed = fastest_wave(stencil, states.left, states.right, *([u] for u in inner))
    return _in_medium_of_face(stencil, speed)


def three_state_rusanov(stencil: Stencil) -> FaceFlux:
    """Return Rusanov's flux, with the fastest wave of the two cells and of their mean."""
    middle = [(a + b) / 2 for a, b in zip(stencil.cell, stencil.next_cell, strict=True)]
    return _in_medium_of_face(
        stencil, fastest_wave(stencil, stencil.cell, middle, stencil.next_cell)
    )


def rusanov(stencil: Stencil[SystemLaw], states: FaceStates | None = None) -> FaceFlux:
    """Return Rusanov's flux between a system's cells, which keeps the positive quantities so."""
    cell_fluxes(stencil)
    return _in_media_of_cells(stencil, fastest_at_face(stencil))


def scalar_lax_friedrichs(stencil: Stencil, states: FaceStates) -> FaceFlux:
    """Return Lax and Friedrichs's flux (1954), whose viscosity is the grid speed ε/dt.

    Here dt is the Euler step of one stage, since that is the step which must be monotone.
    Diffusion needs steps of order ε², with which that viscosity would never vanish. So there dt is
    the step that the waves alone would allow.
    """
    return _in_medium_of_face(stencil, GRID_SPEED if stencil.law.diffusion else 1 / WEIGHT)


def lax_friedrichs(stencil: Stencil[SystemLaw], states: FaceStates) -> FaceFlux:
    """Return Lax and Friedrichs's flux between a system's cells."""
    return _in_media_of_cells(stencil, 1 / WEIGHT)
