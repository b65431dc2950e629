"""Water over terrain: at rest, in the rain, and between walls of missing data."""

import warnings

import numpy as np
import pytest
from matplotlib import cbook

import weakasym as wa
from weakasym.formulas.tabulated.bilinear import table_with_gaps

DRY = {"h": 0, "qx": 0, "qy": 0}
GATE = "2*(abs(x - 1000) < 130)"


def hills(gaps=False):
    """Return 3 km of the Cumberland Mountains, from the elevation model that Matplotlib ships."""
    with cbook.get_sample_data("jacksboro_fault_dem.npz") as data:
        heights = data["elevation"][150:190, 180:220][::-1].T.astype(float)
    if gaps:
        heights[15:20, 5:] = np.nan
    points = 80 * np.arange(40) + 40
    return table_with_gaps((points, points), heights)


def flood(initial, bed, **given):
    water = wa.ShallowWater(bed=bed, manning=0.04)
    return wa.Problem(water, initial, ((0, 3200), (0, 3200)), **{"boundary": "wall"} | given)


@pytest.mark.parametrize("scheme", ["no-flow", "muscl"])
def test_a_lake_among_hills_rests(scheme):
    bed = hills()
    lake = flood({"surface": np.median(bed.values), "vx": 0, "vy": 0}, bed)
    solution = wa.solve(lake, 20, (25, 30), scheme=scheme, backend="numpy")
    assert 0.3 < (solution["h"] > 0).mean() < 0.7
    wave_discharge = np.sqrt(9.81 * solution.u.max() ** 3)
    assert np.abs(solution.final - solution.u[0]).max() < 1e-12 * wave_discharge


@pytest.mark.parametrize("scheme", ["no-flow", "muscl"])
def test_rain_on_steep_ground_runs_off_with_exact_mass(scheme):
    bed = hills(gaps=True)
    rain = flood(DRY, bed, source={"h": 2e-5})
    solution = wa.solve(rain, [600, 1200], 20, scheme=scheme, backend="numpy")
    depth, is_wall = solution["h"], solution["h"][1] == 0
    assert is_wall[8:10, 3:].all()
    assert is_wall.sum() < 60
    assert depth.min() == 0
    assert depth[-1][~is_wall].mean() == pytest.approx(2e-5 * 1200, rel=1e-12)
    assert depth[-1].max() > 5 * 2e-5 * 1200
    assert solution.steps < 200


def test_a_sheet_down_an_oblique_slope_has_mannings_speed():
    speed = 0.1 ** (2 / 3) * np.sqrt(0.05) / 0.04
    sheet = {"h": 0.1, "vx": 0.6 * speed, "vy": -0.8 * speed}
    problem = flood(sheet, "-0.03*x + 0.04*y", boundary="outflow")
    solution = wa.solve(problem, 100, (12, 14), scheme="muscl", backend="numpy")
    assert solution.final[:, 4:-4, 4:-4] == pytest.approx(solution.u[0, :, 4:-4, 4:-4], rel=1e-6)


@pytest.mark.parametrize("inlet", [wa.Flow(GATE), {"qy": GATE, "qx": 0}])
def test_an_inlet_on_part_of_a_side_lets_in_exactly_its_discharge(inlet):
    sides = {"x": "wall", "y": (inlet, "wall")}
    solution = wa.solve(flood(DRY, "0.001*x", boundary=sides), 200, 10, backend="numpy")
    assert solution["h"][-1].mean() * 3200**2 == pytest.approx(2 * 260 * 200)


def test_nothing_enters_through_the_edge_of_a_raster():
    rain = flood(DRY, hills(), source={"h": 2e-5}, boundary="outflow")
    solution = wa.solve(rain, 3600, 16, backend="numpy")
    assert 0.5 < solution["h"][-1].mean() / (2e-5 * 3600) < 1


def test_a_side_reads_a_roughness_that_varies_along_it():
    """On each line of a slope the sheet has its own normal discharge, up to the open ends."""
    sheet = {"h": 0.5, "qx": "0.5^(5/3)*0.1/(0.03 + (floor(y) + 0.5)/100)", "qy": 0}
    steps = wa.ShallowWater(bed="-0.01*x", manning="0.03 + (floor(y) + 0.5)/100")
    problem = wa.Problem(steps, sheet, ((0, 100), (0, 3)), boundary={"x": "outflow", "y": "wall"})
    solution = wa.solve(problem, 2, (8, 3), scheme="muscl", backend="numpy")
    assert solution.final == pytest.approx(solution.u[0], abs=1e-9)


def test_a_gauge_beside_a_wall_reads_the_water_alone():
    flat = np.zeros((4, 4))
    flat[2:] = np.nan
    points = 800 * np.arange(4) + 400
    lake = flood({"surface": 1.3, "vx": 0, "vy": 0}, table_with_gaps((points, points), flat))
    solution = wa.solve(lake, 1, 4, gauges=[(1500, 1000), (2500, 1000)], backend="numpy")
    assert solution.gauges.u[-1, 0] == pytest.approx([1.3, 0])


def test_a_domain_beyond_the_terrain_gives_a_warning():
    elsewhere = wa.table(([5e5, 5.1e5], [0, 3200]), [[0, 1], [2, 3]])
    with pytest.warns(UserWarning, match="bed covers x from 500000 to 510000"):
        flood(DRY, elsewhere)


def test_a_river_leaves_through_the_edge_of_a_raster_at_its_normal_depth():
    centres, depth = np.arange(50, 1000, 100), (0.03 / np.sqrt(0.002)) ** 0.6
    bed = wa.table((centres, [25, 75]), np.outer(-0.002 * centres, [1, 1]))
    river = wa.Problem(
        wa.ShallowWater(bed=bed, manning=0.03),
        {"h": depth, "qx": 1, "qy": 0},
        ((0, 1000), (0, 100)),
        boundary={"x": ({"qx": 1}, "outflow"), "y": "wall"},
    )
    solution = wa.solve(river, 500, (20, 1), scheme="muscl", backend="numpy")
    assert solution["h"][-1] == pytest.approx(depth, rel=1e-3)


def test_a_weir_that_the_faces_round_off_gives_a_warning():
    sides = {"x": ("wall", "qx = 1.7*max(h - 2.5, 0)^1.5*(abs(y - 25) < 5)"), "y": "wall"}
    pool = {"h": 3, "qx": 0, "qy": 0}
    tank = wa.Problem(wa.ShallowWater(), pool, ((0, 50), (0, 50)), boundary=sides)
    with pytest.warns(UserWarning, match="rounded to whole faces"):
        wa.solve(tank, 0.1, 4, backend="numpy")
    with warnings.catch_warnings(action="error"):
        wa.solve(tank, 0.1, 5, backend="numpy")
