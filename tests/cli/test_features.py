"""Each feature gives the same numbers by flag, by TOML key, in Python and after being stored."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import weakasym as wa

CURVE = wa.table([0, 0.5, 1], [0, 0.1, 1])
RAMP = wa.table([0, 0.5, 1], [0, 0.1, 1], kind="steps")
BASE = {"flux": "u*(1 - u)", "initial": "0.3*x", "domain": (0, 1), "boundary": "outflow"}
# The arguments of the problem and of solve; the same as flags; and as keys.
CASES = {
    "table as flux": (
        {"flux": CURVE},
        {},
        "--flux curve.csv",
        "flux = { x = [0, 0.5, 1], y = [0, 0.1, 1] }",
    ),
    "table as initial data": (
        {"initial": CURVE},
        {},
        "--initial curve.csv --kind linear",
        'initial = { file = "curve.csv", y = "q" }',
    ),
    "table as inflow": (
        {"boundary": (RAMP, "closed")},
        {},
        "--boundary inflow curve.csv closed --kind steps",
        'boundary = [{ file = "curve.csv", kind = "steps" }, "closed"]',
    ),
    "one station as inflow": (
        {"boundary": (CURVE, "closed")},
        {},
        "--boundary inflow stations.csv closed --where station=B",
        'boundary = [{ file = "stations.csv", where = { station = "B" } }, "closed"]',
    ),
    "one station in a call": (
        {"flux": CURVE},
        {},
        """--flux 'read_table("stations.csv", where={"station": "B"})'""",
        'flux = { file = "stations.csv", where.station = "B" }',
    ),
    "definitions": (
        {"flux": "w*u", "definitions": {"w": "1 - q(u)", "q": RAMP}},
        {},
        """--flux w*u --define w=1-q(u) 'q=read_table("curve.csv", kind="steps")'""",
        'flux = "w*u"\n[definitions]\nw = "1 - q(u)"\nq = { file = "curve.csv", kind = "steps" }',
    ),
    "flows": (
        {"boundary": (wa.Flow("0.1 + t/9"), wa.Flow(CURVE))},
        {},
        "--boundary 'Flow(0.1 + t/9)' flow=curve.csv",
        'boundary = [{ flow = "0.1 + t/9" }, { flow = "curve.csv" }]',
    ),
    "steps, floor and diffusion": (
        {"initial": wa.steps([0.4, 0], [0.5]), "source": -1, "floor": 0, "diffusion": "u/9"},
        {},
        "--initial 'steps([0.4, 0], [0.5])' --source -1 --floor 0 --diffusion u/9",
        'initial = { values = [0.4, 0], jumps = [0.5] }\nsource = -1\nfloor = 0\ndiffusion = "u/9"',
    ),
    "origin": ({}, {"scheme": wa.NoFlow(origin=0.25)}, "--origin 1/4", "origin = 0.25"),
    "typed system": (
        {
            "flux": wa.System({"h": "q", "q": "q*v + h^2/2"}, positive=["h"], reflect=["q"]),
            "definitions": {"v": "q/h"},
            "initial": {"h": "1 + x", "v": 0},
            "boundary": "wall",
        },
        {"gauges": [0.5]},
        "--flux h=q 'q=q*v + h^2/2' --positive h --reflect q --define v=q/h --initial h=1+x v=0 "
        "--boundary wall --gauges 0.5",
        'flux = { h = "q", q = "q*v + h^2/2", positive = ["h"] }\nreflect = ["q"]\ngauges = [0.5]\n'
        'definitions.v = "q/h"\ninitial = { h = "1 + x", v = 0 }\nboundary = "wall"',
    ),
    "gas": (
        {"flux": wa.IdealGas(gamma=1.5), "initial": {"rho": 1, "v": 0, "p": "1 + x"}},
        {},
        "--flux 'IdealGas(gamma=3/2)' --initial rho=1,v=0,p=1+x",
        'flux = "ideal-gas"\ngamma = 1.5\ninitial = { rho = 1, v = 0, p = "1 + x" }',
    ),
    "shallow water": (
        {
            "flux": wa.ShallowWater(g=1, bed=CURVE, manning=0.03),
            "initial": {"surface": 2, "q": 0},
            "boundary": ({"q": 0.1}, {"h": 1}),
        },
        {},
        "--flux shallow-water --g 1 --bed curve.csv --manning 0.03 --initial surface=2 q=0 "
        "--boundary q=0.1 h=1",
        'flux = { model = "shallow-water", g = 1, bed = "curve.csv", manning = 0.03 }\n'
        "initial = { surface = 2, q = 0 }\nboundary = [{ q = 0.1 }, { h = 1 }]",
    ),
    "cfl and gauges": (
        {},
        {"cfl": 0.3, "gauges": [0.25, 1]},
        "--cfl 0.3 --gauges 0.25,1",
        "cfl = 0.3\ngauges = [0.25, 1]",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_flags_keys_python_and_stored_runs_agree(run, name):
    changes, options, flags, keys = CASES[name]
    Path("curve.csv").write_text("s,q\n0,0\n0.5,0.1\n1,1\n")
    Path("stations.csv").write_text("station,s,q\nA,0,1\nB,0,0\nB,0.5,0.1\nA,1,0\nB,1,1\n")
    base = 'flux = "u*(1 - u)"\ninitial = "0.3*x"\ndomain = [0, 1]\nboundary = "outflow"\n'
    Path("base.toml").write_text(base)
    kept = [line for line in base.splitlines() if line.split()[0] not in changes]
    Path("own.toml").write_text("\n".join([*kept, keys]))
    solution = wa.solve(wa.Problem(**BASE | changes), 0.6, 12, **options)
    expected = wa.resume(solution, 0.8).to_dict()

    for problem in (f"base.toml {flags}", "own.toml"):
        run(f"solve {problem} --cells 12 --time 0.6 -o run.npz")
        resumed = run("solve run.npz --time 0.8 --json")
        for key in ("u", "gauges", "steps", "scheme", "unmet_demand"):
            assert resumed.get(key) == expected.get(key)
    solution.save("python.npz")
    assert wa.resume(wa.load("python.npz"), 0.8).u.tolist() == expected["u"]
    run("examples python.npz -o again.toml")
    again = wa.solve(wa.read_problem("again.toml"), 0.6, 12, **options)
    np.testing.assert_array_equal(again.u, solution.u)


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


def test_gauges_are_printed_exported_and_drawn(run):
    flags = "--gauges -1 --gauges-output g.csv --gauges-output g.png -o u.png --spacetime xt.png"
    assert "gauge at x" in run(f"solve red-light --cells 20 --time 0.2 {flags}")
    table = np.genfromtxt("g.csv", delimiter=",", names=True)
    np.testing.assert_allclose(table["passed"], 0.4 * 0.6 * table["t"], rtol=1e-6)
    pictures = [Image.open(f"{name}.png").tobytes() for name in ("g", "u", "xt")]
    assert len(set(pictures)) == 3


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
    monkeypatch.setattr("weakasym.cli.solve.quick_error", lambda *arguments: None)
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
