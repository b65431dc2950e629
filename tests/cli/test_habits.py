import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

import weakasym as wa
from weakasym.cli.arguments import parse_arguments
from weakasym.models.examples import EXAMPLES


def parsed(line):
    def stripped(value):
        return [item.strip() for item in value] if isinstance(value, list) else value

    return {key: stripped(value) for key, value in vars(parse_arguments(line.split())).items()}


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("--bc outflow --nx 8 -t 1", "--boundary outflow --cells 8 --time 1"),
        ("--CFL 0.9 --t_end=1 -N 8", "--cfl 0.9 --time 1 --cells 8"),
        ("--domain -1,1", "--domain -1 1"),
        ("--domain=-pi,pi sine", "sine --domain -pi pi"),
        ("--domain [-1, 1]", "--domain -1 1"),
        ("--domain (0,2*pi)", "--domain 0 2*pi"),
        ("--domain -1:1", "--domain -1 1"),
        ("--parameters a=1 b=2 sine", "sine --parameter a=1 --parameter b=2"),
        ("--definitions a=1 --definition b=2", "--define a=1 --define b=2"),
        ("--gauge 1 --gauge 2 --skiprows 1", "--gauges 1 2 --skip-rows 1"),
        ("--source -t -t 1", "--source=-t --time 1"),
    ],
)
def test_other_spellings_of_flags(typed, meant):
    assert parsed(f"solve {typed}") == parsed(f"solve {meant}")
    assert parsed("solve --boundary 0 -t")["boundary"] == ["0", "-t"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve sine --dx 0.01", "number of --cells"),
        ("solve sine --xmin 0", "--domain"),
        ("solve sine --order 2", "muscl"),
        ("solve sine --cels 8", "did you mean --cells"),
        ("bounds sine --cells 8", "a flag of solve"),
        ("convergence sine", "did you mean 'converge'"),
        ("road.toml", "weakasym solve road.toml"),
        ("solve --flux u^2 / 2", "quotes"),
        ("solve sine --boundary neumann", "'outflow'"),
        ("solve sine --boundary inflow", "the state that enters"),
        ("solve sine --boundary inflow outflow", "the state that enters"),
        ("solve sine --boundary 0,5", "ambiguous"),
        ("solve sine --domain 0,5 1,5", "0,5"),
        ("solve sine --cfl 0.5 --dt 0.1", "both set the step"),
        ("solve sine --column u", "none is named"),
        ("solve sine --component v", "'v'"),
        ("solve sine --gauges-output g.csv", "--gauges"),
        ("solve sine --spacetime", "needs a file"),
        ("solve sine --tolerance 0.1 --cells 8", "leave out --cells"),
        ("solve sine --gamma 1.4", "--parameter gamma="),
        ("solve sod --parameter gamma=1.5", "with --gamma"),
        ("examples -o p.toml", "Name the example"),
    ],
)
def test_a_miss_gets_the_right_hint(run, line, words):
    message = run(line, status=2)
    assert words in message and len(message.splitlines()) == 1


@pytest.mark.parametrize("flag", ["--cpu", "--mesh", "--verbose", "--format"])
def test_no_far_fetched_suggestion(run, flag):
    assert "did you mean" not in run(f"solve sine {flag} 1", status=2)


def test_json_keeps_its_text_and_adds_the_problem_as_data(run):
    data = run("solve red-light --cells 8 --boundary 0.4 closed --json")
    assert (data["problem"]["source"], data["problem"]["domain"]) == ("None", "(-1, 1)")
    real = data["problem_data"]
    assert (real["source"], real["domain"], real["boundary"]) == (None, [-1, 1], [0.4, "closed"])
    assert real["initial"] == {"values": [0.4, 1], "jumps": [0]}


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_is_written_as_a_readable_problem_file(run, name):
    run(f"examples {name} -o p.toml")
    text = Path("p.toml").read_text(encoding="utf-8")
    assert "flux" in tomllib.loads(text) and max(map(len, text.splitlines())) <= 200
    read, example = wa.read_problem("p.toml"), wa.example(name)
    assert read.to_dict() == example.to_dict()
    ours, theirs = (wa.solve(p, example.t_end / 20, 20, backend="numpy").u for p in (read, example))
    np.testing.assert_array_equal(ours, theirs)


@pytest.mark.parametrize("command", ["solve", "converge", "entropy", "compare"])
def test_progress_shows_on_a_terminal_only(run, monkeypatch, command):
    line = f"{command} two-shocks --cells {200 if command == 'entropy' else 32} --backend numpy"
    assert "left]" not in run(line)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "left]" in run(line)
