"""Warn when the name of a model is typed where its flux was meant."""

import re

from weakasym.errors import InputError
from weakasym.formulas.parsing.tokens import is_name
from weakasym.warning import warn_user

_FLUXES = {
    **dict.fromkeys(("burgers", "burger", "inviscidburgers", "hopf"), "u^2/2"),
    **dict.fromkeys(("traffic", "lwr", "greenshields"), "u*(1 - u)"),
    **dict.fromkeys(("buckleyleverett", "buckley", "bl"), "u^2/(u^2 + (1 - u)^2/2)"),
    **dict.fromkeys(("advection", "linearadvection", "linear", "transport"), "u"),
    **dict.fromkeys(("kinematicwave", "manning"), "u^(5/3)"),
    "greenberg": "-u*log(u)",
    "underwood": "u*exp(-u)",
    "triangular": "min(u, 1 - u)",
    "quadratic": "u^2/2",
    "cubic": "u^3",
}
_SYSTEMS = {
    **dict.fromkeys(("euler", "idealgas", "gasdynamics"), "wa.IdealGas()"),
    **dict.fromkeys(("shallowwater", "saintvenant", "swe"), "wa.ShallowWater()"),
}


def check_model_name(flux: str) -> None:
    """Warn if `flux` names a model, since as a formula it is only the name of the unknown."""
    name = re.sub(r"[\s_'’–-]", "", flux.lower())
    if name in _FLUXES:
        advice = f'for that model, write the flux "{_FLUXES[name]}"'
    elif name in _SYSTEMS:
        advice = f"that model is a system, whose flux is {_SYSTEMS[name]}"
    else:
        return
    if not is_name(flux.strip()):
        raise InputError(f"The flux must be a formula, not the name {flux!r}; {advice}.")
    warn_user(
        f"The flux {flux!r} is read as a formula: linear advection, at speed 1, of an unknown "
        f"with that name; {advice}.",
        stacklevel=2,
    )
