"""Rasters and DataArrays, against a tilted plane whose height is known everywhere."""

import pickle
import sys
from pathlib import Path

import numpy as np
import pytest

import weakasym as wa

rasterio = pytest.importorskip("rasterio")
xr = pytest.importorskip("xarray")

WEST, SOUTH = 500_000, 4_000_000
X, Y = WEST + 10 * (np.arange(4) + 0.5), SOUTH + 20 * (np.arange(3) + 0.5)
NORTH_UP = rasterio.Affine(10, 0, WEST, 0, -20, SOUTH + 60)
HEADER = "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 10\n"


def height(x, y):
    return (x - WEST) + 10 * (y - SOUTH)


HEIGHTS = height(X[:, None], Y)
ROWS = HEIGHTS.T[::-1]


def tiff(rows=ROWS, transform=NORTH_UP, crs="EPSG:32616", edit=lambda file: None, **options):
    bands = rows.reshape(-1, *rows.shape[-2:])
    count, ny, nx = bands.shape
    with rasterio.open(
        "a.tif", "w", "GTiff", nx, ny, count, crs, transform, rows.dtype, **options
    ) as file:
        file.write(bands)
        edit(file)
    return "a.tif"


def grid(text):
    Path("a.asc").write_bytes(text.encode())
    return "a.asc"


def array(values=HEIGHTS, x=X, y=Y, dims=("x", "y"), **attributes):
    return xr.DataArray(values, dict(zip(dims, (x, y), strict=True)), dims, attrs=attributes)


def bed_of(given):
    domain = (WEST, WEST + 40), (SOUTH, SOUTH + 60)
    return wa.Problem(wa.ShallowWater(bed=given), {"h": 1, "vx": 0, "vy": 0}, domain).flux.bed


@pytest.mark.parametrize(
    "make",
    [
        lambda: wa.read_raster(tiff()),
        lambda: wa.read_raster(tiff(ROWS[::-1], rasterio.Affine(10, 0, WEST, 0, 20, SOUTH))),
        lambda: wa.read_raster(tiff(edit=lambda file: file.update_tags(AREA_OR_POINT="Point"))),
        lambda: bed_of(array().T[::-1].expand_dims("band")),
    ],
)
def test_north_stays_north_and_values_lie_at_the_centres(make):
    assert make()(WEST + 12, SOUTH + 47) == pytest.approx(height(WEST + 12, SOUTH + 47))


def test_packed_values_are_unpacked_and_gaps_are_found():
    def pack(file):
        file.scales, file.offsets = (0.5,), (100,)

    packed = (2 * (ROWS - 100)).astype("int16")
    packed[0, 1] = -32768
    expected = HEIGHTS.copy()
    expected[1, 2] = np.nan
    labelled = array(packed[::-1].T, scale_factor=0.5, add_offset=100, _FillValue=-32768)
    for table in (wa.read_raster(tiff(packed, nodata=-32768, edit=pack)), bed_of(labelled)):
        np.testing.assert_array_equal(pickle.loads(pickle.dumps(table)).with_gaps, expected)


def test_an_ascii_grid_keeps_its_digits():
    header = HEADER.replace("corner 0", "center 5") + "NODATA_value -9999\n"
    table = wa.read_raster(grid(header + "1234.56789 -9999\n1 2\n"))
    assert (table(5, 15), table(15, 5)) == (1234.56789, 2)
    assert table.missing.tolist() == [[False, False], [False, True]]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: tiff(transform=rasterio.Affine(1, 0, -87, 0, -1, 37), crs="EPSG:4326"), "32616"),
        (lambda: tiff(transform=rasterio.Affine(1e-3, 0, 15, 0, -1e-3, -9), crs=None), "32733"),
        (lambda: tiff(transform=rasterio.Affine(10, 1, WEST, 1, -20, SOUTH)), "rotated.*rio warp"),
        (lambda: tiff(np.array([ROWS, ROWS])), "2 bands"),
        (lambda: tiff(0 * ROWS, nodata=0), "no data at all"),
        (lambda: grid(HEADER + "1 2\n3 n/a\n"), "line 7"),
        (lambda: grid(HEADER + "1 2 3\n4 5 6\n"), "6 values.*promises 4"),
        (lambda: grid(HEADER + "1,500 2.5\n3 4\n"), "both points and commas"),
        (lambda: grid(HEADER.replace("xllcorner", "xllcenter") + "1 2\n3 4\n"), "and yllcenter"),
        (lambda: grid(HEADER.replace("r 0", "r 500 000") + "1 2\n3 4\n"), "line 3.*one number"),
        (lambda: grid(HEADER.replace("10", "-10") + "1 2\n3 4\n"), "cellsize, as a number above"),
        (lambda: grid("\ufeff" + HEADER + "1 2\n3 4\n"), "byte order mark"),
        (lambda: grid("<VRTDataset></VRTDataset>"), "neither a GeoTIFF"),
        (lambda: grid("II*\0 and no more"), "damaged"),
        (lambda: "absent.tif", "does not exist"),
    ],
)
def test_a_raster_that_would_mislead_is_refused(make, message):
    with pytest.raises(wa.InputError, match=message):
        wa.read_raster(make())


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "NODATA_value -3.40282e+38\n1.5 -3.402823466e+38\n3 4\n",
        (HEADER.upper() + "NODATA_VALUE\t-9999\n1,5 -9999,0\n3 4\n").replace("\n", "\r\n"),
        HEADER.replace("cellsize", "dx 10\ndy") + "\n1.5 nan 3\n4",
    ],
)
def test_an_ascii_grid_is_read_as_programs_write_it(text):
    table = wa.read_raster(grid(text))
    assert table.first.tolist() == table.second.tolist() == [5, 15]
    np.testing.assert_array_equal(table.with_gaps, [[3, 1.5], [4, np.nan]])


def test_a_flume_is_not_taken_for_degrees():
    assert wa.read_raster(grid(HEADER.replace("10", "0.01") + "1 2\n3 4\n"))(0, 0) == 3


def test_doubts_are_warned_of():
    with pytest.warns(UserWarning, match="-9999 is read as a value"):
        wa.read_raster(grid(HEADER + "1 -9999\n3 4\n"))
    with pytest.warns(UserWarning, match="foot"):
        wa.read_raster(tiff(crs="EPSG:2274"))
    with pytest.warns(UserWarning, match="Web Mercator"):
        wa.read_raster(tiff(crs="EPSG:3857"))
    with pytest.warns(UserWarning, match=r"-3.40282e\+38 is read as a value"):
        wa.read_raster(grid(HEADER + "1 -3.402823e+38\n3 4\n"))


def test_without_rasterio_the_command_is_given(monkeypatch):
    monkeypatch.setitem(sys.modules, "rasterio", None)
    with pytest.raises(wa.InputError, match="pip install rasterio"):
        wa.read_raster(grid(HEADER + "1 2\n3 4\n"))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (array(dims=("lon", "lat")), "in degrees.*reproject"),
        (array(x=-84 + np.arange(4) / 1200, y=36 + np.arange(3) / 1200), "seem to be in degrees"),
        (array().assign_coords(crs=((), 0, {"crs_wkt": 'GEOGCS["WGS 84"]'})), "in degrees"),
        (array(dims=("row", "column")), "needs just x and y"),
        (xr.DataArray(HEIGHTS, dims=("x", "y")), "no coordinates"),
    ],
)
def test_an_array_that_would_mislead_is_refused(given, message):
    with pytest.raises(wa.InputError, match=message):
        bed_of(given)
