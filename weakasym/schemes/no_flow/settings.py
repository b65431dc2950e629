"""The k and the step of the no-flow scheme on a region of states."""

from dataclasses import replace

from weakasym.equations.laws.base import Law
from weakasym.equations.region import Region
from weakasym.equations.scalar.flux_ranges import FluxRanges, flux_ranges
from weakasym.errors import InputError
from weakasym.formulas.nodes import Expr, rational, substitute, variable
from weakasym.formulas.symbols import CONV, U
from weakasym.ranges.extent import Extent, numeric
from weakasym.schemes.base import Settings, ratio_at
from weakasym.schemes.no_flow.limiter_constants import LimiterConstants
from weakasym.schemes.no_flow.nonlocal_proof import prove_nonlocal
from weakasym.schemes.no_flow.origin import WORTH_A_WARNING, Origin, best_origin
from weakasym.schemes.no_flow.proof import Proof, closed_form, interface_range, paper_pair, prove
from weakasym.schemes.no_flow.sharp import estimate_sharp_k
from weakasym.schemes.stencil import ORIGIN, Variant

K = variable("k")


def no_flow_settings(
    law: Law, region: Region, constants: LimiterConstants, rule: str | float, origin: str | float
) -> Settings:
    """Return the settings for a k that is given as a number, or by one of `K_RULES`."""
    reach = float(constants.reach)
    centre = _best_origin(law, region, reach).value if origin == "auto" else float(origin)
    exact = of_range = None
    if core := law.core:
        exact = flux_ranges(core.flux, *map(rational, region.box[core.component]))
        exact = exact.about(rational(centre))
        proof = prove(exact, constants)[1]
    else:
        of_range = prove_nonlocal(law, region, constants, rational(centre))
        proof = of_range or _sampled_proof(*_about(law, region, centre), constants)
    k = least_k = _float(proof.k)
    if rule == "paper":
        moved_law, moved_region = _about(law, region, centre)
        k = _float(paper_pair(exact or moved_law.sampled_ranges(moved_region), constants).k)
    elif rule == "sharp":
        k = least_k = min(k, _sharp_k(exact, constants))
    elif rule != "proven":
        k = float(rule)
    forward, backward = _float(proof.forward), _float(proof.backward)
    rate = 2 * k + forward + backward
    if region.closed:
        # In the cell at a closed end, the flux itself takes the place of one Harten coefficient.
        rate = max(rate, k + max(forward, backward) + law.fastest(region).value)
    basis = "numerical" if rule == "sharp" else "proven"
    if proof.kind == "sampled":
        basis = "sampled"
    return Settings(
        ratio=ratio_at(1, rate),
        limit=ratio_at(1, rate),
        basis=basis,
        constants={K: k, ORIGIN: centre} if centre else {K: k},
        variant=Variant(shifted=centre != 0),
        k=k,
        least_k=least_k,
        advice=_advice(law, region, reach) if origin == 0 else None,
        needs_own_fluxes=not constants.stays_between or of_range is not None,
    )


def _best_origin(law: Law, region: Region, reach: float) -> Origin:
    """Choose the origin for a scalar flux, at typical values of x, t and conv."""
    if law.scalar_flux is None:
        return Origin(0.0, 1.0)
    return best_origin(region.at_typical(law.scalar_flux), *region.box[0], reach)


def _advice(law: Law, region: Region, reach: float) -> str | None:
    best = _best_origin(law, region, reach)
    if best.gain < WORTH_A_WARNING:
        return None
    low, high = region.box[0]
    times = f"about {best.gain:.0f} times" if best.gain < 1e6 else "very much"
    return (
        f"The states lie in [{low:.6g}, {high:.6g}], far from 0, and there the no-flow scheme has "
        f"{times} more numerical diffusion than it needs. Use scheme=NoFlow(origin='auto'), or "
        "--origin auto."
    )


def _about(law: Law, region: Region, origin: float) -> tuple[Law, Region]:
    """Return a scalar law and its region in terms of u − origin."""
    if origin == 0:
        return law, region
    flux = substitute(law.fluxes[0], {s: s + rational(origin) for s in (U, CONV)})
    low, high = region.box[0]
    return replace(law, fluxes=(flux,)), replace(region, box=((low - origin, high - origin),))


def _sampled_proof(law: Law, region: Region, constants: LimiterConstants) -> Proof:
    """Apply the formulas of the proof to sampled ranges."""
    wide = [interface_range(Extent(*map(rational, ends)), constants) for ends in region.box]
    widened = replace(region, box=tuple((float(w.low), float(w.high)) for w in wide))
    return closed_form(law.sampled_ranges(widened), law.size_of_states(wide[0]), constants)


def _sharp_k(ranges: FluxRanges | None, constants: LimiterConstants) -> float:
    if ranges is None or not constants.stays_between:
        raise InputError(
            "k='sharp' needs a flux of one unknown alone, and a limiter that keeps û between "
            "its neighbours; use k='proven'."
        )
    return estimate_sharp_k(ranges.flux, *ranges.ends, float(constants.reach))


def _float(value: Expr) -> float:
    return float(numeric(value))
