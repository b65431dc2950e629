"""The no-flow flux of Abreu, Espírito Santo, Lambert and Pérez, between two states."""

from weakasym.formulas.nodes import Expr, Magnitude, Upper
from weakasym.schemes.faces import FaceFlux, FaceStates
from weakasym.schemes.fluxes.speeds import fastest_wave
from weakasym.schemes.stencil import Stencil


def no_flow_flux(left: Expr, right: Expr, speed: Expr, k: Expr) -> Expr:
    """Return left·(f⁺ + k) − right·(f⁻ + k), in fewer operations by f⁻ = f⁺ − f."""
    return (left - right) * (Upper(speed, 0) + k) + right * speed


def local_no_flow(stencil: Stencil, states: FaceStates) -> FaceFlux:
    """Return the no-flow flux with k = (α − |φ|)/2, where α is the fastest wave at the face."""
    pairs = list(zip(states.left, states.right, strict=True))
    middle = [(a + b) / 2 for a, b in pairs]
    speed = stencil.at_face(stencil.law.no_flow_speed, middle)
    k = (fastest_wave(stencil, states.left, middle, states.right) - Magnitude(speed)) / 2
    return FaceFlux.conservative([no_flow_flux(a, b, speed, k) for a, b in pairs])
