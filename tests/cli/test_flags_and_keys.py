"""A problem gives the same numbers by flag, by TOML key, in Python and after being stored."""

from pathlib import Path

import numpy as np
import pytest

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
