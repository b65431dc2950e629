"""Schemes by name, and the form of each that serves a given law."""

from typing import Any

from weakasym.equations.laws.base import Law
from weakasym.errors import InputError, unknown_name
from weakasym.schemes.balanced.schemes import BALANCED
from weakasym.schemes.base import Scheme
from weakasym.schemes.first_order import FIRST_ORDER
from weakasym.schemes.muscl import MUSCL
from weakasym.schemes.no_flow.scheme import NoFlow
from weakasym.schemes.weno5 import WENO5

_USUAL: tuple[Scheme, ...] = (NoFlow(), *MUSCL, *WENO5, *FIRST_ORDER)
SCHEMES = {form.name: next(f for f in _USUAL if f.name == form.name) for form in _USUAL}
# Of the forms that have one name, a law gets the first that can serve it.
FORMS: tuple[Scheme, ...] = (*BALANCED, *_USUAL)


def find_scheme(scheme: Any) -> Scheme:
    """Return the scheme that a name stands for, or the scheme itself."""
    if isinstance(scheme, Scheme):
        return scheme
    if not isinstance(scheme, str) or scheme.lower() not in SCHEMES:
        raise unknown_name("scheme", scheme, SCHEMES)
    return SCHEMES[scheme.lower()]


def form_for(scheme: Scheme, law: Law) -> Scheme:
    """Return the form of a scheme that serves a law whose parameters have their values."""
    forms = [form for form in FORMS if form.name == scheme.name]
    # A scheme with options of its own has no other form: the options would be lost.
    for form in forms if scheme in forms else [scheme]:
        if (refusal := form.refusal(law)) is None:
            return form
    raise InputError(f"The scheme {scheme} cannot solve this problem: {refusal}.")
