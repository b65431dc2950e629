"""The files are written without xarray, so that they are the same for each of its versions."""

import numpy as np
import pytest

import weakasym as wa

pytest.importorskip("xarray")
netCDF4 = pytest.importorskip("netCDF4")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def over_time(values, kind="f8", **attributes):
    return ("time",), kind, values, attributes


def dataset(form="NETCDF4", **variables):
    """Write variables over three times. Entries beyond the given values stay unwritten."""
    variables = {"time": over_time([6, 7, 9]), "flow": over_time([1, 2, 3])} | variables
    with netCDF4.Dataset("record.nc", "w", format=form) as file:
        file.createDimension("time", 3)
        file.createDimension("station", 2)
        file.createDimension("x", 2)
        for name, (dimensions, kind, values, attributes) in variables.items():
            fill = attributes.pop("_FillValue", None)
            variable = file.createVariable(name, kind, dimensions, fill_value=fill)
            variable.set_auto_maskandscale(False)
            variable.setncatts(attributes)
            variable[: len(values)] = np.array(values, dtype=object if kind is str else kind)
    return "record.nc"


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize("kind", ["f4", "f8", "i2", "i4"])
@pytest.mark.parametrize("name", ["flow", "time"])
def test_an_unwritten_entry_is_missing(form, kind, name):
    with pytest.raises(wa.InputError, match=f"row 3: in column '{name}', a value is missing"):
        wa.read_table(dataset(form, **{name: over_time([1, 2], kind)}))


@pytest.mark.parametrize(
    ("value", "kind", "attributes"),
    [
        (-1, "i2", {"_FillValue": -1, "scale_factor": 0.1}),
        (-2, "f8", {"missing_value": [-1.0, -2.0]}),
        (1e20, "f4", {"missing_value": 1e20}),
        (9.969209968386869e36, "f8", {"_FillValue": np.nan}),
        (-3, "f8", {"valid_min": 0.0}),
        (900, "i2", {"valid_range": np.array([0, 500], "i2"), "scale_factor": 0.1}),
    ],
)
def test_what_the_attributes_mark_is_missing(value, kind, attributes):
    with pytest.raises(wa.InputError, match="row 2.*missing"):
        wa.read_table(dataset(flow=over_time([1, value, 3], kind, **attributes)))


@pytest.mark.parametrize(
    ("kind", "attributes", "values"),
    [
        ("i2", {"scale_factor": 0.5, "add_offset": 10.0}, [10.5, 11, 8.5]),
        ("i2", {"scale_factor": "0.5"}, [0.5, 1, -1.5]),
        ("i1", {"_Unsigned": "true"}, [1, 2, 253]),
        ("f8", {"units": "hours"}, [1, 2, -3]),
    ],
)
def test_packed_values(kind, attributes, values):
    path = dataset(flow=over_time([1, 2, -3], kind, **attributes))
    assert wa.read_table(path).values.tolist() == values


@pytest.mark.parametrize(
    ("attributes", "knots"),
    [
        ({"units": "hours"}, [6, 7, 9]),
        ({"units": "hours", "dtype": "timedelta64[ns]"}, [21600, 25200, 32400]),
        ({"units": "seconds since start"}, [6, 7, 9]),
        ({"units": "minutes since start"}, [360, 420, 540]),
        ({"units": "hours since 2025-03-14T00:00:00+01:00"}, [0, 3600, 10800]),
        ({"units": "days since 1-1-1", "calendar": "julian"}, [0, 86400, 259200]),
        ({"units": "days since 2000-02-22", "calendar": "noleap"}, [0, 86400, 259200]),
        ({"units": "months since 2000-01-01", "calendar": "360_day"}, [0, 2592000, 7776000]),
    ],
)
def test_a_series_is_read_against_its_time(attributes, knots):
    path = dataset(stage=over_time([4, 5, 6]), time=over_time([6, 7, 9], **attributes))
    table = wa.read_table(path, y="flow")
    assert table.knots.tolist() == knots and table.values.tolist() == [1, 2, 3]
    assert wa.read_table(path, x="stage", y="flow") == wa.table([4, 5, 6], [1, 2, 3])


def test_fractions_of_days_give_whole_seconds():
    time = over_time(45000 + np.arange(1, 4) / 24, units="days since 1900-01-01")
    assert wa.read_table(dataset(time=time)).knots.tolist() == [0, 3600, 7200]


def test_the_coordinate_comes_before_other_times():
    path = dataset(issued=over_time([1, 2, 3], units="days since 2000-01-01"))
    assert wa.read_table(path, y="flow").knots.tolist() == [6, 7, 9]


def test_months_of_unequal_length_are_refused():
    with pytest.raises(wa.InputError, match="no fixed length.*days"):
        wa.read_table(dataset(time=over_time([0, 1, 2], units="months since 2000-01-01")))


def test_where_selects_a_station():
    flow = ("station", "time"), "f8", [[1, 2, 3], [4, 5, 6]], {}
    path = dataset(flow=flow, station=(("station",), str, ["N", "S"], {}))
    with pytest.raises(wa.InputError, match='several stations.*where={"station": "N"}'):
        wa.read_table(path)
    assert wa.read_table(path, where={"station": "S"}) == wa.table([6, 7, 9], [4, 5, 6])


def test_a_dated_record_is_a_function_of_time_as_a_source():
    rain = wa.read_table(dataset(time=over_time([0, 1, 2], units="seconds since 2025-03-14")))
    solution = wa.solve(wa.Problem("u", 0, (0, 1), boundary="periodic", source=rain), 2, 50)
    assert solution.u[-1] == pytest.approx(4, rel=0.01)


@pytest.mark.parametrize(
    "link",
    [
        (("station",), "i4", [1, 2], {"sample_dimension": "time"}),
        over_time([0, 1, 1], "i4", instance_dimension="station"),
    ],
)
def test_where_selects_a_station_of_a_ragged_array(link):
    path = dataset(
        time=over_time([6, 6, 9], units="hours since 2025-03-14"),
        station=(("station",), str, ["N", "S"], {"cf_role": "timeseries_id"}),
        lat=(("station",), "f8", [50, 51], {}),
        link=link,
    )
    with pytest.raises(wa.InputError, match='where={"station": "N"}'):
        wa.read_table(path)
    table = wa.read_table(path, where={"station": "S"})
    assert table.knots.tolist() == [0, 10800] and table.values.tolist() == [2, 3]


@pytest.mark.parametrize("counts", [[2, 2], [-1, 4]])
def test_a_ragged_array_that_does_not_add_up_is_refused(counts):
    path = dataset(
        station=(("station",), "i4", [7, 8], {}),
        link=(("station",), "i4", counts, {"sample_dimension": "time"}),
    )
    with pytest.raises(wa.InputError, match="link does not give a station to each entry"):
        wa.read_table(path, where={"station": 7})


def test_stations_are_named_whatever_their_label_is_called():
    flow = (("time", "station"), "f8", [[1, 4], [2, 5], [3, 6]], {})
    path = dataset(flow=flow, reach=(("station",), "i4", [71, 72], {}))
    with pytest.raises(wa.InputError, match='where={"reach": "71"}'):
        wa.read_table(path, y="flow")
    assert wa.read_table(path, where={"reach": 72}).values.tolist() == [4, 5, 6]


def test_an_unwritten_time_does_not_hide_the_earlier_ones():
    path = dataset(x=(("x",), "f8", [0.25, 0.75], {}), u=(("time", "x"), "f4", [[1, 2]] * 2, {}))
    assert wa.read_initial(path, (0, 1), block=2).tolist() == [1, 2]
    with pytest.raises(wa.InputError, match="missing"):
        wa.read_initial(path, (0, 1), block=3)
