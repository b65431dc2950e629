"""Where things are in a kernel's workspace."""

from typing import NamedTuple

# Compiled loops run in whole blocks of this many cells, into scratch space. That keeps them
# aligned, with no scalar remainder.
LANES = 8


class Layout(NamedTuple):
    """The shape of the work, for the time loop.

    The workspace has one row for each field: the components, a kept copy of each, the `tables` of
    formulas in x, and then the rest. Cells start at column `first`.

    Attributes
    ----------
    left, right
        The kinds of the two ends, numbered as in `Kind`.
    halo, reach
        How far the stencil reads to each side, and the offset of a convolution's first weight.
    conv
        The row of the convolution, or −1.
    uniform
        1 if flat data stay flat: the law has no source, and does not depend on x or t.
    tile, depth
        How many cells are advanced together, and by how many steps.
    """

    components: int
    cells: int
    first: int
    left: int
    right: int
    halo: int
    reach: int
    tables: int
    conv: int
    uniform: int
    tile: int = 0
    depth: int = 0
