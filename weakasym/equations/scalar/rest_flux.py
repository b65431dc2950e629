"""Decide whether a constant H(0) is flow, where an end is closed or is given a flow.

Inside the domain a constant changes nothing. At such an end it decides at which states nothing
passes: where H = H(0), or where H = 0.
"""

from dataclasses import replace

from weakasym.equations.laws.scalar import ScalarLaw
from weakasym.equations.model import Model
from weakasym.equations.region import Region
from weakasym.equations.scalar.critical_states import rests_around
from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.symbols import U
from weakasym.warning import warn_user


def with_rest_flux_counted(model: Model) -> Model:
    """Count H(0) as flow if the zeros of H show that u = 0 is no state of the model.

    That is so if H has a zero on each side of the data, or if it falls to 0 on the way from the
    data to u = 0 and rises again, as (u − 0.2)² does.
    """
    law, sets_flow = model.symbolic_law, any(end.closed or end.flow for end in model.ends)
    if not sets_flow or not isinstance(law, ScalarLaw):
        return model
    if model.law.moving_fluxes == model.law.fluxes:
        return model
    data = model.averages(model.cell_count(None))
    low, high = float(data.min()), float(data.max())
    flux = Region(((low, high),), model.domain, 1.0).at_typical(model.law.fluxes[0])
    rests = rests_around(flux, low, high)
    toward_zero = [
        rest for rest in rests if min(high, 0) < rest < max(low, 0) or rest in (low, high)
    ]
    at_zero, at_data = evaluate(flux, {U: [0.0, (low + high) / 2]})
    if len(rests) == 2 or (toward_zero and at_zero * at_data > 0):
        return replace(model, symbolic_law=replace(law, counts_rest_flux=True))
    if toward_zero:
        warn_user(
            f"The flux is {at_zero:.6g} at the state 0, and vanishes at {toward_zero[0]:.6g}. A "
            "closed end or a Flow counts only H − H(0) as flow; if nothing should move at "
            f"{toward_zero[0]:.6g}, take the distance from that state as the unknown.",
            stacklevel=3,
        )
    return model
