"""Records as agencies write them: flags, notes, several stations, and decks of tables."""

from pathlib import Path

import numpy as np
import pytest

import weakasym as wa

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

RDB = "# A made-up gauge\nsource\tsite\tday\tclock\tq\tlevel\n5s\t15s\t10d\t6s\t8n\t8n\n"
STATIONS = "time,station,lane,flow\n" + "".join(
    f"2025-03-14 08:{minute},{station},{lane},{flow}\n"
    for minute, base in (("00", 10), ("10", 20))
    for flow, (station, lane) in enumerate([("N", "01"), ("N", "02"), ("S", "01")], base)
)


def read(contents, **options):
    Path("record.txt").write_text(contents)
    return wa.read_table("record.txt", **options)


@pytest.mark.parametrize("columns", [{"x": "day", "y": "q"}, {"x": 3, "y": 5}])
def test_rows_with_empty_fields_that_are_not_used(columns):
    rows = "XY\t07\t2011-04-02\t\t31\t1.5\nXY\t07\t2011-04-03\t06:30\t42\t\n"
    table = read(RDB + rows + "XY\t07\t2011-04-05\t\t53\t1.7\n", **columns)
    assert table.values.tolist() == [31, 42, 53]
    assert (table.knots / 86400).tolist() == [0, 1, 3]


@pytest.mark.parametrize("flag", ["Ice", "Eqp", "", "***", "--"])
@pytest.mark.parametrize("columns", [{"x": "day", "y": "q"}, {"x": 3, "y": 5}])
def test_a_flag_in_the_first_row_is_refused_with_its_line(flag, columns):
    rows = (f"XY\t07\t2011-04-0{i}\t06:00\t{q}\t1.5\n" for i, q in enumerate([flag, 4, 5], 1))
    with pytest.raises(wa.InputError, match=r"\): line 4: in column 'q'"):
        read(RDB + "".join(rows), **columns)


@pytest.mark.parametrize("options", [{}, {"header": True}, {"x": 1, "y": 2}])
def test_no_option_hides_a_first_value_that_is_missing(options):
    with pytest.raises(wa.InputError, match="line 2.*missing") as caught:
        read("day,depth\n2022-01-20,\n2022-01-21,0.4\n2022-01-22,0.5\n", **options)
    assert "header" not in str(caught.value)


@pytest.mark.parametrize(
    "contents",
    [
        "Site;Code\nMill pond;4\n\nDay;Q;Grade;;\n0;1.5;G;;;Since = 1980-01-01\n1;2;O;\n2;3;O;\n",
        "t,q\n0,1.5,moved in 2021\n1,2\n2,3\n",
        "t q\n0 1.5 high, falling\n1 2 ice; see log\n2 3 low, rising\n",
        "t\tq\tlevel\n0\t1.5\t\tchecked\n1\t2\t0.3\n2\t3\t0.4\n",
        "t\tq\tlevel\tn\n0\t1.5\t--\t7\n1\t2\t0.3\t7\n2\t3\t0.4\t7\n",
        "t,q,note,n\n0,1.5,pump # 2,7\n1,2,ice -- thin,7\n2,3,,7\n",
        "t,q\nmin,cumecs\n0,1.5\n1,2\n2,3\n",
        "t = 0.5\n0 1.5 7\n1 2 7\n2 3 7\n",
        '"0", "1.5"\n"1", "2"\n"2", "3"\n',
    ],
)
def test_notes_units_and_titles_cost_no_row(contents):
    assert read(contents, x=1, y=2) == wa.table([0, 1, 2], [1.5, 2, 3])


def test_a_gap_between_tabs_is_not_filled_from_the_next_column():
    with pytest.raises(wa.InputError, match="line 3.*missing"):
        read("t\tq\tlevel\n0\t1.5\t0.2\n1\t\t0.3\tchecked\n2\t3\t0.4\n", x=1, y=2)


def test_a_remark_among_the_rows_is_named():
    with pytest.warns(UserWarning, match="skipped in line 5, starting with 'new gauge'"):
        table = read("id,t,q\nA,0,1\nA,1,2\n\nnew gauge\nA,2,3,checked\n", x="t", y="q")
    assert table.values.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    "contents",
    [
        "# some notes\n0.25 4\n0.75 5\n",
        "   u note\n0  4   ok\n1  5  bad\n",
        "u grade\n4 A\n5\n",
    ],
)
def test_notes_beside_initial_data(contents):
    Path("u0.txt").write_text(contents)
    column = None if "#" in contents else "u"
    assert wa.read_initial("u0.txt", (0, 1), column=column).tolist() == [4, 5]


@pytest.mark.parametrize(
    ("name", "stamps", "form"),
    [
        ("stamp", ["20250228234500", "20250301000000"], "%Y%m%d%H%M%S"),
        ("t", ["202502282345", "202503010000"], "%Y%m%d%H%M"),
    ],
)
def test_dates_written_as_one_number(name, stamps, form):
    contents = f"{name},q\n{stamps[0]},1\n{stamps[1]},2\n"
    with pytest.raises(wa.InputError, match=f"date_format='{form}'"):
        read(contents)
    assert read(contents, date_format=form).knots.tolist() == [0, 900]


def test_times_that_may_be_excels_days_are_named():
    contents = "time,q\n45730.25,1\n45730.5,2\n"
    with pytest.warns(UserWarning, match="line 2.*date_format='excel'"):
        assert read(contents).knots.tolist() == [45730.25, 45730.5]
    assert read(contents, date_format="excel").knots.tolist() == [0, 21600]


def test_dates_are_the_points_in_whichever_column_they_stand():
    assert read("q,day\n5,2025-03-14\n4,2025-03-15\n").knots.tolist() == [0, 86400]


def test_a_keyword_counts_before_a_comment_that_mentions_it():
    deck = "-- SGOF is below\nTABDIMS\n1 1 20 /\n-- SGOF: Sg Krg\nSGOF\n0 0\n0.4 0.2\n0.7 1 / end\n"
    assert read(deck, block="SGOF") == wa.table([0, 0.4, 0.7], [0, 0.2, 1])


def test_a_second_table_under_one_keyword_is_named():
    deck = "SGOF\n0 0\n0.7 1 /\n0 0\n0.6 0.9 /\n"
    with pytest.warns(UserWarning, match="also stands above lines 4–5.*block=2"):
        assert read(deck, block="SGOF") == wa.table([0, 0.7], [0, 1])
    assert read(deck, block=2) == wa.table([0, 0.6], [0, 0.9])


def test_stations_that_alternate_are_named():
    with pytest.raises(wa.InputError, match='alternate.*where={"station": "N"}') as caught:
        read(STATIONS, y="flow")
    assert "timezone" not in str(caught.value)


def test_stations_that_follow_one_another_are_named():
    with pytest.warns(UserWarning, match='one record.*where={"site": "N"}'):
        read("site,t,q\nN,0,1\nN,1,2\nS,2,3\nS,3,4\n")


@pytest.mark.parametrize(
    ("where", "flows"),
    [
        ({"station": "S"}, [12, 22]),
        ({2: "S"}, [12, 22]),
        ({"lane": 2}, [11, 21]),
        ({"station": "N", "lane": "01"}, [10, 20]),
    ],
)
def test_where_selects_rows(where, flows):
    table = read(STATIONS, y="flow", where=where)
    assert table.knots.tolist() == [0, 600] and table.values.tolist() == flows


def test_where_looks_at_the_values_of_its_own_rows_only():
    contents = STATIONS.replace(",22", ",Ice")
    assert read(contents, y="flow", where={"lane": 2}).values.tolist() == [11, 21]
    with pytest.raises(wa.InputError, match="line 7.*'Ice'"):
        read(contents, y="flow", where={"station": "S"})


def test_where_names_the_rows_that_may_belong_to_the_station():
    with pytest.warns(UserWarning, match="line 3, line 4; those rows are left out"):
        read("site,t,q\nN,0,1\n,1,2\nn,2,3\nN,3,4\nS,0,5\n", where={"site": "N"})


@pytest.mark.parametrize(
    ("where", "words"),
    [
        ({"station": "E"}, "no entry 'E', but 'N', 'S'"),
        ({"staton": "N"}, "did you mean 'station'"),
        ({"station": ["N", "S"]}, "one entry for each column"),
        ("station == 'N'", "one entry for each column"),
    ],
)
def test_a_selection_that_cannot_apply_is_refused(where, words):
    with pytest.raises(wa.InputError, match=words):
        read(STATIONS, y="flow", where=where)


def test_where_in_initial_data_and_in_arrays():
    Path("u0.csv").write_text("run,x,u\na,0.25,1\nb,0.25,2\na,0.75,3\nb,0.75,4\n")
    np.savez("u0.npz", run=[1, 2, 1, 2], x=[0.25, 0.25, 0.75, 0.75], u=[1, 2, 3, 4])
    for name, run in (("u0.csv", "b"), ("u0.npz", 2)):
        assert wa.read_initial(name, (0, 1), where={"run": run}).tolist() == [2, 4]


@pytest.mark.parametrize("flag", ["--", "!", "%", "! see log"])
@pytest.mark.parametrize("separator", [",", "\t"])
@pytest.mark.parametrize("row", range(4))
def test_a_row_whose_flag_looks_like_a_comment_is_read_or_named(flag, separator, row):
    rows = [[flag if i == row else "ok", "N", str(i), f"{i}.5"] for i in range(4)]
    contents = "\n".join(map(separator.join, [["flag", "site", "t", "q"], *rows]))
    if flag + separator == "--,":
        assert read(contents, x="t", y="q").knots.tolist() == [0, 1, 2, 3]
    else:
        with pytest.warns(UserWarning, match=f"skipped in line {row + 2},"):
            read(contents, x="t", y="q")


@pytest.mark.parametrize("mark", ["#", "# ", "%", "! ", "//"])
def test_a_row_that_is_commented_out_needs_no_warning(mark):
    assert read(f"t,q\n0,1\n{mark}1,2\n2,3\n").values.tolist() == [1, 3]


def test_a_cell_too_narrow_for_its_date_is_no_comment():
    with pytest.raises(wa.InputError, match="line 3.*'########' is not a date"):
        read("day,q\n2025-03-14,1\n########,2\n2025-03-16,3\n")


def test_a_later_header_in_another_order_is_named():
    contents = "# t q h\n0 1 10\n1 2 20\n# t h q\n2 30 3\n3 40 4\n"
    with pytest.warns(UserWarning, match="line 4 names the columns in another order"):
        read(contents, x="t", y="q")
    assert read(contents, x="t", y="q", block=2).values.tolist() == [3, 4]


def test_a_number_of_a_column_is_no_name_in_a_header():
    contents = "Site;Code\nMill pond;1\n\nDay;Q\n0;1.5\n1;2\n"
    assert read(contents, x="1", y="2") == wa.table([0, 1], [1.5, 2])


@pytest.mark.parametrize(
    ("name", "stamps", "form", "days"),
    [
        ("t", [18991231, 19000101], "%Y%m%d", 1),
        ("month", [202412, 202501], "%Y%m", 31),
        ("date", [2024366, 2025001], "%Y%j", 1),
        ("peak_dt", [36607, 36610], "excel", 3),
    ],
)
def test_numbers_that_may_be_dates_are_asked_about(name, stamps, form, days):
    contents = f"{name},q\n{stamps[0]},1\n{stamps[1]},2\n"
    with pytest.raises(wa.InputError, match=f"date_format='{form}'"):
        read(contents)
    assert read(contents, date_format=form).knots.tolist() == [0, days * 86400]


@pytest.mark.parametrize(
    ("names", "row", "hours", "form"),
    [
        ("date,time", "2025-03-{},{}", ["0", "130"], "%Y-%m-%d %H%M"),
        ("date,time", "2025-03-{},{}", ["0000", "0130"], "%Y-%m-%d %H%M"),
        ("year,month,day,hour,minute", "2025,3,{},{}", ["0,0", "1,30"], "%Y %m %d %H %M"),
    ],
)
def test_a_date_that_is_spread_over_columns(names, row, hours, form):
    dates = [row.format(day, hour) for day in (14, 15) for hour in hours]
    contents = "\n".join([f"{names},q", *(f"{date},{q}" for q, date in enumerate(dates))])
    with pytest.raises(wa.InputError, match="spread over several columns") as caught:
        read(contents, x=1, y="q")
    assert "where" not in str(caught.value)
    for columns in ({}, {"x": 1, "y": "q"}):
        table = read(contents, date_format=form, **columns)
        assert (table.knots / 3600).tolist() == [0, 1.5, 24, 25.5]


def test_an_hour_beside_distinct_dates_is_named():
    with pytest.warns(UserWarning, match="column 'hour' is not used"):
        read("date,hour,q\n2025-03-14,6,1\n2025-03-15,18,2\n", y="q")


def test_a_zone_that_changes_is_named():
    contents = "time,tz_cd,q\n2025-03-09 01:45,EST,1\n2025-03-09 03:00,EDT,2\n"
    with pytest.warns(UserWarning, match="from 'EST' to 'EDT' in line 3.*give timezone"):
        read(contents)
    assert read(contents, timezone="America/New_York").knots.tolist() == [0, 900]


@pytest.mark.parametrize("mark", ["-9999.9", "9.96921e+36", "9.97e36", "-3.4028235e38"])
def test_a_fill_value_that_lost_its_attribute_is_named(mark):
    with pytest.warns(UserWarning, match="in line 3 .* may mark a missing reading"):
        read(f"x,u\n0.25,1\n0.75,{mark}\n")
    with pytest.warns(UserWarning, match="in line 3 .* may mark a missing reading"):
        wa.read_initial("record.txt", (0, 1))
