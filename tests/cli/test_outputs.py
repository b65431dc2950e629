"""The files that a command writes, and those that it must not write over."""

import os
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import weakasym as wa

DATA = "x,u\n0.25,1\n0.75,0\n"
FROM_FILE = "--flux u --domain 0 1 --time 0.1"


@pytest.mark.parametrize(
    "line",
    [
        f"solve {FROM_FILE} --initial case/u0.csv -o case/u0.csv",
        f"solve {FROM_FILE} --initial case/u0.csv -o case/../case/u0.csv",
        f"solve {FROM_FILE} --initial case/u0.csv -o soft.csv",
        f"solve {FROM_FILE} --initial soft.csv -o hard.csv",
        f"solve {FROM_FILE} --initial 0 --boundary flow=soft.csv outflow -o hard.csv",
        f"solve {FROM_FILE} --initial q(x) --define q=soft.csv --gauges 1 --gauges-output hard.csv",
        "solve case/p.toml -o case/u0.csv",
        "solve case/p.toml --initial 0 -o hard.csv",
        "converge case/p.toml -o soft.csv",
        "examples case/p.toml -o case/p.toml",
    ],
)
def test_an_output_never_overwrites_an_input(run, line):
    Path("case").mkdir()
    Path("case/u0.csv").write_text(DATA)
    Path("case/p.toml").write_text('flux = "u"\ninitial = "u0.csv"\ndomain = [0, 1]\ntime = 1')
    if "soft.csv" in line:
        try:
            os.symlink(Path("case/u0.csv"), "soft.csv")
        except OSError:
            pytest.skip("this user may not make symbolic links")
    os.link("case/u0.csv", "hard.csv")
    assert "would be overwritten" in run(line, status=2)
    assert Path("case/u0.csv").read_text() == Path("hard.csv").read_text() == DATA


def test_only_its_continuation_may_replace_a_saved_run(run):
    run("solve sine --cells 8 --time 0.1 -o run.npz")
    assert "overwritten" in run(f"solve {FROM_FILE} --initial run.npz --block 1 -o run.npz", 2)
    run("solve run.npz --time 0.2 -o run.npz")
    assert wa.load("run.npz").t.tolist() == [0, 0.1, 0.2]


def test_netcdf_output(run):
    xarray = pytest.importorskip("xarray")
    u = run("solve sine --cells 8 -o run.nc --json")["u"]
    assert xarray.load_dataset("run.nc")["u"].values.tolist() == u


def test_an_example_does_not_overwrite_an_edited_problem_file(run):
    for _ in range(2):
        run("examples sine -o mine.toml")
    edited = Path("mine.toml").read_text() + "# mine\n"
    Path("mine.toml").write_text(edited)
    assert "may hold your own changes" in run("examples sine -o mine.toml", status=2)
    assert Path("mine.toml").read_text() == edited


def test_gauges_are_printed_exported_and_drawn(run):
    flags = "--gauges -1 --gauges-output g.csv --gauges-output g.png -o u.png --spacetime xt.png"
    assert "gauge at x" in run(f"solve red-light --cells 20 --time 0.2 {flags}")
    table = np.genfromtxt("g.csv", delimiter=",", names=True)
    np.testing.assert_allclose(table["passed"], 0.4 * 0.6 * table["t"], rtol=1e-6)
    pictures = [Image.open(f"{name}.png").tobytes() for name in ("g", "u", "xt")]
    assert len(set(pictures)) == 3


@pytest.mark.parametrize(
    "source",
    [
        wa.table(["2024-01-01 00:00:00", "2024-01-01 00:00:01"], [0, 2]),
        lambda x: np.interp(x, [0, 1], [0, 2]),
    ],
    ids=["dated", "in x"],
)
def test_a_written_problem_keeps_the_variable_of_a_table(run, source):
    original = wa.solve(wa.Problem("u", 1, (0, 1), source=source), 0.1, 4, backend="numpy")
    original.save("run.npz")
    run("examples run.npz -o problem.toml")
    again = wa.solve(wa.read_problem("problem.toml"), 0.1, 4, backend="numpy")
    np.testing.assert_array_equal(again.u, original.u)


def test_frames_do_not_double_an_output_time(run):
    line = "solve sine --cells 8 --backend numpy --time 0.1 0.2 0.3 --frames 3 --json"
    assert run(line)["t"] == [0, 0.1, 0.2, 0.3]


def test_gauges_are_drawn_beside_a_picture_of_a_definition(run):
    line = "solve sine --cells 8 --backend numpy --define w=2*u --component w --gauges 0.5"
    run(f"{line} -o w.png --gauges-output gauges.png")
    assert Path("w.png").exists() and Path("gauges.png").exists()
