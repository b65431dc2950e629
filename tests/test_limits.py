import pytest

import weakasym as wa
from weakasym import limits

HUGE = 10**5000


@pytest.mark.parametrize(
    "check",
    [
        lambda: limits.finite_number(HUGE, "t"),
        lambda: limits.positive_number(-HUGE, "dt"),
        lambda: limits.whole_number(-HUGE, "cells"),
        lambda: limits.cell_count(HUGE),
        lambda: limits.pair(HUGE, "domain"),
        lambda: limits.check_storage(HUGE),
        lambda: limits.check_memory(HUGE, "The file"),
        lambda: limits.check_work(HUGE, HUGE),
    ],
)
def test_messages_survive_huge_integers(check):
    with pytest.raises(wa.InputError, match=r"e\+(499\d|5000)") as refusal:
        check()
    assert len(str(refusal.value)) < 200
