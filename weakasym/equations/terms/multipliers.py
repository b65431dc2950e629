"""What may stand beside an equation that was multiplied through, to make it conservative."""

from collections.abc import Iterable
from typing import Any

from weakasym.equations.ends.base import End
from weakasym.equations.ends.flow import GivenFlow
from weakasym.errors import InputError
from weakasym.formulas.nodes import Expr
from weakasym.formulas.parsing.text import to_text
from weakasym.warning import warn_user


def check_multipliers(
    multipliers: tuple[Expr, ...], source: Any, diffusion: Any, ends: Iterable[End]
) -> None:
    """Refuse terms that would miss the multiplication, and say what a `Flow` is then."""
    if not multipliers:
        return
    fact = f"An equation is multiplied by {to_text(multipliers[0])[:80]} to make it conservative"
    if source is not None or diffusion is not None:
        role = "diffusion" if source is None else "source"
        raise InputError(f"{fact}, so type the {role} into it, and not as {role}=.")
    if any(isinstance(end, GivenFlow) for end in ends):
        warn_user(
            f"{fact}, and a Flow is the flux of that product: multiply its rate likewise. "
            "print(problem) shows the form that is solved; typed so, it gives no warning.",
            stacklevel=5,
        )
