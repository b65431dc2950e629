"""Schemes by name, and the form of each that serves a given law."""

from typing import Any

from weakasym.equations.laws.base import Law
from weakasym.errors import InputError, unknown_name
from weakasym.schemes.base import Scheme
from weakasym.schemes.baselines import Godunov, LaxFriedrichs, Rusanov
from weakasym.schemes.muscl import Muscl
from weakasym.schemes.no_flow.scheme import NoFlow
from weakasym.schemes.shared_speed import SharedSpeedMuscl, SharedSpeedWeno5
from weakasym.schemes.systems.forms import SYSTEM_FORMS
from weakasym.schemes.weno import Weno5

SCHEMES: dict[str, Scheme] = {
    scheme.name: scheme
    for scheme in (NoFlow(), Muscl(), Weno5(), Godunov(), Rusanov(), LaxFriedrichs())
}
# Forms of those schemes, under the same names, for the laws that they refuse.
OTHER_FORMS: tuple[Scheme, ...] = (SharedSpeedMuscl(), SharedSpeedWeno5(), *SYSTEM_FORMS)


def find_scheme(scheme: Any) -> Scheme:
    """Return the scheme that a name stands for, or the scheme itself."""
    if isinstance(scheme, Scheme):
        return scheme
    if not isinstance(scheme, str) or scheme.lower() not in SCHEMES:
        raise unknown_name("scheme", scheme, SCHEMES)
    return SCHEMES[scheme.lower()]


def form_for(scheme: Scheme, law: Law) -> Scheme:
    """Return the form of a scheme that serves a law, or refuse."""
    refusal = scheme.refusal(law)
    if refusal is None:
        return scheme
    # A scheme with options of its own has no other form: the options would be lost.
    if scheme == SCHEMES.get(scheme.name) or scheme in OTHER_FORMS:
        for form in (*SCHEMES.values(), *OTHER_FORMS):
            if form.name == scheme.name and (refusal := form.refusal(law)) is None:
                return form
    raise InputError(f"The scheme {scheme} cannot solve this problem: {refusal}.")
