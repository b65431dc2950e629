"""Results print on a stream of any encoding, and leave that stream as it was."""

import io
from contextlib import redirect_stderr, redirect_stdout, suppress
from functools import cache
from pathlib import Path

import pytest

import weakasym as wa
from weakasym.cli.flags import COMMANDS
from weakasym.cli.main import main

ROAD = wa.Problem(
    "v*ρ*(1 - ρ)", wa.steps([0.8, 0.1], [0.5]), (0, 1), boundary="outflow", parameters={"v": 1}
).replace(t_end=0.1)
RESULTS = {
    "problem": lambda: ROAD,
    "solution": lambda: wa.solve(ROAD, cells=20),
    "gauges": lambda: wa.solve(ROAD, cells=20, gauges=[0.5]).gauges,
    "ode": lambda: wa.semidiscretize(ROAD, 20),
    "bounds": lambda: wa.stability_bounds("ρ^2/2", (0, 1)),
    "convergence": lambda: wa.convergence(ROAD, cells=[10, 20]),
    "entropy": lambda: wa.verify_entropy(ROAD, cells=[10, 20, 40]),
    "diagnosis": lambda: wa.diagnose(result("solution")),
    "sweep": lambda: wa.sweep(ROAD, {"v": [1]}, cells=10),
    "list": lambda: [result("solution")],
    "error": lambda: pytest.raises(wa.InputError, ROAD.replace, initial="ρ").value,
}


@cache
def result(name):
    return RESULTS[name]()


def printed(action, encoding):
    """Return the bytes that an action prints on strict streams."""
    stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding, write_through=True)
    with redirect_stdout(stream), redirect_stderr(stream), suppress(SystemExit):
        action()
    assert (stream.encoding, stream.errors) == (encoding, "strict")
    return stream.buffer.getvalue()


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
@pytest.mark.parametrize("name", RESULTS)
def test_a_result_prints_with_its_symbols_spelled_out(name, encoding):
    text = printed(lambda: print(result(name)), encoding).decode(encoding)
    assert text.count("\n") == str(result(name)).count("\n") + 1
    assert "\\" not in text and "?" not in text


def test_only_what_the_encoding_lacks_is_spelled_out():
    problem = wa.Problem("é*ρ*水", 1, (0, 1), parameters={"é": 1, "水": 1})
    expected = {"utf-8": "é*ρ*水", "cp1252": r"é*rho*\u6c34", "ascii": r"e*rho*\u6c34"}
    for encoding, flux in expected.items():
        assert flux in printed(lambda: print(problem), encoding).decode(encoding)


def test_columns_stay_aligned():
    lines = printed(lambda: print(result("solution")), "ascii").decode().splitlines()
    header, _, row, _ = lines[-4:]
    assert "rho" in row and header.index("min") == row.index("0.1")


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        *((f"{command} --help", b"usage") for command in COMMANDS),
        ("solve sine --cells 8 --check", b"eps = "),
        ("bounds sod", b"+/- sqrt"),
        ("solve sine --initial ρ", b"uses 'rho'"),
        ("ρ", b"'rho' is not a command"),
    ],
)
def test_the_command_line_prints_in_ascii(line, expected):
    assert expected in printed(lambda: main(line.split()), "ascii")


def test_files_and_printed_data_are_in_utf_8_whatever_the_stream():
    words = ["converge", "two-shocks", "--cells", "10", "20", "--csv", "-o", "t.csv", "-o", "t.txt"]
    assert printed(lambda: main(words), "cp1252") == Path("t.csv").read_bytes()
    assert all("ε" in Path(name).read_text(encoding="utf-8") for name in ("t.csv", "t.txt"))
