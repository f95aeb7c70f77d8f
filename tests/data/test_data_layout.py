import json
import pickle
from collections.abc import Callable
from pathlib import Path

import pandas as pd
import pytest

from wabah import data, load
from wabah._base.errors import DataError
from wabah._data.series import DataResult

Read = Callable[..., DataResult]

PLAIN = "date,cases\n2020-03-01,5\n2020-03-02,7\n"
REGIONS = "date,code,cases\n1,NA,5\n1,ID,6\n2,NA,7\n2,ID,8\n"
WIDE = "place,lat,1/30/20,1/31/20,2/1/20,Total\nA,1.5,1,2,3,6\nB,2.5,4,,6,10\nTotal,,5,2,9,16\n"


@pytest.mark.parametrize(
    "table",
    [
        *(PLAIN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *(PLAIN.replace(",", separator) for separator in (";", "\t", "|", "   ", ", ")),
        *(PLAIN.replace("\n", ending) for ending in ("\r\n", "\r", "\n\n", ",,\n")),
        "sep=:\n" + PLAIN.replace(",", ":"),
        "Cases, by date\n\n" + PLAIN + "Total,12\n\nSource: an office\n",
        " DATE ,Cases\xa0\n2020-03-02,7\n2020-03-01,5",
        "date,Count,\n,cases,deaths\n2020-03-01,5,0\n2020-03-02,7,1",
        "date,cases,deaths\n1,2,3\n2020-03-01,5,0\n2020-03-02,7,1",
        "date,cases\n2020-03-01,5\ndate,cases\n2020-03-02,7",
        'date,note,cases\n2020-03-01,"two\nlines",5\n2020-03-02,,7\n,Jumlah,12',
        pd.DataFrame({"cases": [5, 7]}, index=pd.date_range("2020-03-01", periods=2)),
        pd.DataFrame({"date": ["2020-03-01", "2020-03-02", "2020-03-03"], "cases": pd.array([5, 7, None], "Int64")}),
    ],
)
def test_one_table_in_many_forms(read: Read, table: object) -> None:
    result = read(table)
    assert result.to_dict()["series"] == {
        "cases": {"t": [1, 2], "dates": ["2020-03-01", "2020-03-02"], "values": [5, 7]}
    }
    assert not result.warnings


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1252", "Fälle"), ("cp850", "décès"), ("cp1251", "случаи"), ("cp1250", "úmrtí č"), ("gbk", "病例")],
)
def test_code_pages(read: Read, encoding: str, name: str) -> None:
    result = read(f"date,{name}\n1,5\n".encode(encoding), f'time = date\n"{name}" ~ normal(I)')
    assert result.series[name].values.tolist() == [5]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("", "is empty"),
        ("date,cases\n", "no rows below"),
        ("date,casess\n1,2", "(?s)no column 'cases'.*did you mean 'casess'"),
        ("1,2\n2,3", "no header"),
        ("date,cases,cases\n1,2,3", "several columns"),
        ("date,cases,\n,male,female\n1,2,3", "stands over several columns"),
        ("date,cases\n1,950\n2,1,234", "(?s)3 cells.*row 3"),
        ("date,cases,note\n1,950,\n2,1,234,\n3,5,", "(?s)4 cells.*row 3"),
        ("date deaths cases\n1 0 5\n2  7", "spaces do not show"),
        ('date,cases,note\n1,5,"oh\n2,6,\n3,7,', "(?s)quotation mark.*row 2"),
        ("date,cases\n1,5\n\ndate,deaths\n2,1", "another table"),
        (REGIONS, r'(?s)repeated.*rows 2-3.*where code = "NA"'),
        ("<html><table>", "web page"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a table"),
        (Path("absent.csv"), "no such data file"),
        ([1, 2], "must be a pandas DataFrame"),
    ],
)
def test_refused_tables(read: Read, table: object, message: str) -> None:
    with pytest.raises(DataError, match=message) as caught:
        read(table)
    assert str(caught.value).startswith("error: ")


def test_a_first_row_of_small_counts_is_not_taken_for_column_numbers(read: Read) -> None:
    assert read("date,cases,deaths\n1,2,3\n2,5,3").series["cases"].values.tolist() == [2, 5]


@pytest.mark.parametrize(
    ("table", "warning"),
    [
        (PLAIN + "unknown,4", "a number with no time): 4."),
        (PLAIN + "2020-03-03;4", "a time that cannot be read): 4."),
        ("date,cases,deaths\n1,5,0\n2,1\n3,7,0", "fewer cells"),
    ],
)
def test_doubtful_rows(read: Read, table: str, warning: str) -> None:
    assert warning in read(table).warnings[0]


def test_na_is_a_name_in_where(read: Read) -> None:
    series = read(REGIONS, 'time = date\nwhere code = "NA"\ncases ~ poisson(I)').series["cases"]
    assert (series.values.tolist(), series.rows.tolist(), series.dates) == ([5, 7], [2, 4], None)


def test_where_without_a_match_lists_what_there_is(read: Read) -> None:
    with pytest.raises(DataError, match="'ID', 'NA'"):
        read(REGIONS, 'time = date\nwhere code = "XY"\ncases ~ poisson(I)')


def test_a_group_named_only_in_its_first_row(read: Read) -> None:
    result = read("place,date,cases\nA,1,5\n,2,6\n,3,7\nB,1,8", 'time = date\nwhere place = "A"\ncases ~ normal(I)')
    assert "Rows 3-4 follow a chosen row" in result.warnings[0]


def test_other_rows_show_how_a_column_is_written(read: Read) -> None:
    table = "date;place;cases\n01/02/2020;A;1.234\n13/02/2020;B;1,5"
    series = read(table, 'time = date\nwhere place = "A"\ncases ~ normal(I)').series["cases"]
    assert (series.dates, series.values.tolist()) == (("2020-02-01",), [1234])


def test_wide_table(read: Read) -> None:
    series = read(WIDE, 'time = columns\nwhere place = "B"\nvalue ~ poisson(I)').series["value"]
    assert (series.dates, series.values.tolist()) == (("2020-01-30", "2020-02-01"), [4, 6])
    with pytest.raises(DataError, match='where place = "A"'):
        read(WIDE, "time = columns\nvalue ~ poisson(I)")


def test_the_result(read: Read) -> None:
    table = "Title\ndate,cases,deaths\n2020-03-01,5,\n2020-03-02,7,1"
    result = read(table, "time = date\nCases ~ poisson(I)\ndeaths ~ poisson(I)")
    assert result.skipped == ("Rows left out (above the header): 1.", "Rows left out (no value in deaths): 3.")
    assert json.loads(json.dumps(result.to_dict()))["series"]["deaths"]["t"] == [2]
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    assert "Cases: 2 values, adding up to 12" in repr(result)
    frame = result.to_frame()
    assert list(frame.columns) == ["date", "Cases", "deaths"]
    assert frame["deaths"].isna().tolist() == [True, False]
    assert [axes.get_ylabel() for axes in result.plot().axes] == ["Cases", "deaths"]
    assert not result.series["Cases"].t.flags.writeable


def test_the_bundled_example() -> None:
    (series,) = data(load("ari-malang-fit")).series.values()
    assert (series.t[0], series.values[0], len(series.t)) == (2015, 11004, 9)


def test_limits_of_text_files(read: Read, tmp_path: Path) -> None:
    with pytest.raises(DataError, match="a million rows"):
        read("date,cases\n" + "1,1\n" * 1_001_000)
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(101 * 2**20)
    with pytest.raises(DataError, match="100 MB"):
        read(tmp_path / "large.csv")


@pytest.mark.parametrize("label", ["Cote Nord", "Côte-Nord*", "<b>Côte Nord</b>", "Côte No\trd"])
def test_a_label_that_nearly_matches_is_pointed_out(read, label):
    table = f"date,region,cases\n1,Côte Nord,5\n2,{label},6\n3,Côte Nord,7\n3,Côte Nord-Est,8\n"
    result = read(table, 'time = date\nwhere region = "Côte Nord"\ncases ~ normal(I)')
    (warning,) = result.warnings
    assert list(result.series["cases"].values) == [5, 7]
    assert "If that also means 'Côte Nord'" in warning and "Est" not in warning
