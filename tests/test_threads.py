"""Calls from several threads leave each other, and the process, as they were."""

import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import weakasym as wa
from weakasym.files.spellings import standard_form
from weakasym.warning import quietly, warn_user


def test_finer_runs_and_tracing_leave_the_warning_filters_alone():
    filters_seen = []

    def source(u):
        filters_seen.append(list(warnings.filters))
        return -np.asarray(u, dtype=float)

    def error(height):
        problem = wa.Problem("u^2/2", f"{height}*sin(pi*x)", (-1, 1), source=source)
        return wa.error_bound(problem, 0.02, wa.solve(problem, 0.02, 200).final)

    error(1)  # Libraries add filters of their own as they are imported.
    before = list(warnings.filters)
    filters_seen.clear()
    with ThreadPoolExecutor(2) as pool:
        assert [bound.kind for bound in pool.map(error, (0.5, 0.6))] == ["estimated"] * 2
    assert filters_seen
    assert all(filters == before for filters in [*filters_seen, warnings.filters])


def test_a_quiet_thread_does_not_silence_another():
    with pytest.warns(UserWarning) as seen, quietly():
        warn_user("dropped")
        other = threading.Thread(target=warn_user, args=["given"])
        other.start()
        other.join()
    assert [str(warning.message) for warning in seen] == ["given"]


@pytest.mark.filterwarnings("error")
def test_finer_runs_do_not_repeat_the_warnings_of_a_run():
    short_record = wa.table([0, 0.01], [1, 1])
    problem = wa.Problem("u", 1, (0, 1), boundary=(short_record, "outflow"), source="-u")
    with pytest.warns(UserWarning, match="past the end of a record"):
        solution = wa.solve(problem, 0.02, 200)
    assert wa.error_bound(problem, 0.02, solution.final).kind == "estimated"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("quoted", [r"'data\q.csv'", r"r'data\q.csv'", r'"data\\q.csv"'])
def test_a_backslash_in_a_call_needs_no_warning_filter(quoted, tmp_path):
    read = standard_form({"source": f"read_table({quoted})"}, tmp_path)
    assert read["source"]["file"] == str(tmp_path / "data\\q.csv")
