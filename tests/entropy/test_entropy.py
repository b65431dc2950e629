import tracemalloc

import numpy as np
import pytest
from oracles import jump

import weakasym as wa
from weakasym.entropy.foreign import check_output, judge_outputs, read_model

GRIDS = [100, 200, 400]


def moving_jump(left, right, speed, cells, t_end=0.5):
    edges, t = np.linspace(-1, 1, cells + 1), np.linspace(0, t_end, cells // 2 + 1)
    share = np.clip((speed * t[:, None] - edges[:-1]) / np.diff(edges), 0, 1)
    return (edges[1:] + edges[:-1]) / 2, t, right + (left - right) * share


@pytest.mark.parametrize(
    ("flux", "left", "right", "speed", "verdict", "defect"),
    [
        ("u^2/2", 1, 0, 0.5, "holds", 0),
        ("u^2/2", 1, -1, 0, "holds", 0),
        ("u^2/2", 4, 1, 2.5, "holds", 0),  # It leaves through the right end.
        ("u^2/2", -1, 1, 0, "violated", 1),
        ("u^2/2", 1, 0, 0.6, "violated", 0.1),
        ("u^2/2", 1, 0, 0.47, "violated", 0.03),
        ("u^3", 1, -1, 1, "violated", 4 / 3**1.5),
    ],
)
def test_true_shocks_pass_and_false_ones_fail(flux, left, right, speed, verdict, defect):
    outputs = [moving_jump(left, right, speed, cells) for cells in GRIDS]
    report = judge_outputs(read_model(flux), [check_output(*o) for o in outputs])
    assert report.verdict == verdict
    # Averaging a shock over its cell costs O(ε) times the size of the flux.
    averaging = 4 * max(left, right) ** 2 / 2 / GRIDS[-1]
    assert wa.entropy_defect(flux, *outputs[-1]) == pytest.approx(defect, rel=0.03, abs=averaging)


@pytest.mark.parametrize(
    "problem",
    [
        *map(wa.example, ["two-shocks", "sonic-rarefaction", "sine", "buckley-leverett"]),
        jump("u^3", 1, -1, t_end=0.25),
        jump("u^2/2", 3, 1, t_end=1),
    ],
)
def test_the_proven_scheme_passes(problem):
    report = wa.verify_entropy(problem, cells=GRIDS)
    assert report.verdict == "holds" and 0.8 < report.rate < 1.1
    assert report.semi_discrete.holds


@pytest.mark.slow
def test_sources_walls_and_smooth_x_are_covered():
    varying = wa.example("sine").replace(flux="(2 + sin(2*pi*x))*u^2/2", source="-u", t_end=0.2)
    assert wa.verify_entropy(varying, cells=GRIDS, scheme="muscl").verdict == "holds"
    solution = wa.solve(varying, np.linspace(0, 0.2, 201), 400, scheme="muscl")
    arrays = (varying.flux, solution.x, solution.t, solution.u)
    assert wa.entropy_defect(*arrays, source="u") > 10 * wa.entropy_defect(*arrays, source="-u")
    walled = wa.Problem("u*(1-u)", 0.3, (0, 1), boundary="closed")
    assert wa.verify_entropy(walled, 0.5, GRIDS).verdict == "holds"


def test_the_scheme_without_k_is_rejected_on_buckley_leverett():
    with pytest.warns(wa.StabilityWarning) as seen:
        report = wa.verify_entropy(
            wa.example("buckley-leverett"), cells=[200, 400, 800], scheme=wa.NoFlow(k=0),
            method="lagrangian-eulerian", ratio=0.366,
        )  # fmt: skip
    assert len(seen) == 1 and report.verdict == "violated"
    assert not report.semi_discrete.holds and not report.fully_discrete.holds
    worst = report.worst[-1]
    assert 0.5 < worst.level < 0.65 and worst.x / worst.t == pytest.approx(1.35, abs=0.2)


@pytest.mark.parametrize("method", ["euler", "ssprk3"])
def test_the_fully_discrete_inequality_holds_at_half_the_step(method):
    report = wa.verify_entropy(wa.example("two-shocks"), cells=[100], method=method, ratio=0.17)
    assert report.fully_discrete.holds
    assert report.verdict == "inconclusive" and "three grids" in report.reason


def test_a_small_violation_is_not_hidden_by_a_large_error_that_falls():
    def smeared(cells):
        x, t, _ = moving_jump(1, 0, 0, cells)
        u = (1 - np.tanh((x - 0.53 * t[:, None]) * cells / 12)) / 2
        return check_output(x, t, u)

    law = read_model("u^2/2")
    assert judge_outputs(law, list(map(smeared, GRIDS))).verdict != "holds"


@pytest.mark.parametrize("every", [12, 25, 50])
def test_sparse_snapshots_are_not_judged(every):
    x, t, u = moving_jump(4, 1, 2.5, 100, t_end=0.35)
    with pytest.raises(wa.InputError, match="too sparse"):
        wa.entropy_defect("u^2/2", x, t[::every], u[::every])


@pytest.mark.parametrize(
    "problem",
    [
        wa.Problem(wa.SharedSpeedFlux("a*b", components=("a", "b")), {"a": 1, "b": 1}, (0, 1)),
        wa.example("dam-break").replace(floor={"h": 0}),
    ],
)
def test_models_outside_kruzhkovs_form_get_no_verdict(problem):
    with pytest.raises(wa.InputError, match="does not apply"):
        wa.verify_entropy(problem)


@pytest.mark.slow
def test_memory_does_not_grow_with_the_steps():
    def peak(t):
        tracemalloc.start()
        wa.verify_entropy(wa.example("sine"), t, [400], backend="numpy")
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    peak(0.05)  # The first call also imports and fills caches.
    assert peak(1) < 1.1 * peak(0.05)
