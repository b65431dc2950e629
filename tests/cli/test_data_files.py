"""Data files on the command line: their options, and what is said of them."""

from pathlib import Path

import numpy as np
import pytest


def test_the_summary_says_what_was_read_and_options_settle_doubts(run):
    Path("u0.csv").write_text("title\npos;flow;rho\n0,25;7;0,8\n0,75;9;0,2\n")
    line = "solve --flux u --domain 0 1 --time 0 --initial u0.csv --skip-rows 1 --x pos --column 3"
    assert run(f"{line} --json")["u"] == [[0.8, 0.2]]
    assert "u0.csv: column 'rho' against column 'pos', 2 rows" in run(line)


def test_a_line_that_is_skipped_is_named_on_the_command_line(run):
    Path("u0.csv").write_text("run,x,u\na,0.25,1\nb,0.25,2\nb,0.75,4\n\nthe end\n")
    line = "solve --flux u --domain 0 1 --time 0 --initial u0.csv --where run=b"
    said = run(line)
    assert "2 of 3 rows have run = b" in said and "skipped in line 6" in said


def test_where_selects_one_run_of_another_solver(run):
    centres = (np.arange(8) + 0.5) / 8
    rows = (f"{n},{t},{x},{u}" for n, u in ("a1", "b3") for t in (0, 1) for x in centres)
    Path("runs.csv").write_text("\n".join(["run,t,x,u", *rows]))
    line = "error --flux u --domain 0 1 --initial 1 --boundary periodic --data runs.csv"
    assert "--where run=a" in run(line, status=2)
    assert run(f"{line} --where run=b --json")["low"] == pytest.approx(2, rel=0.01)


def test_a_fault_in_a_series_of_states_is_named(run):
    Path("series.csv").write_text("t,x,u\n0,0.25,1\n0,0.75,1\n1,0.25,nan\n1,0.75,1\n")
    said = run("error --flux u --domain 0 1 --initial 1 --data series.csv", status=2)
    assert "line 4" in said and "block" not in said


def test_a_definition_finds_its_own_column(run):
    Path("kr.csv").write_text("S,krw,kro\n0,0,1\n1,0.6,0\n")
    line = "solve sine --time 0 --flux krw(u)-kro(u) --define krw=kr.csv"
    tables = run(f"{line} kro=kr.csv --json")["problem_data"]["definitions"]
    assert (tables["krw"]["y"], tables["kro"]["y"], tables["kro"]["x"]) == (
        [0, 0.6],
        [1, 0],
        [0, 1],
    )
    assert "choose two" in run(f"{line} kro=1 oil=kr.csv", status=2)
