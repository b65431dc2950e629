"""Each example in physical units gives the numbers that its owner would check."""

import numpy as np
import pytest

import weakasym as wa


def gained(solution):
    return (solution.final - solution.u[0]).sum() * solution.epsilon


def test_the_waterflood_holds_the_water_that_was_injected():
    solution = wa.solve(wa.example("waterflood"), cells=100)
    assert solution.basis == "proven"
    assert 0.25 * gained(solution) == pytest.approx(0.1 * 200, rel=1e-9)


def test_the_signal_and_the_lane_drop_run_at_their_capacities():
    flow = wa.solve(wa.example("lane-drop"), 200, 50, gauges=[600, 1400]).gauges.flow
    one_lane = 0.14 * 15 * 5 / (15 + 5)
    np.testing.assert_allclose(flow.max(axis=0), [2 * one_lane, one_lane])


def test_the_flood_keeps_its_volume_and_arrives_at_its_wave_speed():
    solution = wa.solve(wa.example("flood-routing"), cells=200, scheme="muscl", gauges=[0, 40_000])
    gauges = solution.gauges
    assert gauges.passed[-1, 0] == pytest.approx(3_213_000, rel=1e-12)
    assert gained(solution) == pytest.approx(-np.diff(gauges.passed[-1])[0], rel=1e-12)
    area = (180 * 0.035 * 30 ** (2 / 3) / 0.001**0.5) ** 0.6
    arrival = 4 * 3600 + 40_000 / (5 / 3 * 180 / area)
    assert gauges.t[np.argmax(gauges.flow[:, 1])] == pytest.approx(arrival, rel=0.005)


def test_the_clear_water_grows_at_the_settling_speed():
    solution = wa.solve(wa.example("batch-settling"), 500, 100, scheme="muscl")
    assert gained(solution) == pytest.approx(0, abs=1e-15)
    clear_depth = (1 - solution.final[:50] / 0.08).sum() * solution.epsilon
    assert clear_depth == pytest.approx(500 * 1e-3 * (1 - 0.08 / 0.6) ** 5, rel=1e-6)
    assert solution.final[-1] > solution.problem.parameters["gel"]
