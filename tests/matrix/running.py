"""Run a case of the matrix, and compare two runs."""

import warnings
from contextlib import contextmanager
from unittest import mock

import numpy as np

import weakasym as wa
from weakasym.kernels.runtime import kernel

CELLS, FRAMES = 48, 8
# Round-off, as a share of the state, after some dozen steps. It steers SciPy's steps, so there
# two runs agree only to the tolerance.
ROUND_OFF, ADAPTIVE = 1e-10, 2e-5
EXPECTED_WARNINGS = (
    "The demand at",
    "More left at",
    "The states lie in",
    "At the jump in",
    "The medium jumps under the derivative of a product",
)


@contextmanager
def small_tiles():
    """Cut even a small grid into tiles, so that threads have something to share."""
    with mock.patch.multiple(kernel, _TILES=dict.fromkeys(kernel._TILES, (16, 8))):  # noqa: SIM117
        with mock.patch.object(kernel, "_MARGINS_PER_TILE", 0):
            yield


def run(case, description, cells=CELLS, frames=FRAMES, **options):
    options = {name: case[name] for name in ("scheme", "backend", "threads")} | options
    options["method"] = None if case["method"] == "default" else case["method"]
    if case["method"] in ("RK45", "BDF"):
        options = {"rtol": 1e-7} | options
    times = np.linspace(0, float(description.t_end), frames + 1)
    with warnings.catch_warnings(), small_tiles() if case["threads"] > 1 else mock.patch.dict({}):
        warnings.simplefilter("error")
        for expected in EXPECTED_WARNINGS:
            warnings.filterwarnings("ignore", expected)
        if case["floor"] == "guard":
            warnings.filterwarnings("ignore", "The point source at .* depends on the state")
        problem = description if isinstance(description, wa.Problem) else description.problem()
        return wa.solve(problem, times, cells, **options)


def states(solution):
    """Return the outputs as [time, component, cell]."""
    return solution.u.reshape(len(solution.t), -1, len(solution.x))


def assert_same(case, u, other, tolerance=None):
    tolerance = tolerance or (ADAPTIVE if case["method"] in ("RK45", "BDF") else ROUND_OFF)
    gap = (np.abs(u - other).max(axis=(0, 2)) / np.abs(u).max(axis=(0, 2))).max()
    assert gap <= tolerance, f"the two runs differ by {gap:.2g} of the state"
