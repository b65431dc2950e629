"""Runs on a plane are stored, exported and drawn, and flags and files give their problems."""

import json
import pickle
import shlex
from pathlib import Path

import numpy as np
import pytest

import weakasym as wa
from weakasym.cli.main import main

xr = pytest.importorskip("xarray")

DOMAIN = (0, 4), (0, 3)
DRIFT = wa.Equations("u_t + u_x + 2*u_y = 0")


def raster(values):
    return xr.DataArray(values, {"x": np.arange(4) + 0.5, "y": np.arange(3) + 0.5}, ("x", "y"))


def solve(problem, t, **options):
    return wa.solve(problem, t, (8, 3), backend="numpy", **options)


@pytest.fixture(scope="module")
def flood():
    """A pond below a dry slope, with a wall in the north-west."""
    bed = np.arange(4.0)[:, None] + np.zeros(3)
    bed[0, 2] = np.nan
    problem = wa.Problem(
        wa.ShallowWater(bed=raster(bed), manning=raster(np.full((4, 3), 0.03))),
        {"surface": 1.5, "vx": 0, "vy": 0},
        DOMAIN,
        boundary="wall",
        source={"h": raster(np.full((4, 3), 0.01))},
    )
    return solve(problem, [0.05, 0.1], gauges=[(1, 1), (3, 2)])


@pytest.fixture(scope="module")
def ramp():
    return solve(wa.Problem(DRIFT, "x + 10*y", DOMAIN), [0.1, 0.2], gauges=[(1, 1), (3, 2)])


def command(line, capsys, status=0):
    assert main(shlex.split(line)) == status, capsys.readouterr().err
    out, err = capsys.readouterr()
    return json.loads(out) if "--json" in line else out + err


def test_rain_from_an_array_falls_on_all_but_the_walls(flood):
    assert (flood["h"][-1] - flood["h"][0]).sum() / 2 == pytest.approx(0.01 * 0.1 * 11)


def test_a_flood_is_stored_and_pickled_whole(flood):
    flood.save("run.npz")
    later = wa.resume(flood, 0.2, backend="numpy")
    for copy in (wa.load("run.npz"), pickle.loads(pickle.dumps(flood))):
        assert copy.to_dict() == flood.to_dict()
        assert wa.resume(copy, 0.2, backend="numpy").to_dict() == later.to_dict()


def test_a_stopped_run_resumes_to_the_bit():
    def stop(t, u):
        if t > 0:
            raise KeyboardInterrupt

    problem = wa.Problem(
        wa.Equations("(u + u^3)_t + u_x + u_y = 0"),
        np.random.default_rng(0).random((8, 3)),
        DOMAIN,
        boundary={"x": (wa.Flow("y/3"), "outflow"), "y": "periodic"},
    )
    with pytest.raises(wa.Interrupted) as stopped:
        solve(problem, [0.3, 1], gauges=[(1, 1)], callback=stop)
    stopped.value.solution.save("run.npz")
    resumed, whole = wa.resume(wa.load("run.npz")), solve(problem, [0.3, 1], gauges=[(1, 1)])
    np.testing.assert_array_equal(resumed.u, whole.u)
    np.testing.assert_array_equal(resumed.gauges.u, whole.gauges.u)
    assert resumed.k == whole.k


def test_exports_put_each_value_at_its_place(ramp):
    ramp.save("run.csv")
    rows = np.genfromtxt("run.csv", delimiter=",", names=True)[:24]
    np.testing.assert_allclose(rows["u"], rows["x"] + 10 * rows["y"])
    ramp.save("run.nc")
    data = xr.load_dataset("run.nc")
    assert data.u.sel(t=0, x=0.25, y=2.5) == pytest.approx(25.25)
    np.testing.assert_allclose(data.gauge_u[0], data.gauge_x + 10 * data.gauge_y)


@pytest.mark.parametrize("name", ["run.csv", "run.npz", "run.nc"])
def test_a_plane_is_not_read_as_a_line(ramp, name, capsys):
    ramp.save(name)
    command(f"entropy --flux u --data {name}", capsys, status=2)


def test_a_map_has_north_up_and_equal_axes(ramp):
    ax = ramp.plot(t=0, label="$a$")
    (image,) = ax.images
    assert (image.origin, list(image.get_extent()), ax.get_aspect()) == ("lower", [0, 4, 0, 3], 1)
    assert image.get_array()[2, 0] == pytest.approx(25.25)
    assert (image.colorbar.ax.get_ylabel(), ax.get_title()) == ("u", r"\$a\$, t = 0")


def test_walls_and_dry_land_are_left_clear(flood):
    terrain, water = (image.get_array() for image in flood.plot(t=0).images)
    assert np.argwhere(terrain[..., 3] == 0).tolist() == [[2, 0], [2, 1]]
    assert (~water.mask).sum(axis=1).tolist() == [4, 4, 2]


def test_a_cut_follows_its_line(ramp):
    (curve,) = ramp.plot(t=0, along=((0.5, 0.5), (2, 2.5))).lines
    np.testing.assert_allclose(curve.get_ydata(), 5.5 + (0.6 + 8) * curve.get_xdata())


def test_a_level_surface_stays_level_up_to_a_wall(flood):
    (curve,) = flood.plot(t=0, component="surface", along=((0.5, 0.3), (0.5, 3))).lines
    np.testing.assert_allclose(curve.get_ydata(), [1.5, 1.5, np.nan])


def test_a_slope_that_faces_north_west_is_lit():
    water = wa.ShallowWater(bed="abs(x - y - 0.5)")
    run = solve(wa.Problem(water, {"h": 0.1, "vx": 0, "vy": 0}, DOMAIN, boundary="wall"), 0.01)
    terrain = run.plot().images[0].get_array()
    assert terrain[0, -1, 0] > terrain[-1, 0, 0]


def test_maps_of_several_times_share_their_colours(ramp):
    first, last = (ax.images[0] for ax in ramp.plot(t=[0, 0.2]).figure.axes[:2])
    assert first.get_clim() == last.get_clim() == (ramp.u[0].min(), ramp.u[0].max())
    np.testing.assert_array_equal(last.get_array(), ramp.final.T)


def test_a_sweep_is_drawn_as_a_map_of_each_run():
    problem = wa.Problem(DRIFT, "a*x", DOMAIN, parameters={"a": 1})
    sweep = wa.sweep(problem, {"a": [1, 2]}, t=0.1, cells=(8, 3), backend="numpy")
    panels = sweep.plot().figure.axes[:2]
    assert [ax.get_title() for ax in panels] == ["a = 1", "a = 2"]
    np.testing.assert_array_equal(panels[1].images[0].get_array(), sweep.solutions[1].final.T)


def test_gauges_and_films_are_drawn(flood):
    ax = flood.gauges.plot(component="qx")
    assert [text.get_text() for text in ax.get_legend().texts] == ["(1, 1)", "(3, 2)"]
    np.testing.assert_array_equal(ax.lines[1].get_ydata(), flood.gauges.u[:, 1, 1])
    image = pytest.importorskip("PIL.Image")
    flood.animate(component="vx").save("run.gif", dpi=30)
    with image.open("run.gif") as film:
        assert film.n_frames == 3
        first = np.array(film.convert("RGB"))
        film.seek(2)
        assert (np.array(film.convert("RGB")) != first).any()


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda run: run.plot_spacetime(), "plot_spacetime is for one dimension"),
        (lambda run: run.plot(along=((0, 0), (5, 1))), "outside the domain"),
        (lambda run: run.plot(componnet="u"), "'component'"),
        (lambda run: run.gauges.plot(quantity="flow"), "only the state"),
    ],
)
def test_pictures_that_cannot_be_drawn_are_refused(ramp, draw, message):
    with pytest.raises(wa.InputError, match=message):
        draw(ramp)


@pytest.fixture(scope="module")
def fed():
    problem = wa.Problem(DRIFT, "x*y", DOMAIN, boundary={"x": (1, "outflow"), "y": "periodic"})
    return solve(problem, 0.2, gauges=[(1, 2), (3, 0.5)])


@pytest.mark.parametrize(
    "flags",
    [
        "--domain 0 4 0 3 --cells 8 3 --boundary x=1 outflow y=periodic --gauges 1,2 3,0.5",
        "--domain 0:4 0:3 --cells 8x3 --boundary y=periodic x=1,outflow --gauges 1 2 3 1/2",
        "--domain '((0, 4), (0, 3))' --cells 8,3 --gauges '[(1, 2), (3, 0.5)]' "
        """--boundary '{x = ["inflow=1", "outflow"], y = "periodic"}'""",
    ],
)
def test_flags_give_the_run_of_python(fed, flags, capsys):
    law = f"--equation '{DRIFT}' --initial x*y --time 0.2 --backend numpy"
    result = command(f"solve {law} {flags} --json", capsys)
    assert (result["u"], result["gauges"]) == (fed.u.tolist(), fed.gauges.to_dict())


def test_a_problem_file_runs_and_goes_on(fed, capsys):
    Path("a.toml").write_text(
        f'equations = "{DRIFT}"\ninitial = "x*y"\ndomain = [[0, 4], [0, 3]]\ncells = [8, 3]\n'
        'boundary = { x = [1, "outflow"], y = "periodic" }\ngauges = [[1, 2], [3, 0.5]]\n'
    )
    command("solve a.toml --time 0.2 --output run.npz", capsys)
    command("solve run.npz --time 0.4 --output run.npz --output run.png", capsys)
    assert wa.load("run.npz").gauges.to_dict() == wa.resume(fed, 0.4).gauges.to_dict()
    assert "--spacetime is for one" in command("solve a.toml --spacetime a.png", capsys, status=2)


def test_rasters_are_named_in_a_problem_file_and_written_out(capsys):
    pytest.importorskip("rasterio")
    header = "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 2\nNODATA_value -1\n"
    Path("a.asc").write_text(header + "1 -1\n3 4\n")
    Path("a.toml").write_text(
        'flux = "shallow-water"\nbed = "a.asc"\nmanning = "a.asc"\nsource = { h = "a.asc" }\n'
        'initial = { h = "a.asc", vx = 0, vy = 0 }\ndomain = [[0, 4], [0, 4]]\n'
    )
    assert "2 by 2 pixels on [0, 4] by [0, 4]; 1 have" in command(
        "examples a.toml -o b.toml", capsys
    )
    copy = wa.read_problem("b.toml")
    for table in (copy.flux.bed, copy.flux.manning, copy.source["h"], copy.initial["h"]):
        np.testing.assert_array_equal(table.with_gaps, [[3, 1], [4, np.nan]])
