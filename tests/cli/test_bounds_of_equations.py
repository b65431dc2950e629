"""The `bounds` command, given equations."""

import pytest


def test_a_problem_with_a_storage_gives_its_range_in_the_unknown(run):
    """In w = 2c the flux is w²/8 on [0, 2], a quarter of Burgers' on that range."""
    flags = '--equation "(2*c)_t + c*c_x = 0" --initial "x < 0.5" --domain 0 1'
    assert run(f"bounds {flags} --json")["k_value"] == pytest.approx(5 * 2 / 16 / 4)


def test_the_fastest_wave_of_a_balance_law_may_be_the_one_that_enters(run):
    law = '--equation "((2 + x)*u)_t + u*u_x = 0"'
    report = run(f"bounds {law} --initial 1 --domain 0 1 --boundary 6 outflow --json")
    assert report["alpha"] == pytest.approx(6 / 2)
