from pathlib import Path

import numpy as np
import pytest

import weakasym as wa

TRAFFIC = """
domain = [-4, 6]
boundary = "outflow"
flux = { formula = "vmax*rho*(1 - rho)*(1 - conv)", window = "forward" }
initial.values = [0, 0.5, 0, 0.75, 0, 0.75, 0, 1]
initial.jumps = [-2.8, -1.8, -1.2, -0.2, 0.6, 1, 1.5]
[parameters]
vmax = 1
"""
SYSTEM = """
domain = [-1, 1]
flux = { speed = "r^2 - 4*r + 5.5", components = ["r", "u1", "u2"] }
[initial]
r = "1.5 + sin(pi*x)"
u1 = "(1.5 + sin(pi*x))*sin(pi*x)"
u2 = "(1.5 + sin(pi*x))*cos(pi*x)"
"""
FROM_FILE = 'flux = "u^2/2"\ninitial = "u0.txt"\ndomain = [0, 1]\nboundary = "outflow"\n'


def read(text, encoding="utf-8"):
    Path("case").mkdir(exist_ok=True)
    Path("case/u0.txt").write_text("2\n1\n0\n0\n")
    Path("case/problem.toml").write_text(text, encoding=encoding)
    return wa.read_problem("case/problem.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("text", "name"),
    [(TRAFFIC, "traffic-forward"), (SYSTEM, "keyfitz-kranzer"), (FROM_FILE, "two-shocks")],
    ids=["nonlocal", "system", "data file"],
)
def test_every_model_kind(text, name, encoding):
    ours, theirs = (wa.solve(p, 0.1, 40).u for p in (read(text, encoding), wa.example(name)))
    np.testing.assert_array_equal(ours, theirs)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (FROM_FILE.replace("boundary", "boundry"), "'boundry'.*did you mean 'boundary'"),
        (TRAFFIC.replace("window", "windw"), "'windw'.*did you mean 'window'"),
        (TRAFFIC.replace("initial.jumps", "# "), "'jumps' is missing"),
        (TRAFFIC + "t_end = 1", "move it above"),
        (SYSTEM.replace("u2 =", "u3 ="), "'u3'"),
        (FROM_FILE.replace("domain", "#"), "no domain"),
        (FROM_FILE.replace('"u^2/2"', "u^2/2"), "not valid TOML.*line 1"),
        (FROM_FILE.replace("u0.txt", "u1.txt"), "u1.txt: it does not exist"),
        (FROM_FILE + "t_end = " + "9" * 5000, "thousands of digits"),
        (FROM_FILE + "t_end = 0x" + "f" * 5000, "finite number"),
        (FROM_FILE + "t_end = 0,5", "decimals with a point"),
        (FROM_FILE.replace('"u^2/2"', "“u^2/2”"), "straight quotes"),
        (FROM_FILE.replace("u0.txt", r"C:\data\u0.txt"), "single quotes"),
        (FROM_FILE + "dx = 0.1", "number of cells"),
        (FROM_FILE + "bc = 'closed'", "boundary twice"),
        (FROM_FILE.replace('"u^2/2"', "{ x = [0, 1] }"), "'y' is missing"),
        (FROM_FILE.replace("= ", "=\N{NO-BREAK SPACE}"), "no-break space"),
        ("```toml\n" + FROM_FILE, "Remove the lines"),
        (TRAFFIC.replace("vmax = 1", "vmax = 'fast'"), "vmax needs a number"),
    ],
    ids=range(19),
)
def test_errors_name_the_key(text, words):
    with pytest.raises(wa.InputError, match=words):
        read(text)


def test_numbers_may_be_text():
    problem = read("t_end = '2*pi'" + TRAFFIC.replace("vmax = 1", "vmax = '1/4'"))
    assert (problem.t_end, problem.parameters["vmax"]) == (2 * np.pi, 0.25)


def test_a_setting_that_slipped_under_a_table_is_pointed_out():
    with pytest.warns(UserWarning, match=r"cfl stands under \[parameters\]"):
        read(TRAFFIC + "cfl = 0.5")
