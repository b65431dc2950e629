"""The k and the step of the no-flow scheme on a region of states."""

from dataclasses import replace

from weakasym.equations.flux_ranges import FluxRanges, flux_ranges
from weakasym.equations.laws.base import Law
from weakasym.equations.region import Region
from weakasym.errors import InputError
from weakasym.formulas.nodes import Expr, rational, variable
from weakasym.ranges.extent import Extent, numeric
from weakasym.schemes.base import Settings, ratio_at
from weakasym.schemes.no_flow.limiter_constants import LimiterConstants
from weakasym.schemes.no_flow.proof import Proof, closed_form, interface_range, paper_pair, prove
from weakasym.schemes.no_flow.sharp import estimate_sharp_k

K = variable("k")


def no_flow_settings(
    law: Law, region: Region, constants: LimiterConstants, rule: str | float
) -> Settings:
    """Return the settings for a k that is given as a number, or by one of `K_RULES`."""
    exact = None
    if core := law.core:
        exact = flux_ranges(core.flux, *map(rational, region.box[core.component]))
    proof = _sampled_proof(law, region, constants) if exact is None else prove(exact, constants)[1]
    k = least_k = _float(proof.k)
    if rule == "paper":
        k = _float(paper_pair(exact or law.sampled_ranges(region), constants).k)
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
    if region.closed and not constants.stays_between:
        basis = "tested"
    if proof.kind == "sampled":
        basis = "sampled"
    return Settings(ratio_at(1, rate), ratio_at(1, rate), basis, {K: k}, k=k, least_k=least_k)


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
