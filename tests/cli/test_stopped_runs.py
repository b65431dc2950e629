"""A run that is stopped, killed or cannot be written is kept, and goes on."""

import json
import os
import re
import shlex
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import weakasym as wa
from weakasym.cli.commands import solve as solve_command
from weakasym.cli.commands.rescue import Rescue
from weakasym.stepping.marching import March

SUFFIXES = (".npz", ".csv", ".nc", ".json", ".txt", ".png", ".gif")
pytestmark = pytest.mark.usefixtures("default_signals")


def resume_command(message):
    """Return the words of the last such command, as this system's shell would split them."""
    line = re.findall("go on with: weakasym (.+)", message)[-1]
    return [word.strip('"') for word in shlex.split(line, posix=os.name != "nt")]


@pytest.fixture
def interrupt(monkeypatch):
    """Return a function that makes the next run do `action` after its first five steps."""

    def arrange(action, cells=None):
        original = March.to

        def to(march, state, target, *arguments, **options):
            for reached in original(march, state, target, stride=5):
                yield reached
                if cells in (None, reached.u.shape[-1]):
                    monkeypatch.setattr(March, "to", original)
                    action()

        monkeypatch.setattr(March, "to", to)

    return arrange


def press_ctrl_c():
    signal.raise_signal(signal.SIGINT)


@pytest.fixture
def impatient(monkeypatch):
    """Press Ctrl-C each time that an output is written but has not yet got its name."""
    original = os.replace

    def replace(draft, target):
        if Path(target).suffix in SUFFIXES:
            press_ctrl_c()
        original(draft, target)

    monkeypatch.setattr(os, "replace", replace)


def test_a_failing_output_loses_neither_the_others_nor_the_run(run, interrupt):
    Path("gone").mkdir()
    interrupt(lambda: Path("gone").exists() and Path("gone").rmdir())
    message = run("solve sine --cells 40 -o gone/a.npz -o gone/a.csv -o b.csv -o b.json", status=2)
    assert all(f"Cannot write {Path('gone', name)}" in message for name in ("a.npz", "a.csv"))
    assert "Solved to t = 0.43" in message and Path("b.csv").exists()
    Path("gone").mkdir(exist_ok=True)
    run(resume_command(message))
    assert wa.load("gone/a.npz").u.tolist() == json.loads(Path("b.json").read_text())["u"]


@pytest.mark.parametrize(
    ("action", "status"),
    [(press_ctrl_c, 130), (lambda: signal.raise_signal(signal.SIGTERM), 143)],
    ids=["Ctrl-C", "SIGTERM"],
)
@pytest.mark.parametrize("saved", ["", "-o 'my run.npz'"])
def test_a_stopped_run_goes_on_with_all_its_outputs(run, interrupt, action, status, saved):
    problem = "solve sine --cells 40 --gauges 0.5"
    interrupt(action)
    message = run(f"{problem} {saved} -o u.json --gauges-output g.csv --check", status)
    assert not Path("u.json").exists() and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    run(resume_command(message))
    resumed, whole = json.loads(Path("u.json").read_text()), run(f"{problem} --json")
    assert (resumed["u"], resumed["gauges"]) == (whole["u"], whole["gauges"])
    assert "diagnosis" in resumed and Path("g.csv").exists()


def test_ctrl_c_after_the_run_keeps_it(run, monkeypatch):
    monkeypatch.setattr(solve_command, "quick_error", lambda *arguments: press_ctrl_c())
    message = run("solve sine --cells 8", status=130)
    assert wa.load(resume_command(message)[1]).complete


@pytest.mark.parametrize("output", ["", "-o run.npz"])
def test_a_stopped_run_survives_more_ctrl_c(run, interrupt, impatient, monkeypatch, output):
    keep = Rescue.keep
    monkeypatch.setattr(Rescue, "keep", lambda *arguments: press_ctrl_c() or keep(*arguments))
    interrupt(press_ctrl_c)
    message = run(f"solve sine --cells 40 {output}", status=130)
    assert wa.load(resume_command(message)[1]).steps == 5
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_stopped_study_survives_more_ctrl_c(run, interrupt, impatient):
    interrupt(press_ctrl_c, cells=80)
    run("converge two-shocks --cells 20 40 80 -o t.json -o t.csv", status=130)
    assert json.loads(Path("t.json").read_text())["interrupted"] and Path("t.csv").exists()


def test_ctrl_c_counts_again_if_the_first_was_lost(run, interrupt):
    def lose_one_and_press_again():
        with suppress(KeyboardInterrupt):
            press_ctrl_c()
        press_ctrl_c()

    interrupt(lose_one_and_press_again)
    assert wa.load(resume_command(run("solve sine --cells 40", status=130))[1]).steps == 5


def test_an_ignored_ctrl_c_stays_ignored(run, interrupt, impatient):
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    interrupt(press_ctrl_c)
    run("solve sine --cells 40 -o run.npz")
    assert wa.load("run.npz").complete


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_ctrl_c_while_writing_keeps_the_run_and_spoils_no_file(run, impatient, suffix):
    if suffix == ".nc":
        pytest.importorskip("xarray")
    path = Path(f"out{suffix}")
    path.write_bytes(b"old")
    message = run(f"solve sine --cells 8 --frames 2 -o {path}", status=130)
    assert wa.load(resume_command(message)[1]).complete and os.listdir() == [path.name]
    # Ctrl-C waits for the files that hold the values.
    assert (path.read_bytes() != b"old") == (suffix in (".npz", ".csv", ".nc"))


def test_save_finishes_before_ctrl_c_acts(impatient):
    solution = wa.solve(wa.example("sine"), cells=8)
    with pytest.raises(KeyboardInterrupt):
        solution.save("run.npz")
    np.testing.assert_array_equal(wa.load("run.npz").u, solution.u)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_killed_run_goes_on_from_its_checkpoint():
    line = "-m weakasym solve sine --cells 8 --time 1e6 --backend numpy --checkpoint 0.01 -o a.npz"
    command = [sys.executable, *line.split()]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        notice = process.stderr.readline()
        process.kill()
    assert resume_command(notice)[:4] == ["solve", "a.npz", "--output", "a.npz"]
    saved = wa.load("a.npz")
    assert 0 < saved.t[-1] < 1e6 and not saved.complete
    assert wa.resume(saved, saved.t[-1] + 1).final.mean() == pytest.approx(1.5)


def test_a_spare_checkpoint_is_removed_when_the_run_ends(run):
    message = run("solve sine --cells 8 --frames 3 --checkpoint 1e-9")
    assert not Path(resume_command(message)[1]).exists()
    assert "checkpoint" not in run("solve sine --cells 8 --frames 3 --checkpoint 0")


def test_ctrl_c_in_a_study_delivers_the_finished_runs(run, interrupt):
    interrupt(press_ctrl_c, cells=80)
    assert "had finished" in run("converge two-shocks --cells 20 40 80 -o t.json", status=130)
    whole = wa.convergence(wa.example("two-shocks"), cells=[20, 40])
    np.testing.assert_array_equal(json.loads(Path("t.json").read_text())["l1"][:2], whole.l1)
