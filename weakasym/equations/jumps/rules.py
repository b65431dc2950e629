"""The two rules for what passes a jump of the flux in x. docs/proofs/faces.md derives them."""

from collections.abc import Callable, Sequence
from typing import Any

import sympy

from weakasym.equations.laws.base import Law
from weakasym.equations.riemann.godunov import jump_flux
from weakasym.errors import InputError, unknown_name
from weakasym.formulas.nodes import Expr, Lower, Upper, Where, substitute
from weakasym.formulas.symbols import U

VISCOSITY, DEMAND_SUPPLY = "viscosity", "demand-supply"


def demand_supply_flux(left: Expr, right: Expr, a: Expr, b: Expr, critical: Sequence[Expr]) -> Expr:
    """Return the lesser of the demand upstream and the supply downstream (Lebacque, 1996).

    The flux may run either way. The sorted `critical` states reach from the empty state to the
    greater of the two jams.
    """
    rightward = Lower(_demand(left, a, critical), _supply(right, b, critical))
    leftward = Lower(_demand(-right, b, critical), _supply(-left, a, critical))
    return rightward - leftward


def _demand(flux: Expr, state: Expr, critical: Sequence[Expr]) -> Expr:
    """Return the greatest flux of any emptier state, or 0."""
    most = Upper(substitute(flux, {U: state}), 0)
    for emptier in critical:
        most = Upper(most, Where(state - emptier, substitute(flux, {U: emptier}), 0))
    return most


def _supply(flux: Expr, state: Expr, critical: Sequence[Expr]) -> Expr:
    """Return the greatest flux of any fuller state, up to this flux's own jam."""
    most = sympy.S.Zero
    for fuller in reversed(critical[1:]):
        value = substitute(flux, {U: fuller})
        most = Where(fuller - state, Where(value, Upper(value, most), 0), most)
    return Upper(substitute(flux, {U: state}), most)


JUMP_FLUXES: dict[str, Callable[..., Expr]] = {
    VISCOSITY: jump_flux,
    DEMAND_SUPPLY: demand_supply_flux,
}


def read_jump_rule(given: Any, law: Law) -> str | None:
    """Check the name of a rule, and that the law can take one."""
    if given is None:
        return None
    if not isinstance(given, str) or given not in JUMP_FLUXES:
        raise unknown_name("jump_rule", given, JUMP_FLUXES)
    if law.driver is None:
        raise InputError(
            "jump_rule needs a scalar law, or a speed that depends on one sum of the components; "
            "leave it out."
        )
    return given
