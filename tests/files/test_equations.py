"""Equations in problem files, stored runs and exports. Results are in the unknowns."""

import pickle
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import weakasym as wa

COLUMN = "(c + 2*c/(1 + c))_t + c_x = 0"
DATA = "initial = 1\ndomain = [0, 1]\n"


def column():
    return wa.Problem(wa.Equations(COLUMN), 0, (0, 1), boundary=(1, "outflow"))


def river():
    law = wa.Equations(
        "(w*h)_t + Q_x = 0",
        "Q_t + (Q^2/(w*h))_x + 9*w*h*(h + b)_x = 0",
        positive=["h"],
        reflect=["Q"],
        steady=["h + b", "Q"],
    )
    definitions = {"w": "2 + x", "b": "x/5", "surface": "h + b"}
    ends = ("wall", "Q = h - 0.7")
    return wa.Problem(law, {"surface": 1, "Q": 0}, (0, 1), boundary=ends, definitions=definitions)


@cache
def solved(problem):
    return wa.solve(problem(), [0.05, 0.1], 10, gauges=[0.1], backend="numpy")


def read(text):
    Path("problem.toml").write_text(text, encoding="utf-8")
    return wa.read_problem("problem.toml")


@pytest.mark.parametrize("problem", [column, river])
def test_a_run_is_kept_whole_and_resumes_to_the_bit(problem):
    run = solved(problem)
    run.save("run.npz")
    expected = wa.solve(problem(), [0.05, 0.1, 0.2], 10, gauges=[0.1], backend="numpy")
    for kept in (wa.load("run.npz"), pickle.loads(pickle.dumps(run))):
        assert kept.to_dict() == run.to_dict() and repr(kept) == repr(run)
        resumed = wa.resume(kept, 0.2, backend="numpy")
        np.testing.assert_array_equal(resumed.u, expected.u)
        np.testing.assert_array_equal(resumed.gauges.u, expected.gauges.u)


def test_a_file_holds_the_unknowns_and_what_is_stored():
    solved(column).save("run.npz")
    with np.load("run.npz") as file:
        arrays = dict(file)
    c, stored = arrays["u"], arrays.pop("stored")[:, 0]
    np.testing.assert_allclose(stored, c + 2 * c / (1 + c), rtol=0, atol=1e-14)
    np.testing.assert_allclose(stored.mean(axis=1), [0, 0.05, 0.1], rtol=0, atol=1e-14)
    np.savez("damaged.npz", **arrays)
    with pytest.raises(wa.InputError, match="damaged: it has no 'stored'"):
        wa.load("damaged.npz")


def test_data_and_an_error_are_stored_in_the_unknowns():
    untraceable = np.vectorize(lambda x: 0.5 if float(x) < 0.5 else 1.0)
    problem = column().replace(initial=untraceable, boundary="outflow")
    run = wa.solve(problem, 0.1, 10, backend="numpy")
    run.save("run.npz")
    np.testing.assert_allclose(wa.load("run.npz").problem.initial, [0.5] * 5 + [1] * 5, atol=1e-12)

    wa.solve_to(column(), 2, 0.1, backend="numpy").save("run.npz")
    run = wa.load("run.npz")
    np.testing.assert_array_equal(run.error.u[0], run.final)


def test_a_storage_with_a_python_function_opens_with_its_problem():
    porosity = np.vectorize(lambda x: 1 + float(x))
    law = wa.Equations("(phi(x)*c)_t + c_x = 0")
    problem = wa.Problem(law, "x", (0, 1), boundary="outflow", definitions={"phi": porosity})
    run = wa.solve(problem, 0.05, 6, backend="numpy")
    run.save("run.npz")
    with pytest.raises(wa.InputError, match=r"^The run used a Python function.*problem=\.\.\."):
        wa.load("run.npz")
    np.testing.assert_array_equal(wa.load("run.npz", problem=problem).u, run.u)


def test_exports_have_the_unknowns_under_their_names():
    run = solved(river)
    run.save("run.csv")
    table = np.genfromtxt("run.csv", delimiter=",", names=True)
    assert table.dtype.names == ("t", "x", "h", "Q")
    np.testing.assert_allclose(table["h"][:10], 1 - table["x"][:10] / 5, rtol=0, atol=1e-14)
    pytest.importorskip("xarray")
    dataset = run.to_xarray()
    np.testing.assert_array_equal(dataset["h"].values.ravel(), table["h"])
    np.testing.assert_allclose(dataset["surface"][0], 1, rtol=0, atol=1e-14)
    assert "(w*h)_t + Q_x = 0" in dataset.attrs["flux"]


def test_each_unknown_takes_the_column_of_its_name():
    Path("u0.csv").write_text("x,V,H\n0.25,1,3\n0.75,2,4\n")
    law = 'equations = ["H_t + f_x = 0", "V_t + H_x = 0", "f = 4*V"]\n'
    problem = read(law + 'initial = "u0.csv"\ndomain = [0, 1]')
    assert {name: list(u) for name, u in problem.initial.items()} == {"H": [3, 4], "V": [1, 2]}


def test_latex_in_single_quotes_is_read():
    problem = read(DATA + r"equations = '\partial_t u = \nu u_{xx}'" + "\nparameters.nu = 2")
    assert "u_t = (nu*u_x)_x" in repr(problem)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('equations = "u_t = u_x"\nflux = "u"', "give one or the other"),
        ('flux = "u"\nsteady = ["u"]', "steady is an option of a flux made with Equations"),
        ('equations = "u_t = u_x"\nwindow = [0, 1]', "Unknown flux key 'window'"),
        ("equations = 3", "must be text"),
        ("", "'flux' or 'equations'"),
        ('[parameters]\nequations = "u_t = u_x"', "move it above"),
        (r'equations = "\partial_t u = 0.5"', "LaTeX in single quotes"),
        (r'equations = "u_t = \nu u_x"', r"\\nu stands in double quotes"),
        ("""equations = "u_t = open('written', 'w')" """, "Cannot read"),
    ],
)
def test_a_faulty_file_is_refused_with_the_cause(keys, message):
    with pytest.raises(wa.InputError, match=message):
        read(DATA + keys)
    assert not Path("written").exists()


def test_a_system_may_have_components_named_like_the_options_of_equations():
    keys = 'flux = { steady = "b", b = "steady" }\ninitial = { steady = 1, b = 0 }\ndomain = [0, 1]'
    assert read(keys).components == ("steady", "b")


def test_an_equation_stays_text_in_html():
    problem = wa.Problem(wa.Equations("u_t + u_x = (x<b)*(b>t)"), 0, (0, 1), parameters={"b": 1})
    page = problem._repr_html_()
    assert "(x&lt;b)*(b&gt;t)" in page and "<b" not in page


def test_a_long_table_gives_a_function_of_two_variables():
    rows = [(x, h, (1 + x) * h) for h in (2, 0, 1) for x in (10, 0)]
    np.savetxt("sections.csv", rows, delimiter=",", header="station,level,area", comments="")
    area = wa.read_table("sections.csv", x=("station", "level"))
    assert area(2.5, 1.5) == pickle.loads(pickle.dumps(area))(2.5, 1.5) == 3.5 * 1.5


@pytest.mark.parametrize(
    ("last_row", "options", "message"),
    [
        ("", {}, "no row has 5 in column 'station' and 2 in column 'level'"),
        ("0,2,7", {}, "line 5 repeats 0 in column 'station' and 2 in column 'level'"),
        ("5,2,7", {"kind": "pchip"}, "leave out kind='pchip'"),
        ("5,2,7", {"x": [1, 2, 3]}, "one column or a pair"),
    ],
)
def test_a_table_of_two_variables_needs_each_pair_once(last_row, options, message):
    Path("sections.csv").write_text(f"station,level,area\n0,0,0\n0,2,4\n5,0,0\n{last_row}\n")
    with pytest.raises(wa.InputError, match=message):
        wa.read_table("sections.csv", **{"x": ("station", "level")} | options)
