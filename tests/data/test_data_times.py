import datetime
from collections.abc import Callable

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wabah._base.errors import DataError
from wabah._data.series import DataResult

Read = Callable[..., DataResult]

PER_PERIOD = "time = date\ncases ~ normal(per_period(I))"


def table(*times: object) -> str:
    return "date;cases\n" + "".join(f"{time};{count}\n" for count, time in enumerate(times))


@pytest.mark.parametrize(
    ("written", "date"),
    [
        *(
            (written, "2020-08-17")
            for written in (
                *(
                    "2020-08-17",
                    "2020/8/17",
                    "17/08/2020",
                    "8/17/20",
                    "17.08.2020",
                    "20200817",
                    "17-Aug-20",
                    "17AUG2020",
                ),
                *("Senin, 17 Agustus 2020", "17 Agt 2020", "August 17th, 2020", "17 août 2020", "2020-08-17T00:00:00Z"),
                *("8/17/2020 12:00:00 AM", "X8.17.20", "44060"),
            )
        ),
        ("Minggu, 16 Agustus 2020", "2020-08-16"),
        ("5/5/2020", "2020-05-05"),
        *((written, "2020-02-29") for written in ("2020-02", "Februari 2020", "02/2020", "02.2020", "2020M02")),
        *((written, "2021-01-03") for written in ("2020-W53", "2020w53", "Week 53, 2020", "Minggu ke-53 2020")),
    ],
)
def test_spellings(read: Read, written: str, date: str) -> None:
    assert read(table(written)).series["cases"].dates == (date,)


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (["01/02/2020", "01/03/2020"], 'dates = "day first"'),
        (["01.02.2020", "02.02.2020"], 'dates = "day first"'),
        (["13/02/2020", "02/14/2020"], "has the day first"),
        (["20-03-01", "20-03-02"], "year first or last"),
        (["2021-02-28", "2021-02-29"], "(?s)not a day of the calendar.*row 3"),
        (["Mar-20", "Mar-21"], "without its year"),
        (["Mar 15-21", "Mar 22-28"], "cannot be read as a time"),
        (["2009-10", "2010-11"], "season"),
        (["2020-12", "2020-13"], "not a month"),
        (["202001", "202002"], "month or with a week"),
        (["Januari", "Februari"], "has no year"),
        (["2020-03-01", "soon", "2020-03-03"], "(?s)'soon'.*row 3"),
        (["2020-03-01", "2020-03-02", "2020-03-0x"], "row 4"),
        (["2020-03-01", "", "2020-03-03"], "a value but no time"),
        (["2020-03-01", "2020-03-02", "2020-04"], "row 4"),
    ],
)
def test_refused_times(read: Read, times: list[str], message: str) -> None:
    with pytest.raises(DataError, match=message):
        read(table(*times))


@pytest.mark.parametrize(
    ("times", "study", "starts", "ends"),
    [
        ([3, 1, 2, 6], "", [0, 1, 2, 5], [1, 2, 3, 6]),
        ([1, 2, 4, 6], "", [0, 1, 3, 5], [1, 2, 4, 6]),
        (["Week 1", "Week 2"], "", [0, 1], [1, 2]),
        ([0.083, 0.167, 0.25, 0.333], "", [0, 0.083, 0.167, 0.25], [0.083, 0.167, 0.25, 0.333]),
        (["2020-03-02", "2020-03-03"], "unit = day\ntime = 10 to 20", [10, 11], [11, 12]),
        (["2020-03-02", "2020-03-03"], "unit = day\nstart = 2020-02-28", [3, 4], [4, 5]),
        (["2020-03-08", "2020-03-15", "2020-03-29"], "unit = week", [0, 1, 3], [1, 2, 4]),
        (["2020-W52", "2020-W53", "2021-W01"], "unit = day", [0, 7, 14], [7, 14, 21]),
        (["Jan 2020", "Feb 2020", "Apr 2020"], "unit = day", [0, 31, 91], [31, 60, 121]),
        (["Dec-19", "Jan-20", "Feb-20"], "unit = month", [0, 1, 2], [1, 2, 3]),
        (["2020-01-01", "2020-02-01"], "unit = month", [0, 1], [1, 2]),
        (["2020-01-31", "2020-02-29"], "unit = day", [0, 31], [31, 60]),
        (["2020-03", "2020-06"], "unit = year\ntime = 2020 to 2021", [2020, 2020.25], [2020.25, 2020.5]),
        (["2019-01-01", "2020-01-01"], "unit = year", [0, 1], [1, 2]),
    ],
)
def test_periods(read: Read, times: list[object], study: str, starts: list[float], ends: list[float]) -> None:
    series = read(table(*times), PER_PERIOD, study).series["cases"]
    assert series.period_start.tolist() == pytest.approx(starts)
    assert series.t.tolist() == pytest.approx(ends)


@pytest.mark.parametrize(
    ("times", "study", "warning"),
    [
        (["2020-03-02"], "", "days are taken"),
        (["2020-03-02 17:00"], "unit = day", "times of day"),
        (["2020-01-01", "2020-02-01"], "unit = day", "first of a month"),
        ([2015, 2016], "unit = year", "after the study ends"),
        ([51, 52, 1, 2], "unit = week", "start again from 1"),
        ([7, 14, 21, 24, 31], "", "unevenly spaced"),
        (range(1, 14), "", "running total"),
        ([0, 1, 2], "", "before the study begins): 2."),
    ],
)
def test_doubtful_times(read: Read, times: list[object], study: str, warning: str) -> None:
    assert warning in " ".join(read(table(*times), PER_PERIOD, study).warnings)


def test_rows_before_the_start_are_left_out(read: Read) -> None:
    result = read(table("2020-03-01", "2020-03-02"), study="unit = day\nstart = 2020-03-02")
    assert result.series["cases"].dates == ("2020-03-02",)
    assert result._calendar == (datetime.datetime(2020, 3, 2), 1)


def test_a_level_may_stand_at_the_first_time(read: Read) -> None:
    assert read(table(2015, 2016), study="time = 2015 to 2020").series["cases"].t.tolist() == [2015, 2016]


def test_an_empty_cell_does_not_widen_the_next_period(read: Read) -> None:
    result = read("date,cases\n1,4\n2,\n3,2\n4,\n5,7\n", PER_PERIOD)
    assert result.series["cases"].period_start.tolist() == [0, 2, 4]
    assert "further apart" in result.warnings[0]


@pytest.mark.parametrize(
    ("text", "lines", "dates"),
    [
        ("y,week,cases\n2020,53,1\n2021,1,2", "time = y, week", ("2021-01-03", "2021-01-10")),
        ("y,week,cases\n2014,53,1\n2015,1,2", 'time = week, y\nweeks = "cdc"', ("2015-01-03", "2015-01-10")),
        ("y,m,cases\n2020,Mei,1\n,Juni,2\n,Jumlah,3", "time = y, m", ("2020-05-31", "2020-06-30")),
        ("y;week;cases\n2.020;1,0;1\n2.02e3;2;2", "time = y, week", ("2020-01-05", "2020-01-12")),
        ("y,bulan,cases\n2020,12,1\n2021,1,2", "time = y, bulan", ("2020-12-31", "2021-01-31")),
        ("year_week,cases\n2020-01,1\n2020-02,2", "time = year_week", ("2020-01-05", "2020-01-12")),
    ],
)
def test_years_with_weeks_or_months(read: Read, text: str, lines: str, dates: tuple[str, ...]) -> None:
    assert read(text, f"{lines}\ncases ~ normal(I)").series["cases"].dates == dates


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("y,week,cases\n2014,53,1", 'weeks = "cdc"'),
        ("y,n,cases\n2014,3,1", "weeks, months or quarters"),
        ("y,week,cases\n2014,52,1\n,1,2", "no year"),
        ("y,week,cases\n2014,NA,1\n2014,2,2", "not a year with a week"),
    ],
)
def test_refused_years_and_weeks(read: Read, text: str, message: str) -> None:
    with pytest.raises(DataError, match=message):
        read(text, f"time = y, {text.split(',')[1]}\ncases ~ normal(I)")


@settings(derandomize=True, max_examples=80, deadline=None, database=None)
@given(
    st.lists(st.dates(datetime.date(2019, 1, 2), datetime.date(2021, 12, 30)), min_size=1, max_size=6, unique=True),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%Y-%m-%d"]),
)
def test_dates_are_read_rightly_or_ask_for_their_order(read: Read, days: list[datetime.date], form: str) -> None:
    text = table(*(day.strftime(form) for day in days))
    try:
        result = read(text)
    except DataError as error:
        assert 'dates = "day first"' in str(error)
        result = read(text, f'dates = "{"day" if form[1] == "d" else "month"} first"\ntime = date\ncases ~ normal(I)')
    series = result.series["cases"]
    assert series.values.tolist() == sorted(range(len(days)), key=days.__getitem__)
    if not result.warnings:
        assert series.dates == tuple(day.isoformat() for day in sorted(days))


def test_weeks_dated_by_their_first_day(read: Read) -> None:
    result = read("week_start,cases\n2020-03-02,1\n2020-03-09,2", "time = week_start\ncases ~ normal(I)")
    assert "first day of each week" in result.warnings[0]
