import datetime
import io
import zipfile
from collections.abc import Callable, Sequence

import openpyxl  # type: ignore[import-untyped]
import pandas as pd
import pytest
import xlwt  # type: ignore[import-untyped]

from wabah._base.errors import DataError
from wabah._data.files import unpacking
from wabah._data.series import DataResult

Read = Callable[..., DataResult]

ROWS: list[list[object]] = [["date", "cases"], [datetime.date(2020, 3, 1), 5], [datetime.date(2020, 3, 2), 7]]


def book(**sheets: Sequence[Sequence[object]]) -> openpyxl.Workbook:
    workbook = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return workbook


def saved(workbook: openpyxl.Workbook | xlwt.Workbook) -> bytes:
    workbook.save(file := io.BytesIO())
    return file.getvalue()


def xls() -> bytes:
    workbook = xlwt.Workbook()
    sheet = workbook.add_sheet("cases")
    for index, (date, cases) in enumerate(ROWS):
        sheet.write(index, 0, date, xlwt.easyxf(num_format_str="DD/MM/YYYY"))
        sheet.write(index, 1, cases)
    return saved(workbook)


def ods() -> bytes:
    pd.DataFrame(ROWS[1:], columns=ROWS[0]).to_excel(file := io.BytesIO(), engine="odf", index=False)
    return file.getvalue()


@pytest.mark.parametrize("make", [lambda: saved(book(notes=[["About"]], cases=ROWS)), xls, ods])
def test_formats(read: Read, make: Callable[[], bytes]) -> None:
    series = read(make()).series["cases"]
    assert (series.dates, series.values.tolist(), series.rows.tolist()) == (
        ("2020-03-01", "2020-03-02"),
        [5, 7],
        [2, 3],
    )


def test_several_sheets_need_a_choice(read: Read) -> None:
    content = saved(book(north=ROWS, south=ROWS[:2]))
    with pytest.raises(DataError, match='sheet = "north"'):
        read(content)
    with pytest.raises(DataError, match="did you mean 'south'"):
        read(content, 'sheet = "soutj"\ntime = date\ncases ~ normal(I)')
    assert read(content, 'sheet = "South"\ntime = date\ncases ~ normal(I)').series["cases"].values.tolist() == [5]


def test_merged_labels_in_a_table_away_from_the_corner(read: Read) -> None:
    rows: list[list[object]] = [["place", "date", "cases"], ["A", 1, 5], [None, 2, 6], [None, 3, None], ["B", 1, 8]]
    workbook = book(cases=[[], [], *([None, None, *row] for row in rows)])
    workbook["cases"].merge_cells("C4:C6")
    workbook["cases"].merge_cells("E5:E6")
    series = read(saved(workbook), 'time = date\nwhere place = "A"\ncases ~ normal(I)').series["cases"]
    assert (series.values.tolist(), series.rows.tolist()) == ([5, 6], [4, 5])


def test_dates_that_a_spreadsheet_converted_in_part(read: Read) -> None:
    days = [datetime.date(2020, 1, 1) + datetime.timedelta(count) for count in range(366)]
    cells = [datetime.date(2020, day.day, day.month) if day.day <= 12 else f"{day:%d/%m/%Y}" for day in days]
    with pytest.raises(DataError, match="swapped"):
        read(saved(book(cases=[ROWS[0], *([cell, 1] for cell in cells)])))


def test_thousands_that_a_spreadsheet_took_for_decimals(read: Read) -> None:
    content = saved(book(cases=[ROWS[0], [1, 11.004], [2, 55.351]]))
    assert "mark thousands" in read(content, 'decimal = ","\ntime = date\ncases ~ normal(I)').warnings[0]


def test_a_stray_cell_far_from_the_table(read: Read) -> None:
    workbook = book(cases=ROWS)
    workbook["cases"]["XFD900000"] = 1
    with pytest.raises(DataError, match="stray cells"):
        read(saved(workbook))


def test_ods_rows_repeated_beyond_the_limit(read: Read) -> None:
    with zipfile.ZipFile(io.BytesIO(ods())) as source, zipfile.ZipFile(file := io.BytesIO(), "w") as target:
        for name in source.namelist():
            repeated = b'<table:table-row table:number-rows-repeated="900000">'
            target.writestr(name, source.read(name).replace(b"<table:table-row>", repeated))
    with pytest.raises(DataError, match="a million rows"):
        read(file.getvalue())


def test_a_workbook_that_unpacks_to_too_much(read: Read, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(unpacking, "MOST_UNPACKED", 1000)
    with pytest.raises(DataError, match="unpacks to more"):
        read(saved(book(cases=ROWS)))


@pytest.mark.parametrize("make", [lambda: saved(book(cases=ROWS)), xls])
def test_a_damaged_workbook(read: Read, make: Callable[[], bytes]) -> None:
    with pytest.raises(DataError, match="damaged"):
        read(make()[:1500])
