"""An open verdict names what settles it."""

import re

import numpy as np
import pytest

import weakasym as wa


def stored(state):
    runs = []
    for cells in (16, 32, 64):
        x, t = np.linspace(0, 1, cells + 1), np.linspace(0, 0.25, 51)
        runs.append((x, t, np.tile(state((-1.0) ** np.arange(cells)), (len(t), 1))))
    return wa.verify_entropy(wa.Problem("u^2/2", 0, (0, 1)), data=runs)


def test_round_off_on_a_constant_is_no_oscillation():
    assert stored(lambda teeth: 1 + 1e-13 * teeth).verdict == "holds"


def test_the_grids_that_are_named_resolve_fine_data():
    problem = wa.Problem("u^2/2", "sin(80*pi*x)", (0, 1))
    report = wa.verify_entropy(problem, 0.05, [25, 50, 100])
    assert report.verdict == "inconclusive"
    more = map(int, re.findall(r"add grids of (\d+) and (\d+)", report.reason)[0])
    assert wa.verify_entropy(problem, 0.05, [100, *more]).verdict == "holds"


@pytest.mark.filterwarnings("ignore")
def test_unstable_runs_are_settled_by_the_defaults():
    road, grids = wa.example("red-light"), [25, 50, 100]
    noisy = wa.verify_entropy(road, 0.3, grids, scheme=wa.NoFlow(k=0), ratio=0.5)
    failed = wa.verify_entropy(wa.example("sine"), 0.2, grids, ratio=0.6)
    for report in (noisy, failed):
        assert report.verdict == "inconclusive" and "use the default k and step" in report.reason
    assert "100 cells did not finish" in failed.reason
    assert wa.verify_entropy(road, 0.3, grids).verdict == "holds"
