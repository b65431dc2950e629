"""Schemes by name."""

from typing import Any

from weakasym.errors import unknown_name
from weakasym.schemes.base import Scheme
from weakasym.schemes.baselines import Godunov, LaxFriedrichs, Rusanov
from weakasym.schemes.muscl import Muscl
from weakasym.schemes.no_flow.scheme import NoFlow
from weakasym.schemes.weno import Weno5

SCHEMES = {
    scheme._name: scheme
    for scheme in (NoFlow(), Muscl(), Weno5(), Godunov(), Rusanov(), LaxFriedrichs())
}


def find_scheme(scheme: Any) -> Scheme:
    """Return the scheme that a name stands for, or the scheme itself."""
    if isinstance(scheme, Scheme):
        return scheme
    if not isinstance(scheme, str) or scheme.lower() not in SCHEMES:
        raise unknown_name("scheme", scheme, SCHEMES)
    return SCHEMES[scheme.lower()]
