import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import weakasym as wa

PROBLEM = wa.Problem(
    lambda u, a, shift: a * np.sqrt(u + shift) ** 3,
    lambda x: 1 + np.sin(2 * np.pi * x) / 2,
    (0, 1),
    parameters={"a": 1, "shift": 0},
    t_end=0.1,
)


@pytest.fixture(params=["threads", "processes", "dask"])
def executor(request):
    if request.param == "dask":
        distributed = pytest.importorskip("distributed")
        options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
        with (
            distributed.LocalCluster(host="127.0.0.1", **options) as cluster,
            distributed.Client(cluster) as client,
        ):
            yield client.get_executor()
    elif request.param == "threads":
        with ThreadPoolExecutor(2) as pool:
            yield pool
    else:
        with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
            yield pool


@pytest.mark.slow
def test_executors_give_identical_results_and_keep_the_runs_that_work(executor):
    with pytest.warns(UserWarning, match="2 of 4 runs failed"):
        runs = wa.sweep(PROBLEM, {"a": [1, 2], "shift": [0, -1]}, cells=64, executor=executor)
    assert list(runs.failures) == [1, 3] and "undefined" in repr(runs)
    for index in (0, 2):
        alone = wa.solve(PROBLEM.replace(parameters=runs.points[index]), cells=64)
        np.testing.assert_array_equal(runs.solutions[index].u, alone.u)
    for study, field in ((wa.convergence, "l1"), (wa.verify_entropy, "defects")):
        there, here = (study(PROBLEM, cells=[32, 64, 128], executor=e) for e in (executor, None))
        np.testing.assert_allclose(getattr(there, field), getattr(here, field), rtol=1e-12)


def test_mistakes_are_raised_and_not_recorded():
    with pytest.raises(wa.InputError, match="did you mean 'shift'"):
        wa.sweep(PROBLEM, {"shfit": [1]})
    with pytest.raises(wa.InputError, match="cells"):
        wa.sweep(PROBLEM, {"a": [1, 2]}, cells=0)
