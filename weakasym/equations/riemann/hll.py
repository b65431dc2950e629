"""The flux of Harten, Lax and van Leer (1983), which is exact if all waves go one way."""

from collections.abc import Callable, Sequence

from weakasym.equations.waves.spectrum import TINY
from weakasym.formulas.nodes import Expr, Grouped, Lower, Upper


def hll_flux(
    jumps: Sequence[Expr],
    left_fluxes: Sequence[Expr],
    right_fluxes: Sequence[Expr],
    slowest: Expr,
    fastest: Expr,
    keep: Callable[[Expr], Expr] = Grouped,
) -> list[Expr]:
    """Return (s⁺F_L − s⁻F_R + s⁺s⁻Δu)/(s⁺ − s⁻), with s⁻ ≤ 0 ≤ s⁺ around all the wave speeds.

    `keep` marks a value that is to be worked out only once.
    """
    leftward, rightward = Lower(slowest, -TINY), Upper(fastest, TINY)
    left_share = keep(rightward / (rightward - leftward))
    parts = zip(left_fluxes, right_fluxes, jumps, strict=True)
    return [b + left_share * (a - b + leftward * jump) for a, b, jump in parts]
