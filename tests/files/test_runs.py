import json
import math
import random
from pathlib import Path

import numpy as np
import pytest

import weakasym as wa

SAMPLE = Path(__file__).with_name("run-format-1.npz")
SUPERBEE = wa.Limiter("superbee", "maxmod(minmod(2*left, right), minmod(left, 2*right))")
SHOCKS = wa.example("two-shocks")


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (SHOCKS, {"scheme": wa.NoFlow(limiter=SUPERBEE, k=2), "method": "ssprk3", "ratio": 0.1}),
        (SHOCKS.replace(initial=np.arange(7.0), boundary=("1 + (t > 0.07)", "closed")), {}),
        (SHOCKS.replace(flux=lambda u: np.maximum(u, 0.5) ** 2, source="-u"), {"scheme": "muscl"}),
        (SHOCKS.replace(initial=lambda x: math.sin(x)), {"method": "RK23", "rtol": 1e-4}),
        (wa.example("traffic-backward"), {"scheme": wa.NoFlow(limiter="minmod3", alpha=1.5)}),
        (SHOCKS, {"scheme": wa.NoFlow(limiter="minmod3", alpha=np.float32(1.5), k=np.int64(2))}),
        (SHOCKS.replace(flux=lambda u: u * np.interp(u, [0, 1, 2], [0, 1, 1.5])), {}),
        (SHOCKS.replace(flux="h(u)", definitions={"h": lambda s: s**3}), {"cfl": np.float32(0.25)}),
        (wa.example("keyfitz-kranzer").replace(boundary={"r": 1, "u1": "t", "u2": 0}), {}),
    ],
)
def test_a_saved_run_goes_on_as_the_original_does(problem, options):
    solution = wa.solve(problem, [0.02, 0.05], 30, **options)
    solution.save("run.npz")
    loaded = wa.load("run.npz")
    assert (repr(loaded), loaded.scheme) == (repr(solution), solution.scheme)
    np.testing.assert_array_equal(wa.resume(loaded, 0.1).u, wa.resume(solution, 0.1).u)
    with np.load("run.npz", allow_pickle=False) as arrays:
        assert all(arrays[name].dtype != object for name in arrays)


def test_the_sample_of_format_1_opens_whole():
    run = wa.load(SAMPLE)
    assert run.t.tolist() == [0, 0.1, 0.2] and run.u.shape == (3, 16)
    assert run.u[0].tolist() == [0.25] * 8 + [0.75] * 8
    assert (run.scheme, run.method) == (wa.NoFlow(limiter="minmod3", alpha=1.5), "ssprk2")
    assert dict(run.problem.parameters) == {"vmax": 2} and run.problem.boundary[1] == "closed"
    rest = run.problem.replace(initial=run.final, boundary=(0.5, "closed"), value_range=(0.25, 1))
    again = wa.solve(rest, 0.1, scheme=run.scheme, method=run.method)
    np.testing.assert_allclose(wa.resume(run, 0.3).u, [*run.u, again.final], atol=1e-13)


@pytest.mark.parametrize("name", sorted(p.name for p in SAMPLE.parent.glob("*-format-[2-9].npz")))
def test_a_sample_is_written_back_whole(name):
    wa.load(SAMPLE.with_name(name)).save("again.npz")
    with np.load(SAMPLE.with_name(name)) as old, np.load("again.npz") as new:
        headers = [json.loads(str(file["weakasym"])) | {"written_by": ""} for file in (old, new)]
        before, after = (header["progress"].pop("control") for header in headers)
        assert headers[0] == headers[1] and set(old) == set(new)
        for array in set(old) - {"weakasym", "format_version"}:
            np.testing.assert_array_equal(new[array], old[array])
    if name == "system-format-2.npz":
        speed, start, stop, optimistic, halvings = before
        assert after["window"] == dict(speed=speed, start=start, stop=stop, halvings=halvings)
        assert after["needs_fallback"] == (not optimistic)
    else:
        assert after == before or (before, after["window"]) == ([], None)


def test_the_samples_of_format_2_go_on():
    road = wa.load(SAMPLE.with_name("run-format-2.npz"))
    assert road.error.kind == "estimated" and road.problem.definitions["share"](100) == 0.4
    # All of the demand enters: 1800 an hour, on average, for 0.2 hours.
    assert wa.resume(road, 0.2).gauges.passed[-1, 0] == pytest.approx(360, rel=1e-9)
    blast = wa.resume(wa.load(SAMPLE.with_name("system-format-2.npz")))
    assert blast.t.tolist() == [0, 0.004, 0.008] and (blast["p"] > 0).all()
    assert blast["E"][-1].mean() == pytest.approx((100 + 0.008 + 10) / 0.4, rel=1e-12)


def test_the_sample_of_a_plane_goes_on():
    pond = wa.load(SAMPLE.with_name("plane-format-3.npz"))
    assert pond.u.shape == (2, 3, 4, 3) and pond.y.tolist() == [1, 3, 5]
    assert np.argwhere(pond.problem.flux.bed.missing).tolist() == [[0, 2]]
    later = wa.resume(pond, 0.2, backend="numpy")
    # Rain of 0.01 falls on the 11 cells that are no walls.
    assert (later["h"][-1] - later["h"][0]).sum() == pytest.approx(0.01 * 0.2 * 11, rel=1e-10)
    assert later.gauges.t[-1] == 0.2 and later.gauges.y.tolist() == [1]


def test_the_sample_of_equations_goes_on():
    column = wa.load(SAMPLE.with_name("equations-format-3.npz"))
    assert column.problem.components == ("c",) and column.t.tolist() == [0, 0.1]
    c = wa.resume(column, 0.2, backend="numpy").final
    # The storage holds all that has entered, at the rate 1.
    assert (c + 2 * c / (1 + c)).mean() == pytest.approx(0.2, rel=1e-10)


def test_a_python_function_is_asked_for_only_when_it_is_needed():
    problem = SHOCKS.replace(flux=lambda u: math.exp(u))
    wa.solve(problem, 0.01, 20).save("run.npz")
    assert wa.load("run.npz").final.shape == (20,)
    with pytest.raises(wa.InputError, match="problem="):
        wa.resume(wa.load("run.npz"), 0.02)
    assert wa.resume(wa.load("run.npz", problem=problem), 0.02).complete


def test_newer_foreign_and_damaged_files():
    with np.load(SAMPLE) as arrays:
        np.savez("newer.npz", **dict(arrays) | {"format_version": 99})
        np.savez("short.npz", **dict(arrays) | {"u": arrays["u"][:2]})
    np.savez("other.npz", a=1)
    for name, words in (("newer", "upgrade"), ("short", "damaged"), ("other", "not a run")):
        with pytest.raises(wa.InputError, match=words):
            wa.load(f"{name}.npz")
    rng, data, refused = random.Random(0), SAMPLE.read_bytes(), 0
    for trial in range(150):
        at = rng.randrange(len(data))
        Path("bad.npz").write_bytes(data[:at] + (b"\xa5" + data[at + 1 :] if trial % 5 else b""))
        try:
            np.testing.assert_array_equal(wa.load("bad.npz").u, wa.load(SAMPLE).u)
        except wa.InputError:
            refused += 1
    assert refused > 100


def test_a_failed_write_leaves_the_old_file(monkeypatch):
    def fail(file, **arrays):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    Path("run.npz").write_bytes(b"old")
    monkeypatch.setattr(np, "savez", fail)
    with pytest.raises(wa.InputError, match="No space"):
        wa.load(SAMPLE).save("run.npz")
    assert [(p.name, p.read_bytes()) for p in Path().iterdir()] == [("run.npz", b"old")]


def test_csv_and_xarray_hold_every_digit():
    solution = wa.solve(wa.example("keyfitz-kranzer"), 0.1, 8)
    solution.save("run.csv")
    table = np.genfromtxt("run.csv", delimiter=",", names=True)
    np.testing.assert_array_equal(table["u2"], solution.u[:, 2].ravel())
    pytest.importorskip("xarray")
    np.testing.assert_array_equal(solution.to_xarray()["u1"].sel(t=0.1), solution.final[1])


@pytest.mark.parametrize(
    ("place", "value", "words"),
    [
        ("options.ratio", -1, "options.ratio must be a number above 0"),
        ("options.gauges", [0.5], "no 'gauge_t'"),
        ("result.basis", "certain", "result.basis must be one of"),
        ("progress.steps", "many", "progress.steps must be a count"),
        ("progress.region", {}, "progress.region has no box"),
        ("progress.region.box", [[0, 1], [0, 1]], "range of states"),
        ("progress.leg.count", 0, "count of steps"),
        ("problem.initial", {"file": "u0.csv"}, "names another file"),
        ("problem.flux", "__import__('os')", "Cannot read the formula"),
        ("problem.gravity", 1, "unknown key 'gravity'"),
    ],
)
def test_a_header_that_breaks_the_schema_is_refused(place, value, words):
    wa.solve(SHOCKS, cells=8).save("run.npz")
    with np.load("run.npz") as stored:
        arrays = dict(stored)
    header = table = json.loads(str(arrays["weakasym"]))
    *outer, last = place.split(".")
    for key in outer:
        table = table[key]
    table[last] = value
    np.savez("run.npz", **arrays | {"weakasym": json.dumps(header)})
    with pytest.raises(wa.InputError, match=f"damaged: .*{words}"):
        wa.load("run.npz")


def test_a_run_with_the_users_own_method_opens_but_does_not_go_on_with_another():
    from scipy import integrate

    class RK45(integrate.RK23):
        pass

    solution = wa.solve(SHOCKS, cells=8, method=RK45)
    solution.save("run.npz")
    assert wa.load("run.npz").to_dict() == solution.to_dict()
    with pytest.raises(wa.InputError, match="the method RK45"):
        wa.resume(wa.load("run.npz"), 1)
