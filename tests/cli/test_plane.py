"""The commands on a plane. tests/plane/test_files.py has the spellings of their flags."""

from pathlib import Path

import numpy as np
import pytest

import weakasym as wa

DRIFT = """
equations = "u_t + a*u_x + 2*u_y = 0"
initial = "sin(pi*x)*y"
domain = [[0, 2], [0, 1]]
boundary = { x = "periodic", y = [0, "outflow"] }
parameters = { a = 1 }
time = 0.1
backend = "numpy"
"""


def write(cells="[8, 4]"):
    Path("drift.toml").write_text(f"{DRIFT}cells = {cells}\n")
    return wa.read_problem("drift.toml")


@pytest.mark.parametrize(
    ("cells", "shape"),
    [("[8, 4]", (8, 4)), ('"8x4"', (8, 4)), ("4", (4, 4)), ('[[4, 2], "8x4"]', (8, 4))],
)
def test_a_file_gives_the_cells(run, cells, shape):
    write(cells)
    assert np.shape(run("solve drift.toml --json")["u"]) == (2, *shape)


def test_a_flag_sets_a_parameter_as_a_sweep_does(run):
    sweep = wa.sweep(write(), {"a": [1, 3]}, t=0.1, cells=(8, 4), backend="numpy")
    assert run("solve drift.toml --parameter a=3 --json")["u"] == sweep.solutions[1].u.tolist()


def test_a_saved_run_goes_on_and_gives_its_problem(run):
    whole = wa.solve(write(), [0.1, 0.2], (8, 4), backend="numpy")
    run("solve drift.toml -o run.npz")
    assert run("solve run.npz --time 0.2 --backend numpy --json")["u"] == whole.u.tolist()
    run("examples run.npz -o again.toml")
    line = "solve again.toml --time 0.1 0.2 --cells 8x4 --backend numpy --json"
    assert run(line)["u"] == whole.u.tolist()


def test_bounds_of_a_saved_run_are_those_of_its_file(run):
    write()
    run("solve drift.toml -o run.npz")
    assert run("bounds run.npz") == run("bounds drift.toml")
    assert "one dimension only" in run("bounds run.npz --k 2", status=2)


def test_entropy_takes_a_list_of_grids(run):
    grids = [(8, 4), (16, 8)]
    report = wa.verify_entropy(write(), 0.1, cells=grids, backend="numpy")
    result = run("entropy drift.toml --cells 8x4 16x8 --json", status=0 if report.passed else 1)
    assert result["defects"] == report.defects.tolist()


def test_two_counts_are_two_square_grids_for_a_study(run):
    study = wa.convergence(write(), 0.1, cells=[(4, 4), (8, 8)], reference="0", backend="numpy")
    result = run("converge drift.toml --cells 4 8 --reference 0*x --json")
    assert result["l1"] == study.l1.tolist()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--boundary x=1 x=outflow y=periodic", "gives x twice"),
        ("--boundary y=outflow", "all four sides"),
        ("--cells 8 16x8", "takes one value"),
        ("--gauges 1 0.5 1", "takes points"),
        ("--initial u0.csv", "give a raster"),
    ],
)
def test_flags_that_would_mislead_are_refused(run, flags, message):
    write()
    assert message in run(f"solve drift.toml {flags}", status=2)
