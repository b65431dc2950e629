"""The sampled shape of a flux, for fluxes whose shape is known."""

import numpy as np
import pytest
from oracles import BUCKLEY_LEVERETT

from weakasym.formulas.evaluation import evaluate
from weakasym.formulas.parsing.parser import parse
from weakasym.formulas.symbols import U, X
from weakasym.ranges.shape import extremum_candidates, just_inside, piece_samples, sampled_shape


@pytest.mark.parametrize(
    ("flux", "states", "bend", "inflections", "turning_points", "direction"),
    [
        ("u^2/2", (-1, 2), 1, 0, 1, 0),
        ("u*(1 - u)", (0.6, 1), -1, 0, 0, -1),
        ("3*u", (0, 1), 1, 0, 0, 1),
        ("min(u, 1 - u)", (0, 1), -1, 0, 1, 0),
        ("u^3", (-1, 1), 0, 1, 0, 1),
        (BUCKLEY_LEVERETT, (0, 1), 0, 1, 0, 1),
        ("sin(u)", (0.1, 10), 0, 3, 3, 0),
        ("1e-20*sin(1e6*u)", (1e-7, 1e-5), 0, 3, 3, 0),
    ],
)
def test_bends_and_turns_are_counted(flux, states, bend, inflections, turning_points, direction):
    shape = sampled_shape(parse(flux), *states)
    assert (shape.bend, shape.inflections) == (bend, inflections)
    assert (shape.turning_points, shape.direction) == (turning_points, direction)
    assert not shape.ends_on_cut


def test_a_flux_that_varies_in_x_is_convex_only_if_it_is_everywhere():
    grid = {U: np.linspace(0, 1, 33), X: np.array([[1.0], [2.0]])}
    assert sampled_shape(X * U**2, 0, 1, grid).bend == 1
    assert sampled_shape((2 * X - 3) * U**2, 0, 1, grid).bend == 0


@pytest.mark.parametrize(
    ("flux", "kinked"),
    [("u if u < 1 else 2*u - 1", True), ("u if u <= 1 else 2*u - 1", False), ("u*(u <= 1)", False)],
)
def test_an_end_on_a_cut_is_noticed(flux, kinked):
    shape = sampled_shape(parse(flux), 0, 1)
    assert shape.ends_on_cut and shape.kinked_end == kinked


def test_the_narrowest_piece_is_sampled():
    spike = parse("1 if abs(u - 0.3) < 1e-9 else 0")
    assert evaluate(spike, {U: piece_samples(spike, U, 0, 1, 5)}).max() == 1


def test_candidates_are_the_turns_and_both_sides_of_each_kink():
    turns = extremum_candidates(parse("sin(u)"), 0, 10)
    np.testing.assert_allclose(turns, np.pi * np.array([0.5, 1.5, 2.5]), rtol=1e-14)
    sides = extremum_candidates(parse("max(u, 2*u - 1)"), 0, 3)
    assert 1 - 1e-14 < sides[0] < 1 < sides[1] < 1 + 1e-14 and len(sides) == 2


def test_noise_on_a_flat_stretch_gives_no_turns():
    flux = parse("(u^2 + 1)/(u^2 + 1 + max(1 - u, 0)^2)")
    assert len(extremum_candidates(flux, 0.5, 3)) <= 6


def test_a_range_is_moved_inward_by_round_off_unless_it_is_a_point():
    low, high = just_inside(0, 3)
    assert 0 < low**2 < 1e-100 and 3 - 1e-14 < high < 3
    assert just_inside(2, 2) == (2, 2)
