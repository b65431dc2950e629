"""Equations, and ends that are equations, as flags and in the files that a command writes."""

import shlex
import tomllib
from pathlib import Path

import numpy as np
import pytest

import weakasym as wa
from weakasym.cli.arguments import parse_arguments
from weakasym.cli.flags import COMMANDS
from weakasym.cli.request import read_request

PIPE = """\
equations = '''
H_t + V_x = 0
V_t + H_x = 0
'''
reflect = ["V"]
initial = { H = 100, V = 1 }
domain = [0, 1]
boundary = ["H = 100", "V = (1 - t/4)*sqrt(H/100)"]
"""


@pytest.fixture(autouse=True)
def pipe_file():
    Path("pipe.toml").write_text(PIPE)


def request_of(line):
    return read_request(parse_arguments(shlex.split(line)))


def test_a_valve_by_flags_is_that_of_a_file_and_meets_joukowskys_relation():
    law = "--equation 'H_t + V_x = 0' 'V_t + H_x = 0' --initial H=100 V=1 --domain 0 1"
    ends = "--boundary 'H = 100' 'V = (1 - t/4)*sqrt(H/100)'"
    problem = request_of(f"solve {law} {ends} --reflect V").problem()
    assert problem.to_dict() == wa.read_problem("pipe.toml").to_dict()
    # H + V = 101 arrives at the valve. The last cell's centre has what left it at t = 0.975.
    opening = 1 - 0.975 / 4
    root = max(np.roots([100, opening, -101]))
    last_cell = wa.solve(problem, 1, 20, backend="numpy").final[:, -1]
    np.testing.assert_allclose(last_cell, [100 * root**2, opening * root], rtol=0, atol=0.01)


@pytest.mark.parametrize(
    "end", ["H = 100; V = H/100", "H + V^2/2 = 100", "V = sqrt(H/100)", "H = 9"]
)
def test_an_end_keeps_its_equations(end):
    assert request_of(f"solve pipe.toml --boundary '{end}' wall").problem().boundary[0] == end


@pytest.mark.parametrize(
    ("problem", "end", "expected"),
    [
        ("sod", "p=2", {"p": "2"}),
        ("sod", "p=2; v=rho", "p=2; v=rho"),
        ("pipe.toml", "H=1,V=2", {"H": "1", "V": "2"}),
        ("--equation u_t=u_x", "flow=2", wa.Flow("2")),
    ],
)
def test_states_and_flows_by_name_are_no_equations(problem, end, expected):
    assert (
        request_of(f"solve {problem} --boundary '{end}' wall").settings["boundary"][0] == expected
    )


@pytest.mark.parametrize("command", [name for name in COMMANDS if "flux" in COMMANDS[name].flags])
def test_every_command_that_takes_a_flux_takes_equations(command):
    request = request_of(f"{command} sine --equation '-u_t = f_x' --equation f=u^2")
    assert request.settings["flux"] == wa.Equations("-u_t = f_x", "f=u^2")


def test_new_equations_keep_the_keys_beside_them_and_a_flux_drops_those():
    law = request_of("solve pipe.toml --equation 'H_t = V_x; V_t = H_x'").settings["flux"]
    assert law == wa.Equations("H_t = V_x", "V_t = H_x", reflect=["V"])
    assert request_of("solve pipe.toml --flux u").settings["flux"] == "u"


def test_with_equations_a_saved_run_is_output_to_judge():
    assert request_of("error run.npz --equation u_t=u_x").data == [Path("run.npz")]


def test_equations_and_a_table_of_two_variables_are_written_as_they_were_given(run):
    Path("grid.csv").write_text("at,level,z\n1,2,0\n0,0,0\n1,0,2\n0,2,1\n")
    table = 'z = { file = "grid.csv", x = ["at", "level"] }'
    Path("own.toml").write_text(PIPE.replace("V = 1 }", 'V = "z(x, 1)" }') + f"definitions.{table}")
    problem = wa.read_problem("own.toml")
    wa.solve(problem, 0, 2, backend="numpy").save("run.npz")
    run("examples run.npz --output again.toml")
    written = tomllib.loads(Path("again.toml").read_text(encoding="utf-8"))
    assert (written["equations"], written["reflect"]) == (["H_t + V_x = 0", "V_t + H_x = 0"], ["V"])
    assert written["boundary"] == ["H = 100", "V = (1 - t/4)*sqrt(H/100)"]
    assert written["definitions"]["z"] == {"x": [[0, 1], [0, 2]], "y": [[0, 1], [2, 0]]}
    again = wa.solve(wa.read_problem("again.toml"), 0, 2, backend="numpy")
    np.testing.assert_allclose(again["V"][0], [0.625, 0.875])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--flux 'u_t = -u_x'", "is an equation; give it with --equation"),
        ("--flux u --equation u_t=u_x", "give one or the other"),
        ("--equation u_t + u_x = 0", "put quotes round"),
    ],
)
def test_a_misplaced_equation_is_refused_with_the_cure(run, flags, message):
    assert message in run(f"solve sine {flags}", status=2)
