"""The error of a run: in the summary, by --tolerance, and by the `error` command."""

from pathlib import Path

import numpy as np
import pytest

import weakasym as wa


def true_error(data, problem):
    u = np.array(data["u"][-1])
    return np.abs(u - wa.exact(problem, data["t"][-1], len(u))).mean() * np.ptp(problem.domain)


def test_the_summary_gives_the_error_and_names_muscl_when_it_is_large(run):
    data = run("solve two-shocks --cells 50 --json")
    assert (
        data["error"]["low"] <= true_error(data, wa.example("two-shocks")) <= data["error"]["high"]
    )
    assert "muscl" not in run("solve two-shocks --cells 200")
    assert "--scheme muscl" in run("solve traffic-forward --cells 100")


def test_a_costly_error_is_left_to_a_command(run, monkeypatch):
    monkeypatch.setattr("weakasym.cli.commands.solve.quick_error", lambda *arguments: None)
    assert "run: weakasym error a.npz" in run("solve sine --cells 8 -o a.npz")


def test_tolerance_is_met_and_its_error_is_stored(run):
    data = run("solve two-shocks --tolerance 2e-3 --gauges 0.5 -o run.npz -o run.png --json")
    assert true_error(data, wa.example("two-shocks")) <= data["error"]["high"] <= 2e-3
    assert wa.load("run.npz").error.to_dict() == data["error"] and data["gauges"]["x"] == [0.5]


def test_the_error_of_a_saved_run_and_of_another_solvers_files(run):
    data = run("solve two-shocks --cells 40 --time 0.1 0.15 -o run.npz -o run.csv --json")
    truth = true_error(data, wa.example("two-shocks"))
    np.savetxt("last.txt", np.column_stack([data["x"], data["u"][-1]]))
    for how in (
        "run.npz",
        "two-shocks --cells 40 --time 0.15",
        "two-shocks --data run.csv",
        "two-shocks --data last.txt",
        "run.csv --flux u^2/2 --boundary outflow",
    ):
        found = run(f"error {how} --json")
        assert found["kind"] == "certified" and found["t"] == 0.15
        assert 0.85 * truth < found["low"] <= found["high"] < 1.15 * truth
    assert run("error run.npz --time 0.1 --json")["t"] == 0.1
    np.savetxt("frozen.txt", data["u"][0])
    assert run("error two-shocks --data frozen.txt --json")["low"] > 0.29
    assert "Give the problem" in run("error last.txt", status=2)
    assert "equal cells" in run("error two-shocks --domain 0 2 --data run.csv", status=2)


def test_a_single_clawpack_frame_is_judged_at_its_own_time(run):
    frames = Path(__file__).parents[1] / "files" / "samples" / "pyclaw-dam-break"
    line = 'error --flux u --initial "0.8 if x < 0.5 else 0.2" --domain 0 1 --column q1 --json'
    one = run(f"{line} --data '{frames}/fort.q0001'")
    series = run(f"{line} --data '{frames}' --time 0.05")
    assert one["t"] == 0.05 and one["high"] == pytest.approx(series["high"])
    assert "0.05" in run(f"{line} --data '{frames}/fort.q0001' --time 0.1", status=2)
