"""The part of the matrix that runs with the other tests. `make soak` runs the rest."""

import pytest

import weakasym as wa

from matrix import features
from matrix.building import describe
from matrix.features import case_named, covering_cases, name_of, pairs_in
from matrix.properties import PROPERTIES, NotApplicable
from matrix.running import run

SEED = 0
COVERING = covering_cases(SEED)
# The first of these run with every change.
QUICKEST_CASES, QUICK_CASES = 30, 120
# The quickest case that showed each fault which the matrix has found.
FOUND = [
    ("water, bed=x, scheme=muscl", "is_the_same_with_constant_data_nudged"),
    ("sound, left=defined, end data=t", "is_the_same_written_out"),
    ("channel, equations=plain, bed=x, left=part, right=part", "stays_if_steady"),
    ("channel, equations=plain, diffusion=constant, bed=x", "converges_at_its_order"),
    ("typed gas", "is_the_same_with_other_names"),
    (
        "s-shaped, equations=plain, flux=table of t, source=table of x, diffusion=table of u, "
        "floor=guard, scheme=muscl, method=hancock",
        "converges_on_the_diagonal_of_a_plane",
    ),
    ("s-shaped, equations=implicit storage, diffusion=x, right=flow", "is_the_same_in_a_mirror"),
    (
        "channel, equations=plain, diffusion=constant, left=defined, end data=definition in t",
        "is_the_same_written_out",
    ),
]


def test_every_pair_of_features_runs_together_or_has_a_rule_against_it():
    covered = set().union(*map(pairs_in, COVERING))
    missing = [pair for pair in features.all_pairs() if frozenset(pair.items()) not in covered]
    assert len(covered) > 3000
    assert [pair for pair in missing if features.completed(pair, features.plain_first)] == []


@pytest.mark.parametrize(
    "index",
    [
        pytest.param(i, id=name_of(COVERING[i]), marks=[pytest.mark.slow] * (i >= QUICKEST_CASES))
        for i in range(QUICK_CASES)
    ],
)
def test_a_combination_is_right(index):
    """The cases take the properties in turn."""
    case, names = COVERING[index], list(PROPERTIES)
    if case["backend"] == "numba":
        pytest.importorskip("numba")
    for turn in range(len(names)):
        try:
            return PROPERTIES[names[(index + turn) % len(names)]](case)
        except NotApplicable:
            continue
    pytest.fail("No property applies.")


@pytest.mark.parametrize(("name", "statement"), FOUND)
def test_a_fault_that_was_found_stays_mended(name, statement):
    PROPERTIES[statement](case_named(name))


@pytest.mark.parametrize("case", features.refused_cases(), ids=name_of)
def test_a_combination_is_refused_with_its_reason(case):
    with pytest.raises((wa.InputError, wa.StabilityWarning)) as refusal:
        run(case, describe(case))
    assert any(reason in str(refusal.value) for reason in features.refusals(case))
