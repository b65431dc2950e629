"""The balance of mass between stored outputs, where the flow through the sides is not known.

It is the weak residual for a test function that is 1 but for a margin along each side.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from weakasym.arrays import Array
from weakasym.residuals.equation import interval_of, weighed
from weakasym.residuals.terms import Terms
from weakasym.residuals.windows import plateau


class Balance(NamedTuple):
    """The `residuals` and their estimated `allowances`, as [interval, component].

    An interval is left out if a wave can cross the margins in it.
    """

    residuals: Array
    allowances: Array


def is_kept(axes: Sequence[Terms], component: int) -> bool:
    """Tell whether nothing makes a component, and none of it crosses an end."""
    return all(
        terms.sources[component] == 0
        and all(index != component for index, _, _ in terms.products)
        and all(end.periodic or component in end.blocked(terms.law) for end in terms.model.ends)
        for terms in axes
    )


def inner_balance(axes: Sequence[Terms]) -> Balance:
    """Weigh each interval between two outputs."""
    rows = []
    with np.errstate(all="ignore"):
        for index in range(len(axes[0].frames) - 1):
            interval = interval_of(axes, index)
            found = map(plateau, axes, interval.reaches)
            weights = [windows for windows in found if windows is not None]
            if len(weights) == len(axes):
                residuals, allowances, _ = weighed(interval, weights)
                rows.append((residuals.ravel(), allowances.ravel()))
    table = np.reshape(rows, (len(rows), 2, axes[0].count))
    return Balance(table[:, 0], table[:, 1])
