import datetime
import zipfile

import pytest

import weakasym as wa

openpyxl = pytest.importorskip("openpyxl")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def workbook(*rows, time_format=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell in book.active["A"][1:] if time_format else ():
        cell.number_format = time_format
    book.save("book.xlsx")
    return "book.xlsx"


def with_results(path, result, is_calculated):
    """Store one result for every formula, as a spreadsheet or a mere writer of files would."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            for empty in ("<v />", "<v/>", "<v></v>"):
                text = text.replace(empty, f"<v>{result}</v>")
            archive.writestr(
                name, text.replace('fullCalcOnLoad="1"', "") if is_calculated else text
            )
    return path


FORMULAS = (["t", "q", "level"], [0, 5, 1], [1, "=B2*2", 2], [2, "=B2*2", 3])


def test_formulas_that_were_never_calculated_are_refused():
    path = with_results(workbook(*FORMULAS), 0, is_calculated=False)
    with pytest.raises(wa.InputError, match=r"line 3.*'=B2\*2' has no stored result"):
        wa.read_table(path, x="t", y="q")
    assert wa.read_table(path, x="t", y="level").values.tolist() == [1, 2, 3]
    path = with_results(workbook(["=0", "=1"], ["=1", "=2"]), 0, is_calculated=False)
    with pytest.raises(wa.InputError, match="formulas have no stored"):
        wa.read_table(path)


@pytest.mark.parametrize(("result", "is_calculated"), [(0, True), (10, True), (10, False)])
def test_stored_results_are_read(result, is_calculated):
    path = with_results(workbook(*FORMULAS), result, is_calculated)
    assert wa.read_table(path, x="t", y="q").values.tolist() == [5, result, result]


@pytest.mark.parametrize("decimal", [None, ","])
def test_a_numeric_cell_is_never_parsed_as_text(decimal):
    path = workbook(["t", "q"], [0, 1.234], [1.125, "2,5"], [2, 1e-7])
    assert wa.read_table(path, decimal=decimal) == wa.table([0, 1.125, 2], [1.234, 2.5, 1e-7])
    path = workbook([0.125, 0.375, 0.625, 0.875], [1.234, 2, 3, 4])
    assert wa.read_initial(path, (0, 1), decimal=decimal).tolist() == [1.234, 2, 3, 4]


@pytest.mark.parametrize("time_format", ["h:mm", "hh:mm:ss", "[h]:mm"])
def test_times_of_day_run_to_24_and_beyond(time_format):
    rows = ([days, 1] for days in (0, 0.25, 1, 1.5))
    table = wa.read_table(workbook(["t", "q"], *rows, time_format=time_format))
    assert (table.knots / 3600).tolist() == [0, 6, 24, 36]


def test_a_date_beside_a_time_of_24():
    day, clocks = datetime.date(2025, 3, 14), (datetime.time(23), datetime.timedelta(days=1))
    path = workbook(["day", "clock", "q"], *([day, clock, 1] for clock in clocks))
    assert wa.read_table(path).knots.tolist() == [0, 3600]


def test_where_in_a_workbook():
    path = workbook(["site", "t", "q"], [7, 0, 1], [8, 0, 2.5], [7, 1, 3], [8, 1, 4.5])
    assert wa.read_table(path, where={"site": 8}) == wa.table([0, 1], [2.5, 4.5])
