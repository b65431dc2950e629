"""The entropy check of equations with a storage or a product."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import weakasym as wa

STUDY = runpy.run_path(
    str(Path(__file__).parents[2] / "analysis" / "entropy" / "equation_cases.py")
)
GRIDS = [32, 64, 128]


def sampled(solution, t_end=0.25):
    t, grids = np.linspace(0, t_end, 51), [(np.arange(n) + 0.5) / n for n in GRIDS]
    return [(x, t, np.array([solution(x, time) for time in t])) for x in grids]


@pytest.mark.parametrize(
    "kind",
    [
        "column_without_its_storage",
        "mixture_expansion_shock",
        "rock_without_its_storage",
        "channel_jump_with_a_wrong_force",
        "expansion_shock_in_one_of_two_gases",
    ],
)
def test_a_wrong_shock_is_rejected(kind):
    assert STUDY[kind](np.random.default_rng(1), GRIDS).verdict == "violated"


def test_an_exact_shock_of_a_product_holds():
    assert STUDY["rock_shock"](np.random.default_rng(1), GRIDS).verdict == "holds"


@pytest.mark.parametrize("law", ["COLUMN", "ROCK"])
def test_a_run_holds_and_its_levels_are_values_of_the_unknown(law):
    problem = wa.Problem(STUDY[law], "0.5*(0.2 < x < 0.5)", (0, 1), boundary="outflow")
    report = wa.verify_entropy(problem, 0.25, [50, 100, 200])
    assert report.verdict == "holds" and "levels A from 0 to 0.5." in str(report)


def test_a_lake_at_rest_in_a_widening_channel_holds():
    shape, lake = {"slope": 0.3, "spread": 1}, sampled(lambda x, t: [1 - 0.3 * x, 0 * x])
    problem = wa.Problem(
        STUDY["CHANNEL"], {"h": 1, "Q": 0}, (0, 1), boundary="outflow", parameters=shape
    )
    assert wa.verify_entropy(problem, data=lake).verdict == "holds"


def test_a_jump_of_the_storage_is_left_out():
    law = wa.Equations("((1 + (x > 0.4))*u)_t + u_x = 0")
    wave = sampled(lambda x, t: np.sin(3 * (t - x - np.maximum(x - 0.4, 0))))
    report = wa.verify_entropy(wa.Problem(law, 0, (0, 1), boundary="outflow"), data=wave)
    assert report.verdict == "holds" and report.untested == pytest.approx([0.4])


def test_a_system_is_held_to_its_diffusion():
    """Both fields diffuse alike, so a sound wave keeps its shape and decays."""
    law = wa.Equations("p_t + v_x = 0.05*p_xx", "v_t + p_x = 0.05*v_xx")
    problem = wa.Problem(law, {"p": 0, "v": 0}, (0, 1))
    for nu, verdict in ((0.05, "holds"), (0, "violated")):
        rate = nu * (2 * np.pi) ** 2
        wave = sampled(lambda x, t, r=rate: 2 * [np.exp(-r * t) * np.sin(2 * np.pi * (x - t))])
        assert wa.verify_entropy(problem, data=wave).verdict == verdict


def test_the_defect_of_one_output_is_in_what_is_stored():
    """The jump from 0 to 1 stands still, so at A = 0 it makes the whole flux, 1."""
    x, t, u = sampled(lambda x, t: 1.0 * (x > 0.5))[-1]
    assert wa.entropy_defect(STUDY["COLUMN"], x, t, u) == pytest.approx(1)


def test_a_given_entropy_is_checked_against_the_product():
    law = wa.Equations("a_t + b*a_x = 0", "b_t + b_x = 0", entropy="a^2 + b^2")
    problem = wa.Problem(law, {"a": 1, "b": 2}, (0, 1))
    with pytest.raises(wa.InputError, match="not an entropy"):
        wa.verify_entropy(problem, data=sampled(lambda x, t: [1 + x, 2 + x]))
