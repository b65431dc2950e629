"""Lengths and times near the ends of the range of floats."""

import numpy as np
import pytest

import weakasym as wa


@pytest.mark.parametrize("scheme", ["no-flow", "muscl"])
@pytest.mark.parametrize("unit", [1e-170, 1e170])
def test_the_unit_of_length_and_time_does_not_matter(unit, scheme):
    def run(length):
        problem = wa.Problem("u^2/2", wa.steps([1, 0.5], [length / 2]), (0, length))
        return wa.solve(problem, 0.37 * length, 20, scheme=scheme).final

    np.testing.assert_allclose(run(unit), run(1), rtol=1e-13)


def test_cells_below_the_range_of_floats_are_refused():
    with pytest.raises(wa.InputError, match="too narrow"):
        wa.solve(wa.Problem("u", 1, (0, 1e-320)), 1e-320, 20)
