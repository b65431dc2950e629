"""A table of two variables that is finer than the grid is averaged alike along both axes."""

import numpy as np
import pytest

import weakasym as wa


@pytest.mark.parametrize("along_y", [False, True])
def test_ridges_between_the_nodes_of_a_cell_count_in_its_mean(along_y):
    points = np.linspace(0, 1, 33)
    ridges = np.tile(np.resize([0, 0.5, 1, 0.5, 0, 0, 0, 0], 33)[:, None], (1, 33))
    table = wa.table((points, points), ridges.T if along_y else ridges)
    problem = wa.Problem(wa.Equations("u_t + u_x + u_y = 0"), table, ((0, 1), (0, 1)))
    assert wa.solve(problem, 0, (4, 4), backend="numpy").final == pytest.approx(1 / 4, abs=1e-9)
