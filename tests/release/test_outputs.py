"""Every kind of law, scheme and end gives the numbers that b686df6 gave."""

from pathlib import Path

import numpy as np
import pytest

from release.catalogue import RUNS, solved

RECORD = Path(__file__).parent / "outputs-b686df6.npz"


@pytest.mark.parametrize("run", RUNS)
def test_a_released_result_stands_to_round_off(run):
    with np.load(RECORD) as record:
        released = record[run]
    # Round-off steers the steps of RK45.
    tolerance = 1e-7 if "RK45" in run else 1e-12
    np.testing.assert_allclose(solved(run, backend="numpy").final, released, rtol=0, atol=tolerance)
