import random
import warnings
from pathlib import Path

import numpy as np
import pytest

import weakasym as wa
from weakasym import limits
from weakasym.files.data.initial_files import initial_with_note
from weakasym.files.formats.text import table as text_table

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(autouse=True, params=["field by field", "with pandas"])
def parser(request, monkeypatch):
    """Run every test with the parser for long tables too."""
    if request.param == "with pandas":
        monkeypatch.setattr(text_table, "FEWEST_ROWS_FOR_PANDAS", 0)


CLEAN = "x,u\n0.125,1.5\n0.375,-0.001\n0.625,2\n0.875,0.25\n"
VALUES = [1.5, -0.001, 2, 0.25]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def read(contents, **options):
    Path("u0.csv").write_bytes(contents if isinstance(contents, bytes) else contents.encode())
    return wa.read_initial("u0.csv", (0, 1), **options)


@pytest.mark.parametrize(
    "contents",
    [
        CLEAN,
        *(
            CLEAN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        ("Dichte für Straße 1\n" + CLEAN).encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        EUROPEAN,
        "sep=;\n" + EUROPEAN,
        EUROPEAN.replace(";", "\t"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", ",,\n,,\n"),
        CLEAN.replace("\n", "\n\n"),
        CLEAN.upper(),
        "# made by hand\n# 4 cells\n" + CLEAN,
        "Run 3, 2024\n\n" + CLEAN,
        "# " + CLEAN.replace(",", " "),
        CLEAN.replace("x,u\n", ""),
        CLEAN.replace("x,u", "x (m),u [kg/m]"),
        CLEAN.replace("x,u", "x,u\nm,kg"),
        CLEAN.replace("-0.001", "-1.0D-3"),
        CLEAN.replace("-", "−"),
        "\n".join(",".join(line.split(",")[::-1]) for line in CLEAN.split()),
        "\n".join('"' + line.replace(";", '","') + '"' for line in EUROPEAN.split()),
        "\n".join(f"{i - 1 if i else ''},{line}" for i, line in enumerate(CLEAN.split())),
        "x,u\n" + "\n".join(CLEAN.split()[:0:-1]),
        "u\n1.5\n-0.001\n2\n0.25",
        "1,5\n-0,001\n2\n0,25",
        "1.5 -0.001 2 0.25",
        "u\n１．５\n-0.001\n2\n0.25",
        "x,note,u\n0.125,a b,1.5\n0.375,,-0.001\n0.625,,2\n0.875,end,0.25",
    ],
)
def test_files_as_people_save_them(contents):
    assert read(contents).tolist() == VALUES


@pytest.mark.parametrize(
    ("contents", "words"),
    [
        (CLEAN.replace("-0.001", ""), "line 3.*missing"),
        (CLEAN.replace("-0.001", "NaN"), "line 3.*'NaN'"),
        (CLEAN.replace("1.5", "1.5x"), "line 2"),
        (CLEAN.replace("1.5", "#DIV/0!"), "line 2"),
        (CLEAN.replace(",1.5", ""), "line 2"),
        (CLEAN.replace("0.375", "0.125"), "line 3.*repeated"),
        (CLEAN + "total,3.7", "line 6"),
        (CLEAN.replace("0.", "10."), "domain"),
        (EUROPEAN.replace("0,25", "0.25"), "comma"),
        ("0,1\n1,3\n", "line 1.*one number or two"),
        ("0\t1,234\n1\t2,500\n", "thousands"),
        ("1,2,3\n4,5,6\n", "3 unnamed columns"),
        ("x,u\n", "no row of numbers"),
        ("u\n1e999", "too large"),
        ("x,u,v\n0.25,,1\n0.75,,2", "line 2.*missing"),
        ("u\n#DIV/0!\n1\n2", "line 2"),
        ("u\nabout 1.5\n1\n2", "line 2"),
        ("h\nabout 1.5\n1\n2", "line 2"),
        ('u\n""\n1\n2', "line 2"),
        ('u\n1\n""\n2', "line 3.*missing"),
        ("O.25,1.5\n0.75,2", "line 1"),
        (b"\x89PNG\0\0 some picture", "not a text file"),
    ],
)
def test_what_is_ambiguous_or_missing_is_named(contents, words):
    with pytest.raises(wa.InputError, match=words):
        read(contents)


PLAIN = "0.8\n0.8\n0.2\n0.2\n"
PAIRS = "0.125,0.8\n0.375,0.8\n0.625,0.2\n0.875,0.2\n"
TWO_BLOCKS = "# t=0\n0.6\n0.6\n0.4\n0.4\n\n\n# t=1\n" + PLAIN
THREE_COLUMNS = "x,Sw,p\n0.125,80%,200\n0.375,80%,197\n0.625,20%,193\n0.875,20%,190\n"
TIMES = "t,x,u\n" + "".join(
    f"{t},{row}\n"
    for t, rows in ((0, PAIRS.replace(".2", ".3")), (1, PAIRS))
    for row in rows.split()
)


@pytest.mark.parametrize(
    "contents",
    [
        "0.125 0.375 0.625 0.875\n0.8 0.8 0.2 0.2\n",
        "x,0.125,0.375,0.625,0.875\nu,0.8,0.8,0.2,0.2\n",
        "4\n" + PAIRS,
        "pos,h,\nm,m,m\n" + PAIRS.replace("\n", ",\n"),
        ",,x,u\n" + "".join(f",{i},{row}\n" for i, row in enumerate(PAIRS.split())),
        "x,Sw\n" + PAIRS.replace("0.8\n", "80%\n").replace("0.2\n", "20 %\n"),
        "Site,12\nDepth,3\nx,u\n" + PAIRS,
        "# x, u\n" + PAIRS.replace(",", " "),
        "x,u\n" + PAIRS.replace("0.625", "\n\n# right half\n0.625"),
        "-- x u\n" + PAIRS.replace(",", "\t\t", 2).replace(",", "\t").strip() + " /\n",
        "x,h,comment\n" + PAIRS.replace("\n", ",\n"),
        "site,x,h\n" + "".join(f"A{i},{row}\n" for i, row in enumerate(PAIRS.split())),
        "x,u\n0,0.8\n0.5,0.8\n0.5,0.2\n1,0.2\n",
    ],
)
def test_layouts_with_one_plausible_reading(contents):
    problem = wa.Problem("u", read(contents), (0, 1))
    assert wa.semidiscretize(problem, 4).u0.tolist() == [0.8, 0.8, 0.2, 0.2]


@pytest.mark.parametrize(
    ("contents", "words", "cure"),
    [
        (TWO_BLOCKS, "2 blocks.*block=1", {"block": 2}),
        (TWO_BLOCKS, "'t=1'", {"block": "t=1"}),
        ("x,u\n0.5,1\nx,u\n" + PAIRS, "2 blocks", {"block": -1}),
        ("x,u\n0.25,1\n0.75,1\n\n" + PAIRS, "line 5.*2 blocks", {"block": "2"}),
        (THREE_COLUMNS, "x, Sw, p.*column=", {"column": "sw"}),
        (THREE_COLUMNS, "--column", {"column": 2}),
        ("x,k,q\n" + PAIRS.replace(",", ",,"), "line 2.*'k' are missing", {"column": "q"}),
        ("x,k,q\n" + PAIRS.replace(",", ",1 m,"), "'k' are not plain", {"column": "q"}),
        ("z,a,b\n" + PAIRS.replace(",", ",1,"), "column=", {"x": "z", "column": "b"}),
        ("i,u\n1,0.8\n2,0.8\n3,0.2\n4,0.2\n", "x='none'", {"x": "none"}),
        ("3\nx,u\n" + PAIRS, "line 1", {"skip_rows": 1}),
        (PAIRS.replace(",", "&"), "no row of numbers", {"separator": "&"}),
        (TIMES, "several times.*block=1", {"block": -1}),
    ],
)
def test_a_refusal_names_the_option_that_settles_it(contents, words, cure):
    with pytest.raises(wa.InputError, match=words):
        read(contents)
    assert read(contents, **cure).tolist() == [0.8, 0.8, 0.2, 0.2]


def test_a_header_that_starts_as_a_row_is_read_once_it_is_marked():
    contents = "4 cells\n" + PAIRS.replace(",", " ")
    with pytest.raises(wa.InputError, match="line 1.*'cells'.*put # before it"):
        read(contents)
    for marked in (read("#" + contents), read(contents, header="yes")):
        assert marked.tolist() == [0.8, 0.8, 0.2, 0.2]


@pytest.mark.parametrize(
    ("contents", "words", "kept", "cure", "cured"),
    [
        ("0\n0.8\n0.2\n", "pandas.*header=True", [0, 0.8, 0.2], {"header": True}, [0.8, 0.2]),
        ("0\n0.8\n0.2\n", "header=False", [0, 0.8, 0.2], {"header": False}, [0, 0.8, 0.2]),
        (
            "0,1\n" + PAIRS,
            "pandas",
            [1, 0.8, 0.8, 0.2, 0.2],
            {"header": True},
            [0.8, 0.8, 0.2, 0.2],
        ),
        ("salt\nabout 0.8\n0.2\n", "damaged", [0.2], {"column": "about 0.8"}, [0.2]),
        ("# exported\n0\n0.8\n", "skip_rows=2", [0, 0.8], {"skip_rows": 2}, [0.8]),
        ("2\n0.8\n0.2\n", "count", [2, 0.8, 0.2], {"skip_rows": 1}, [0.8, 0.2]),
        ("u\n1\n\n2\n3\n", "missing.*block='all'", [1, 2, 3], {"block": "all"}, [1, 2, 3]),
        ("u;\n1,234;\n2;\n", "thousands", [1.234, 2], {"decimal": "."}, [1234, 2]),
        ("u;\n1.234;\n2;\n", "thousands", [1.234, 2], {"decimal": ","}, [1234, 2]),
        ("x,h,q\n0.25,1,\n0.75,2,\n", "'q' is empty", [1, 2], {"column": "h"}, [1, 2]),
    ],
)
def test_a_doubtful_reading_comes_with_a_warning(contents, words, kept, cure, cured):
    with pytest.warns(UserWarning, match=words) as caught:
        data = read(contents)
    assert (data if isinstance(data, np.ndarray) else data.values).tolist() == kept
    assert caught[0].filename == __file__
    assert read(contents, **cure).tolist() == cured


@pytest.mark.parametrize(
    "contents",
    ['x,u\n0.25,"1,234.5"\n0.75,"2,000"', "x;u\n0,25;1.234,5\n0,75;2.000", "u;\n1 234,5;\n2'000;"],
)
def test_thousands_marks_that_the_file_makes_plain(contents):
    assert read(contents).tolist() == [1234.5, 2000]


@pytest.mark.parametrize(
    ("row", "words"),
    [("7,nan", "missing"), ("7", "missing"), ("7,1,5", "3 fields"), ("7,1_0", "not a number")],
)
def test_every_row_of_a_long_file_is_checked(row, words):
    rows = [f"{(i + 0.5) / 3000},{i}" for i in range(3000)]
    assert read("\n".join(rows)).tolist() == list(range(3000))
    rows[2500] = row
    with pytest.raises(wa.InputError, match=f"line 2501.*{words}"):
        read("\n".join(rows))


def test_every_digit_is_kept():
    values = np.random.default_rng(0).standard_normal(2000) * np.logspace(-300, 300, 2000)
    np.savetxt("u0.txt", values)
    np.testing.assert_array_equal(wa.read_initial("u0.txt", (0, 1)), values)


def test_the_note_says_what_was_used_and_what_was_not():
    Path("u0.csv").write_text("Core flood\n" + THREE_COLUMNS)
    _, note = initial_with_note("u0.csv", (0, 1), {}, unknown="Sw", components=["Sw"])
    assert note == (
        "u0.csv: column 'Sw' against column 'x', 4 rows; skipped line 1 ('Core flood'); "
        "percentages in column 'Sw' read as fractions; not used: column 'p'"
    )


def test_each_component_of_a_system_takes_its_own_column():
    def read_b(contents):
        Path("u0.csv").write_text(contents)
        return initial_with_note("u0.csv", (0, 1), {}, unknown="b", components=["a", "b"])[0]

    for contents in ("x,b,a\n0.25,3,1\n0.75,4,2", "a,b\n1,3\n2,4", "x,value\n0.25,3\n0.75,4"):
        assert read_b(contents).tolist() == [3, 4]
    with pytest.raises(wa.InputError, match="none is named 'b'"):
        read_b("x,a\n0.25,1\n0.75,2")


@pytest.mark.parametrize(
    "option",
    [
        {"header": 0},
        {"skip_rows": -1},
        {"separator": ", "},
        {"decimal": ";"},
        {"column": 0},
        {"column": 1.5},
        {"block": 2},
        {"sheet": "a"},
    ],
)
def test_an_option_that_cannot_apply_is_refused(option):
    with pytest.raises(wa.InputError, match=next(iter(option))):
        read(CLEAN, **option)


def test_a_file_beyond_memory_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "memory_bytes", lambda: 100)
    with pytest.raises(wa.InputError, match="u0.csv.*memory"):
        read(CLEAN)


def test_points_on_another_grid_keep_their_mass():
    x = np.array([0, 0.1, 0.45, 0.5, 1])
    np.save("u0.npy", np.column_stack([x, x**2]))
    problem = wa.Problem("u", wa.read_initial("u0.npy", (0, 1)), (0, 1))
    trapezoid = (np.diff(x) * (x[1:] ** 2 + x[:-1] ** 2)).sum() / 2
    assert wa.semidiscretize(problem, 7).u0.mean() == pytest.approx(trapezoid)


def test_columns_by_name_and_bad_files():
    assert read("x,a,b\n0.25,1,2\n0.75,3,4", column="B").tolist() == [2, 4]
    np.save("objects.npy", np.array([{}]), allow_pickle=True)
    for name, words in (("objects.npy", "not a .npy"), ("nowhere.csv", "does not exist")):
        with pytest.raises(wa.InputError, match=words):
            wa.read_initial(name, (0, 1))


def test_fuzzed_tables_are_read_or_refused():
    rng, readable = random.Random(0), 0
    for _ in range(600):
        data = bytearray(
            rng.choice([CLEAN, EUROPEAN, CLEAN.replace(",", " "), "u\n1\n2\n"]).encode()
        )
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(data) + 1)
            data[at : at + rng.randint(0, 3)] = rng.choices(
                b'\0\t\n\r ",;.-#eD09x|\xff', k=rng.randint(0, 2)
            )
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                result = read(bytes(data))
        except wa.InputError:
            continue
        assert np.isfinite(getattr(result, "values", result)).all()
        readable += 1
    assert 40 < readable < 480
