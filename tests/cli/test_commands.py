import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import weakasym as wa

ROOT = Path(__file__).parents[2]
BURGERS = '--flux u^2/2 --initial "1 if x < 0 else 0" --domain -1 1 --boundary outflow --time 0.4'


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "weakasym", "solve", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--flux" in result.stdout
    assert not re.search(r"\| +(numpy|sympy|scipy|numba|matplotlib)$", result.stderr, re.M)


def test_solve_matches_the_library_and_writes_files(run):
    data = run(f"solve {BURGERS} --cells 50 --scheme muscl --json -o a.npz -o a.csv --plot a.png")
    problem = wa.Problem("u^2/2", wa.steps([1, 0], [0]), (-1, 1), boundary="outflow")
    np.testing.assert_array_equal(data["u"], wa.solve(problem, 0.4, 50, scheme="muscl").u)
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    assert run("solve a.npz --time 0.5 --json")["t"] == [0, 0.4, 0.5]


def test_flags_for_every_model_kind_and_over_files(run):
    system = "--speed 1-a-b --components a b --initial a=0.2 --initial b=0.3*x --source a=-a"
    assert run(f"solve {system} --domain -pi pi --time 0.1 --cells 8 --json")["components"] == [
        "a",
        "b",
    ]
    slow = run("solve traffic-forward --parameter vmax=1/2 --window -1e-1 0 --cells 40 --json")
    assert slow["k"] == pytest.approx(5 / 16)
    Path("u0.csv").write_text("x;rho\n0,25;1\n0,75;0\n")
    Path("p.toml").write_text(
        'flux = "-rho"\ninitial = "u0.csv"\ndomain = [0, 1]\ncells = 4\ntime = 1'
    )
    assert run("solve p.toml --time 0 --json")["u"] == [[1, 1, 0, 0]]
    assert run("solve p.toml --flux -u^2 --initial u0.csv --cells 2 --json")["u"][0] == [1, 0]
    assert run("bounds p.toml --json")["ratio"] == "1"


def test_compare_converge_and_examples(run):
    orders = run(f"compare {BURGERS} --cells 64 --methods RK23 BDF --json")["orders"]
    assert orders["lagrangian-eulerian to ODE"] == pytest.approx(1, abs=0.1)
    table = run("converge two-shocks --cells 32,64 --scheme godunov no-flow --k 1 --csv -o t.tex")
    assert len(table.splitlines()) == 5 and "tabular" in Path("t.tex").read_text()
    for name in run("examples --json")["examples"]:
        assert "flux" in run(f"examples {name}")


def test_bounds_reports_both_counterexamples(run):
    assert "5*M/16" in run("bounds --flux u^2/2 --range 0 M")
    assert r"\frac{5 M}{16}" in run("bounds --flux u^2/2 --range -M M --latex")
    assert "step is too long" in run("bounds --flux u(1-u) --range 0.45 0.55")
    assert run("bounds buckley-leverett --json")["counterexample"]["cause"] == "k"
    assert "your pair" in run("bounds two-shocks --k 0.1", status=1)
    assert run("bounds two-shocks --k 1 --json")["ratio_for_k"] == "8/29"


@pytest.mark.slow
def test_entropy_on_runs_and_on_other_solvers_files(run):
    assert "HOLDS" in run("entropy two-shocks --cells 200")
    failing = "entropy buckley-leverett --k 0 --method lagrangian-eulerian --cells 100 200 400"
    assert "VIOLATED" in run(failing, status=1)
    for cells in (40, 80, 160):
        x, t = np.linspace(-1, 1, cells), np.linspace(0, 1, 30)
        np.savez(f"{cells}.npz", x=x, t=t, u=np.tile(np.sign(x), (30, 1)))
    report = run("entropy --flux u^2/2 --data 160.npz 40.npz 80.npz --json", status=1)
    assert report["defects"] == pytest.approx([1, 1, 1])
    run("solve two-shocks --frames 80 --cells 50 -o own.csv -o own.npz")
    by_table, by_run = (
        run(f"entropy {how} --json") for how in ("own.csv --flux u^2/2", "--data own.npz")
    )
    assert by_table["defects"] == by_run["defects"] and by_run["verdict"] == "inconclusive"


def test_failed_checks_and_breakdowns_exit_with_1(run):
    assert "FAILS" not in run("solve two-shocks --cells 40 --check")
    assert "FAILS" in run("solve two-shocks --cells 40 --k 0 --check", status=1)
    assert "broke down at t" in run("solve red-light --k 0 --ratio 0.5 -o last.npz", status=1)
    assert not wa.load("last.npz").complete


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve two-shoks", "did you mean 'two-shocks'"),
        ("solve missing.toml", "does not exist"),
        ("solve sine --initial missing.csv", "does not exist"),
        ("solve traffic-forward --parameter vmx=3", "did you mean 'vmax'"),
        ("solve sine --cells 0", "at least 1"),
        ("solve sine --cells many", "needs a number"),
        ("solve sine --cells 1,000", "ambiguous"),
        ("solve sine --cells 10 20", "one value"),
        ("solve sine --cells 1e12", "limit"),
        ("solve sine --time -1", "backward"),
        ("solve sine --domain 1 0", "reversed"),
        ("solve sine --boundary periodic closed", "one end"),
        ("solve sine --flux log(u-9)", "undefined"),
        ("solve sine --flux sni(u)", "'sin'"),
        ("solve sine --sheme muscl", "did you mean --scheme"),
        ("solve sine --scheme muscl --k 1", "no-flow"),
        ("solve sine -o nowhere/run.npz", "folder"),
        ("solve sine -o run.xlsx", ".npz"),
        ("solve --flux u", "no initial"),
        ("bounds --flux u^2", "--range"),
        ("bounds --flux sqrt(u) --range 0 1", "Lipschitz"),
        ("bounds traffic-forward", "No bounds"),
        ("entropy polymer-flood", "no strictly convex entropy exists"),
    ],
)
def test_bad_input_gets_one_line(run, line, words):
    message = run(line, status=2)
    assert words in message and len(message.splitlines()) == 1


def documented_commands():
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]:
        text = page.read_text(encoding="utf-8")
        if lines := re.findall(r"^weakasym (.+)$|`weakasym (\w+ [^`]+)`", text, re.M):
            yield pytest.param(text, ["".join(groups) for groups in lines], id=page.name)


@pytest.mark.parametrize(("page", "lines"), list(documented_commands()))
def test_the_manuals_commands_run(run, page, lines):
    for name, contents in re.findall(r"```toml\n# (\S+)\n(.*?)```", page, re.S):
        Path(name).write_text(contents, encoding="utf-8")
    for line in lines:
        command, _, comment = line.partition("  # ")
        assert run(command, status=1 if "exits with 1" in comment else 0)


def test_entropy_of_a_systems_output(run):
    run("solve dam-break --cells 64 --frames 64 -o run.npz -o run.csv")
    by_run = run("entropy --data run.npz --json")
    assert run("entropy run.csv --flux shallow-water --json")["defects"] == by_run["defects"]
    x, t = np.linspace(-1, 1, 64), np.linspace(0, 1, 64)
    # A standing hydraulic jump, run backward, is an expansion shock.
    h = np.where(x < 0, 2.0, 1.0)
    np.savez("wrong.npz", x=x, t=t, h=np.tile(h, (64, 1)), q=np.full((64, 64), 3**0.5))
    wrong = run("entropy wrong.npz --flux shallow-water --g 1 --json")
    assert wrong["defects"][0] > 0.05
    text = run("entropy --data run.npz")
    assert "no verdict" in text and "INCONCLUSIVE" not in text and "scalar law" not in text
