"""What a scheme may need of a law. Each function says what is lacking, or returns None."""

from weakasym.equations.laws.base import Law
from weakasym.equations.laws.system import SystemLaw


def scalar(law: Law) -> str | None:
    """Need one unknown."""
    return "it needs a scalar flux; use 'rusanov'" if law.scalar_flux is None else None


def one_speed(law: Law) -> str | None:
    """Need one unknown, or components that share one speed."""
    return "it needs a law with a no-flow speed" if law.no_flow_speed is None else None


def system(law: Law) -> str | None:
    """Need a system whose wave speeds are derived from its fluxes."""
    return None if isinstance(law, SystemLaw) else "this form of it needs a System"


def eigenvectors(law: Law) -> str | None:
    """Need a system whose characteristic fields are known, apart and convex."""
    has_them = isinstance(law, SystemLaw) and law.has_regular_fields
    return None if has_them else "this form of it needs eigenvectors"


def layers(law: Law) -> str | None:
    """Need those, and a flux that may jump in x."""
    is_layered = isinstance(law, SystemLaw) and law.is_layered
    return eigenvectors(law) if is_layered else "this form of it is for layers"
