import datetime
from pathlib import Path

import pytest

import weakasym as wa

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

DECK = """-- Made-up curves
SWOF
--\tSw\tKrw\tKro\t
\t0.2\t0.0\t1.0
\t0.5\t\t0.1\t0.3\t\t
\t0.8\t0.4\t0.0
/
\t0.1\t0.0\t1.0
\t0.9\t0.7\t0.0 /

SGOF
-- Sg Krg Kro
0.0 0.0 1.0 -- no gas
0.7 0.9 0.0
/
"""


def read(contents, **options):
    Path("record.csv").write_text(contents)
    return wa.read_table("record.csv", **options)


def record(*dates):
    return "when,flow\n" + "".join(f"{date},{row}.5\n" for row, date in enumerate(dates))


@pytest.mark.parametrize(
    ("dates", "options", "hours"),
    [
        (["2024-05-01T06:00:00.000-04:00", "2024-05-01T11:30Z"], {}, [0, 1.5]),
        (["2024-11-03 01:30-04:00", "2024-11-03 01:00-05:00"], {}, [0, 0.5]),
        (["2024-03-10 01:00:00 -0500", "2024-03-10 03:00:00 -0400"], {}, [0, 1]),
        (["2024-02", "2024-03"], {"date_format": "%Y-%m"}, [0, 29 * 24]),
        (["2024-02-28", "2024-03-01"], {}, [0, 48]),
        (["2024/2/28 23:00", "2024/2/28 24:00"], {}, [0, 1]),
        (["12.01.2024 06:00", "13.01.2024 07:00"], {}, [0, 25]),
        (["1/12/24 12:00 AM", "1/13/24 1:00 PM"], {}, [0, 37]),
        (["31-Jan-2024 00:00:00", "01-Feb-2024 00:00:00"], {}, [0, 24]),
        (['"January 31, 2024"', '"February 1, 2024"'], {}, [0, 24]),
        (["23:30", "25:00"], {}, [0, 1.5]),
        (["01/02/2024 00:00", "01/03/2024 01:00"], {"date_format": "%m/%d/%Y"}, [0, 25]),
        (["01/02/2024", "01/03/2024"], {"date_format": "%d/%m/%Y"}, [0, 29 * 24]),
        (["2024022823", "2024022901"], {"date_format": "%Y%m%d%H"}, [0, 2]),
        (["45413.25", "45413.2916666667"], {"date_format": "excel"}, [0, 1]),
        (["2024-03-31 01:00", "2024-03-31 03:00"], {"timezone": "Europe/Oslo"}, [0, 1]),
        (
            [f"2024-10-27 {clock}" for clock in ("02:00", "02:30", "02:00", "02:30", "03:00")],
            {"timezone": "Europe/Oslo"},
            [0, 0.5, 1, 1.5, 2],
        ),
    ],
)
def test_dates_become_seconds_from_the_first_row(dates, options, hours):
    table = read(record(*dates), **options)
    assert (table.knots / 3600).tolist() == hours
    assert table.values[-1] == len(dates) - 0.5 and table.is_dated


@pytest.mark.parametrize(
    "contents",
    [
        "date,time,flow\n2024-05-01,06:00,1\n2024-05-01,06:30,3\n",
        "date time flow\n2024-05-01 06:00 1\n2024-05-01 06:30 3\n",
        "datetime flow\n2024-05-01 06:00 1\n2024-05-01 06:30 3\n",
        "Zeit;flow (m³/s)\n13.05.2024 06:00;1,0\n13.05.2024 06:30;3,0\n",
        "when\tflow\n13.05.2024 06:00\t1,0\n13.05.2024 06:30\t3,0\n",
        "Gauge,17\nagency,when,flow,code\nAB,2024-05-01 06:00,1,P\nAB,2024-05-01 06:30,3,P\n",
        '"when" "flow"\n"1" 2024-05-01 06:00:00 1\n"2" 2024-05-01 06:30:00 3\n',
        "#\nid\twhen\tflow\n5s\t20d\t14n\nA\t2024-05-01 06:00\t1\nA\t2024-05-01 06:30\t3\n",
        ",flow\n2024-05-01 06:00:00,1\n2024-05-01 06:30:00,3\n",
        "2024-05-01 06:00,1\n2024-05-01 06:30,3\n",
    ],
)
def test_layouts_of_a_record(contents):
    assert read(contents)(900) == read(contents, y="flow" if "flow" in contents else 2)(900) == 2


@pytest.mark.parametrize(
    ("contents", "options", "words"),
    [
        (record("01/02/2024", "01/03/2024"), {}, "line 2.*date_format='%d/%m/%Y'"),
        (record("13/01/2024", "01/14/2024"), {}, "line 3.*not a date"),
        (record("2024-02-28", "2024-02-30"), {}, "line 3.*not a date"),
        (record("2024-02-28", ""), {}, "line 3.*missing"),
        (record("2024-02-28", "2024-02-29"), {"date_format": "%d/%m/%Y"}, "line 2.*does not fit"),
        (record("2024-02-28 00:00Z", "2024-02-29 00:00"), {}, "line 3.*timezone"),
        (record("2024-10-27 02:30", "2024-10-27 02:00"), {}, "line 3.*out of order.*timezone"),
        (record("2024-03-31 02:30", "2024-04-01"), {"timezone": "Europe/Oslo"}, "line 2.*skipped"),
        (record("2024-03-31", "2024-04-01"), {"timezone": "Oslo"}, "'Oslo' is unknown"),
        (record(1, 2, 2), {}, "line 4.*repeated"),
        (record(1, 3, 2), {}, "line 4.*out of order"),
        ("date,q\n45413.25,1\n45414,2", {}, "line 2.*Excel.*date_format='none'"),
        ("date,q\n20240228,1\n20240301,2", {}, "line 2.*date_format='%Y%m%d'"),
        (record(1), {}, "needs two"),
        (record(1, 2, 3).replace("1.5", ""), {}, "line 3.*'flow'.*missing"),
        (record(1, 2, 3).replace("0.5", "Ice"), {"y": "flow"}, "line 2.*'Ice'"),
        (record(1, 2), {"y": "flows"}, "did you mean 'flow'"),
        ("a,b,c\n1,2,3\n4,5,6", {"y": "c"}, "a, b, c.*x="),
        (DECK, {"x": "Sw", "y": "Krw"}, "3 blocks.*'SWOF'.*'SGOF'.*block=1"),
    ],
)
def test_a_fault_is_named_with_its_line(contents, options, words):
    with pytest.raises(wa.InputError, match=words):
        read(contents, **options)


def test_rows_that_are_lacking_from_a_regular_record_are_named():
    dates = [f"2024-03-31 {hour:02}:00" for hour in (0, 1, 3, 4, 5, 6)]
    with pytest.warns(UserWarning, match="7200 s, before line 4.*timezone"):
        read(record(*dates))
    assert read(record(*dates), timezone="Europe/Oslo").knots[-1] == 5 * 3600


def test_a_placeholder_for_a_missing_reading_is_named():
    with pytest.warns(UserWarning, match="-9999 in line 3"):
        read("t,q\n0,1\n1,-9999\n2,1\n")


def test_columns_that_differ_only_in_their_units():
    assert read("t (s),q (m3/s),q (cfs)\n0,1,35\n1,2,71", x="t", y="q (cfs)")(1) == 71


def test_the_tables_of_an_eclipse_deck():
    with pytest.warns(UserWarning, match="'SWOF' also stands above lines 8–9.*block=1.*block=2"):
        first = read(DECK, x="Sw", y="Krw", block="SWOF")
    assert first == read(DECK, x="Sw", y="Krw", block=1) == wa.table([0.2, 0.5, 0.8], [0, 0.1, 0.4])
    assert read(DECK, x="Sw", y="Krw", block=2) == wa.table([0.1, 0.9], [0, 0.7])
    assert read(DECK, x=1, y=3, block="sgof", kind="steps") == wa.table([0, 0.7], [1, 0], "steps")


def test_dates_in_a_workbook():
    book = pytest.importorskip("openpyxl").Workbook()
    start = datetime.datetime(2024, 1, 2)
    for row in (["when", "flow"], [start, 1], [start + datetime.timedelta(minutes=10), 3]):
        book.active.append(row)
    book.save("record.xlsx")
    assert wa.read_table("record.xlsx").knots.tolist() == [0, 600]
