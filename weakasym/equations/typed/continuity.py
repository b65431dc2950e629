"""What is continuous where the medium of a system jumps, if no `steady` quantities were named.

The unknowns need not be: where two rods meet, the stress is continuous and the strain is not.
"""

from collections.abc import Sequence

from weakasym.equations.jumps.places import may_jump
from weakasym.equations.terms.sorted import Terms
from weakasym.formulas.nodes import Across, Expr, substitute
from weakasym.formulas.symbols import T, X, Y
from weakasym.warning import warn_user


def jumps_along(formula: Expr, unknowns: Sequence[Expr]) -> bool:
    """Tell whether a formula may jump along its line. On a plane, it may differ between lines."""
    return may_jump(substitute(formula, dict.fromkeys(formula.atoms(Across), Y)), X, unknowns)


def continuous_quantities(terms: Terms, unknowns: Sequence[Expr]) -> list[Expr]:
    """Return a quantity for each unknown, which is the unknown itself unless it must jump.

    If only one quantity under an equation's derivatives in x holds a jump of the medium, nothing
    there could balance a jump of that quantity.
    """
    found = list(unknowns)
    for row, flux in enumerate(terms.fluxes):
        in_products = [w for index, _, w in terms.products if index == row]
        jumping = [part for part in (flux, *in_products) if jumps_along(part, unknowns)]
        held = [index for index, u in enumerate(unknowns) if any(part.has(u) for part in jumping)]
        if len(jumping) == len(held) == 1 and not jumping[0].has(T):
            found[held[0]] = jumping[0]
        elif any(part in in_products and part.has(*unknowns) for part in jumping):
            warn_user(
                "The medium jumps under the derivative of a product, and the solution depends on "
                "what is continuous there. The unknowns are taken to be; if they are not, name the "
                "continuous quantities in steady.",
                stacklevel=5,
            )
    return found
