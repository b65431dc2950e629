import random
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import weakasym as wa
from weakasym.files.data.data_files import is_data_file
from weakasym.files.data.initial_files import initial_with_note
from weakasym.files.data.solver_output import output_with_note

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

SAMPLES = Path(__file__).with_name("samples")
FRAMES = SAMPLES / "pyclaw-dam-break"
NEED_NO_OPTION = sorted(
    {path.name for path in SAMPLES.glob("*-*.*")} - {"gnuplot-two-curves.dat", "pandas-frame.xlsx"}
)
X, U = np.array([0.125, 0.375, 0.625, 0.875]), [0.8, 0.8, 0.2, 0.2]
# A solver's output, in which each value tells its own time and cell.
TIMES, EDGES = np.array([0, 0.5, 1]), np.linspace(0, 1, 9)
CENTRES = (EDGES[1:] + EDGES[:-1]) / 2
FIELD = 10 * TIMES[:, None] + CENTRES


def read(path, **options):
    return wa.read_initial(path, (0, 1), **options).tolist()


@pytest.mark.parametrize("name", NEED_NO_OPTION)
def test_what_other_programs_write_by_default(name):
    assert read(SAMPLES / name) == U


def test_gnuplot_with_two_curves_or_an_undefined_point():
    with pytest.raises(wa.InputError, match="2 blocks"):
        read(SAMPLES / "gnuplot-two-curves.dat")
    assert read(SAMPLES / "gnuplot-two-curves.dat", block=2) == U
    Path("u.dat").write_text((SAMPLES / "gnuplot-curve.dat").read_text().replace("2  i", "2  u"))
    with pytest.raises(wa.InputError, match="line 7.*undefined"):
        read("u.dat")


@pytest.mark.parametrize(
    "arrays",
    [
        {"arr_0": U},
        {"u": U, "x": X, "cfl": 0.9},
        {"x": np.linspace(0, 1, 5), "rho": U},
        {"A": np.column_stack([X, U])},
        {"A": np.vstack([X, U])},
        {"x": X, "u": U, "history": np.arange(7.0)},
    ],
)
def test_named_arrays(arrays):
    np.savez("a.npz", **arrays)
    savemat("a.mat", arrays)
    savemat("struct.mat", {"run": arrays})
    assert read("a.npz") == read("a.mat") == read("struct.mat") == U


def test_numpy_text_and_records():
    np.savetxt("a.txt", np.column_stack([X, U]), header="x u")
    np.savetxt("b.txt", (X, U))
    np.save("c.npy", np.rec.fromarrays([U, X], names="u,x"))
    assert read("a.txt") == read("b.txt") == read("c.npy") == U


def test_arrays_that_leave_a_choice():
    np.savez("a.npz", a=U, b=np.arange(7.0))
    with pytest.raises(wa.InputError, match=r"a \(4\), b \(7\).*block="):
        read("a.npz")
    assert read("a.npz", block="a") == read("a.npz", column="a") == U
    np.savez("gap.npz", x=X, u=[1, np.nan, 1, 1])
    with pytest.raises(wa.InputError, match="row 2.*missing"):
        read("gap.npz")


def test_unequal_cells_keep_their_edges():
    np.savez("a.npz", x=[0, 0.1, 0.5, 1], u=[10, 0, 2])
    problem = wa.Problem("u", wa.read_initial("a.npz", (0, 1)), (0, 1))
    assert wa.semidiscretize(problem, 2).u0 == pytest.approx([2, 2])


def test_workbooks():
    openpyxl = pytest.importorskip("openpyxl")
    assert read(SAMPLES / "pandas-frame.xlsx") == U
    book = openpyxl.Workbook()
    book.active.append(["Notes on the run"])
    sheet = book.create_sheet("Data")
    for row in [["Ring road"], [], [None, "x", "u"], *([None, *r] for r in zip(X, U, strict=True))]:
        sheet.append(row)
    book.save("a.xlsx")
    assert read("a.xlsx") == U
    for row in (["u"], [1], ["=A2*2"]):
        book.active.append(row)
    book.save("a.xlsx")
    assert read("a.xlsx", sheet="data") == read("a.xlsx", sheet=2) == U
    for options, words in (({}, "Sheet, Data.*sheet="), ({"sheet": 1}, "line 4.*no stored result")):
        with pytest.raises(wa.InputError, match=words):
            read("a.xlsx", **options)


def test_a_clawpack_frame():
    frame = FRAMES / "fort.q0001"
    assert read(frame, column="q2") == [0, 0, 0, 0.06, 0.06, 0, 0, 0]
    depth, note = initial_with_note(frame, (0, 1), {}, unknown="h", components=["h", "hu"])
    assert note.endswith("not used for h: column 'q2'")
    assert depth[2:6].tolist() == [0.8, 0.715147186, 0.284852814, 0.2]
    with pytest.raises(wa.InputError, match="domain"):
        wa.read_initial(frame, (0, 2), column="q1")
    for contents, words in (
        (frame.read_text() * 2, "several patches"),
        (frame.read_text().rstrip().rpartition("\n")[0], "8 cells, but it has 7"),
    ):
        Path("fort.q0000").write_text(contents)
        with pytest.raises(wa.InputError, match=words):
            read("fort.q0000", column="q1")


@pytest.mark.parametrize("name", ["z", "depth"])
def test_a_frame_whose_dimension_has_another_name(name):
    contents = (FRAMES / "fort.q0001").read_text()
    for word in ("mx", "xlow", "dx"):
        assert word in contents
        contents = contents.replace(word, word.replace("x", name))
    Path("fort.q0001").write_text(contents)
    assert read("fort.q0001", column="q2") == [0, 0, 0, 0.06, 0.06, 0, 0, 0]


def test_a_folder_of_clawpack_frames():
    output, note = output_with_note(FRAMES, {"column": "q1"})
    assert output.t.tolist() == [0, 0.05, 0.1] and output.edges.tolist() == EDGES.tolist()
    assert output.u[:, 3].tolist() == [0.8, 0.715147186, pytest.approx(0.65056609)]
    assert "3 times of 8 cells" in note and "not used: column 'q2'" in note
    shutil.copytree(FRAMES, "out")
    for kind in "qt":
        shutil.copy(f"out/fort.{kind}0001", f"out/fort.{kind}0003")
    with pytest.raises(wa.InputError, match="fort.q0003 does not continue"):
        output_with_note(Path("out"), {"column": "q1"})


def check_field(name, **options):
    output, _ = output_with_note(Path(name), options)
    for found, expected in zip(
        (output.edges, output.t, output.u), (EDGES, TIMES, FIELD), strict=True
    ):
        np.testing.assert_allclose(found, expected, atol=1e-15)


@pytest.mark.parametrize(
    ("header", "separator"),
    [("time,x,u", ","), ("# t, x, u", ","), ("# t, x, u", " "), ("T X RHO", " "), ("t;x;h", ";")],
)
def test_output_as_a_table_in_any_order(header, separator):
    rows = np.column_stack([TIMES.repeat(8), np.tile(CENTRES, 3), FIELD.ravel()])
    np.random.default_rng(0).shuffle(rows)
    np.savetxt("out.txt", rows, delimiter=separator, header=header, comments="")
    check_field("out.txt")
    np.savetxt("out.txt", rows[1:], delimiter=separator, header=header, comments="")
    with pytest.raises(wa.InputError, match="one row for each t and x"):
        check_field("out.txt")


def test_output_as_arrays():
    np.savez("a.npz", x=EDGES, t=TIMES, u=FIELD, error=FIELD * 0)
    savemat("b.mat", {"x": CENTRES, "time": TIMES, "q": FIELD.T})
    check_field("a.npz")
    check_field("b.mat")
    assert read("b.mat", block=-1) == FIELD[-1].tolist()


@pytest.mark.parametrize("name", ["run.npz", "run.csv", "run.nc"])
def test_the_output_of_a_system(name):
    if name.endswith(".nc"):
        pytest.importorskip("netCDF4")
    # Its components are r, u1 and u2, which must not be confused with the slices of u.
    solution = wa.solve(wa.example("keyfitz-kranzer"), [0.05, 0.1], 8, backend="numpy")
    solution.save(name)
    output, _ = output_with_note(Path(name), {}, solution.problem.components)
    np.testing.assert_array_equal(output.u, solution.u)
    with pytest.raises(wa.InputError, match="one for each of a, b, c, d"):
        output_with_note(Path(name), {}, ["a", "b", "c", "d"])


def test_output_as_netcdf():
    xarray = pytest.importorskip("xarray")
    pytest.importorskip("netCDF4")
    dates = np.datetime64("2024-05-01") + (10**9 * TIMES).astype("timedelta64[ns]")
    fields = {"h": (("x", "time"), FIELD.T), "v": (("x", "time"), -FIELD.T)}
    xarray.Dataset(fields, {"time": dates, "x": CENTRES}).to_netcdf("a.nc")
    check_field("a.nc", column="h")
    with pytest.raises(wa.InputError, match="h, v.*column="):
        check_field("a.nc")


def test_a_file_is_told_from_a_formula():
    for name in ("profile.out", "x", "0.5"):
        Path(name).touch()
    assert all(map(is_data_file, ["profile.out", "missing.xlsx", "fort.q0001", str(FRAMES)]))
    assert not any(map(is_data_file, ["x", "0.5", "other.out", "x/2" * 500, "a\0", 1]))


@pytest.mark.parametrize(
    "name",
    ["octave-v7.mat", "octave-range.txt", "pandas-frame.xlsx", "pyclaw-dam-break/fort.q0000"],
)
def test_a_file_that_was_cut_short_is_refused(name):
    whole, rng = (SAMPLES / name).read_bytes(), random.Random(0)
    copy = Path(Path(name).name)
    for length in rng.sample(range(len(whole) // 4), 10) + [len(whole) - 40]:
        copy.write_bytes(whole[:length])
        with pytest.raises(wa.InputError, match="Cannot read"):
            read(copy)


def test_named_arrays_give_a_table_its_points_in_any_order():
    savemat("gauge.mat", {"flow": [1.0, 2, 5], "time": [0.0, 60, 120]})
    assert wa.read_table("gauge.mat")(90) == 3.5
    xarray = pytest.importorskip("xarray")
    xarray.Dataset({"krw": ("Sw", [0, 0.1, 1])}, {"Sw": [0.2, 0.5, 0.8]}).to_netcdf("curve.nc")
    assert wa.read_table("curve.nc")(0.5) == pytest.approx(0.1)
