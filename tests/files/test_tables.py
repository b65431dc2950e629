import random
from pathlib import Path

import numpy as np
import pytest

import weakasym as wa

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
        ('u\n""\n1\n2', "line 2"),
        ('u\n1\n""\n2', "line 3.*missing"),
        ("O.25,1.5\n0.75,2", "line 1"),
        (b"\x89PNG\0\0 some picture", "not a text file"),
    ],
)
def test_what_is_ambiguous_or_missing_is_named(contents, words):
    with pytest.raises(wa.InputError, match=words):
        read(contents)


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
    for _ in range(1500):
        data = bytearray(
            rng.choice([CLEAN, EUROPEAN, CLEAN.replace(",", " "), "u\n1\n2\n"]).encode()
        )
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(data) + 1)
            data[at : at + rng.randint(0, 3)] = rng.choices(
                b'\0\t\n\r ",;.-#eD09x|\xff', k=rng.randint(0, 2)
            )
        try:
            result = read(bytes(data))
        except wa.InputError:
            continue
        assert np.isfinite(getattr(result, "values", result)).all()
        readable += 1
    assert 100 < readable < 1200
