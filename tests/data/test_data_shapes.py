"""The shapes in which offices keep tables. What is added up is checked against pandas."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wabah

NEW = "~ poisson(per_period(I))"
MONTHS = [
    "Januari",
    "Februari",
    "Maret",
    "April",
    "Mei",
    "Juni",
    "Juli",
    "Agustus",
    "September",
    "Oktober",
    "November",
    "Desember",
]
MONTHLY = "time = 0 to 36\nunit = month"
COUNTS = np.random.default_rng(5).integers(2, 60, (3, 24))
PLACES = ["Blimbing", "Klojen", "Sukun"]


def csv(*rows):
    return "\n".join(",".join(map(str, row)) for row in rows) + "\n"


def only(result):
    (series,) = result.series.values()
    return series


def advice(read, table, lines, study):
    """The exact lines with which the refusal ends."""
    with pytest.raises(wabah.DataError) as caught:
        read(table, lines, study)
    return re.findall(r"\n {7}(.+)", str(caught.value))


def districts(*more, skip=()):
    rows = [(2022 + m // 12, MONTHS[m % 12], place, COUNTS[i, m]) for m in range(24) for i, place in enumerate(PLACES)]
    return csv(("tahun", "bulan", "kecamatan", "kasus"), *(row for at, row in enumerate(rows) if at not in skip), *more)


def every_month(label, values):
    return [(2022 + m // 12, MONTHS[m % 12], label, value) for m, value in enumerate(values)]


SUMMED = f"time = tahun, bulan\nsum(kasus) {NEW}"
TOTALS = COUNTS.sum(axis=0)


@pytest.mark.parametrize(
    ("more", "warned"),
    [
        ([], None),
        (every_month("Jumlah", TOTALS), None),
        (every_month("Kota Malang", TOTALS), "Kota Malang"),
        (every_month("", TOTALS), "totals of others"),
        (every_month("Kota Malang", TOTALS + (np.arange(24) == 3)), "Kota Malang"),
        (every_month("Selatan", COUNTS[1:].sum(axis=0)) + every_month("Indonesia", TOTALS), "Selatan"),
        ([(2022, "Januari", "Klojen", COUNTS[1, 0])], "Rows 74 are exact duplicates of rows 3"),
    ],
)
def test_no_total_or_copy_is_counted_twice(read, more, warned):
    result = read(districts(*more), SUMMED, MONTHLY)
    assert only(result).values.tolist() == TOTALS.tolist()
    assert warned in " ".join(result.warnings) if warned else not result.warnings
    assert "Blimbing, Klojen, Sukun (3 in all)" in result.notes[0]


def test_a_district_that_is_sometimes_missing(read):
    (warning,) = read(districts(skip=[4]), SUMMED, MONTHLY).warnings
    assert "no value for Klojen, first at '2022 Februari'" in warning


def test_districts_one_after_another_with_no_year(read):
    rows = [(place * (m == 0), MONTHS[m % 12], COUNTS[i, m]) for i, place in enumerate(PLACES) for m in range(24)]
    table, study = csv(("kecamatan", "bulan", "kasus"), *rows), f"{MONTHLY}\nstart = 2022-01-01"
    series = only(read(table, f"time = bulan\nsum(kasus) {NEW}", study))
    assert series.values.tolist() == TOTALS.tolist() and series.dates[-1] == "2023-12-31"


def test_the_next_district_is_not_the_next_year(read):
    table = csv(
        ("kecamatan", "bulan", "kasus"),
        *((place, MONTHS[m], COUNTS[i, m]) for i, place in enumerate(PLACES) for m in range(12)),
    )
    lines = advice(read, table, f"time = bulan\nkasus {NEW}", f"{MONTHLY}\nstart = 2022-01-01")
    assert lines == ['where kecamatan = "Blimbing"', f"sum(kasus) {NEW}"]


GRID = csv(
    ("Tahun", *MONTHS, "Jumlah"),
    *((2022 + y, *COUNTS[0, 12 * y : 12 * y + 12], 999) for y in (0, 1)),
    ("Total", *range(13)),
)
TURNED = csv(("Bulan", 2022, 2023, "Rata-rata"), *((MONTHS[m], COUNTS[0, m], COUNTS[0, m + 12], 5) for m in range(12)))
NUMBERED = csv(("Tahun", *range(1, 13)), *((2022 + y, *COUNTS[0, 12 * y : 12 * y + 12]) for y in (0, 1)))
STACKED = csv(("", 2022, *[""] * 11, 2023, *[""] * 11), ("Desa", *MONTHS * 2), ("Klojen", *COUNTS[0]))


@pytest.mark.parametrize(
    ("table", "time"),
    [(GRID, "Tahun, columns"), (TURNED, "columns, Bulan"), (NUMBERED, "Tahun, columns"), (STACKED, "columns")],
    ids="abcd",
)
def test_grids(read, table, time):
    result = read(table, f"time = {time}\nvalue {NEW}", MONTHLY)
    assert only(result).values.tolist() == COUNTS[0].tolist() and only(result).t.tolist() == [*range(1, 25)]
    assert not result.warnings
    if "," in time:
        assert advice(read, table, f"time = columns\nvalue {NEW}", MONTHLY) == [f"time = {time}"]
        assert advice(read, table, f"time = date\nkasus {NEW}", MONTHLY) == [f"time = {time}"] or table is TURNED


def test_districts_down_and_months_across(read):
    rows = [(i + 1, place, *COUNTS[i, :12], COUNTS[i, :12].sum()) for i, place in enumerate(PLACES)]
    table = csv(("No", "Kecamatan", *MONTHS, "Jumlah"), *rows, ("", "Kota", *TOTALS[:12], 0))
    result = read(table, f"time = columns\nsum(value) {NEW}", f"{MONTHLY}\nstart = 2022-01-01")
    assert only(result).values.tolist() == TOTALS[:12].tolist()
    assert advice(read, table, f"time = columns\nsum(value) {NEW}", MONTHLY)[0].endswith("-01-01")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("tahun,triwulan", "2023,{n}"),
        ("tahun,periode", "2023,Triwulan {roman}"),
        ("year,x", "2023,Q{n}"),
        ("when", "2023-Q{n}"),
        ("when", "TW {roman} 2023"),
        ("quarter", "{roman}"),
    ],
)
def test_quarters(read, header, cells):
    rows = [f"{cells.format(n=n + 1, roman=roman)},7" for n, roman in enumerate(["I", "II", "III", "IV"])]
    series = only(
        read("\n".join([f"{header},kasus", *rows]), f"time = {header}\nkasus {NEW}", f"{MONTHLY}\nstart = 2023-01-01")
    )
    assert series.t.tolist() == [3, 6, 9, 12] and series.period_start[0] == 0 and series.dates[0] == "2023-03-31"


@pytest.mark.parametrize(
    ("weeks", "study", "times"),
    [
        ([51, 52, 1, 2], "unit = week\nstart = 2023-12-18", [1, 2, 3, 4]),
        ([52, 53, 1, 2], "unit = week\nstart = 2020-12-21", [1, 2, 3, 4]),
        ([52, 53, 1, 2], "unit = week\nstart = 2023-12-25", [1, 2, 3]),
        ([40, 41, 42], "unit = week\nstart = 2023-10-02", [1, 2, 3]),
        ([1, 2, 3], "unit = week\nstart = 2023-10-02", [1, 2, 3]),
        ([1, 2, 3], "unit = day", [7, 14, 21]),
        ([7, 14, 21], "unit = day", [7, 14, 21]),
    ],
)
def test_weeks_with_no_year(read, weeks, study, times):
    table = csv(("minggu", "kasus"), *((week, 0 if week == 53 else 5) for week in weeks))
    assert only(read(table, f"time = minggu\nkasus {NEW}", study)).t.tolist() == times


def test_a_used_week_53_is_refused(read):
    with pytest.raises(wabah.DataError, match="2023 has no ISO week 53"):
        read("tahun,minggu,kasus\n2023,52,3\n2023,53,1\n", f"time = tahun, minggu\nkasus {NEW}")


def test_the_first_year_can_be_kept(read):
    table, lines = "tahun,kasus\n2019,4\n2020,3\n2021,5\n", f"time = tahun\nkasus {NEW}"
    assert read(table, lines, "time = 2019 to 2021").warnings[-1].endswith("time = 2018 to 2021")
    assert len(only(read(table, lines, "time = 2018 to 2021")).t) == 3
    assert only(read(table, lines, "unit = year\nstart = 2019-01-01")).t.tolist() == [1, 2, 3]


@settings(derandomize=True, deadline=None, max_examples=25, database=None)
@given(
    st.lists(st.integers(0, 500), min_size=1, max_size=40),
    st.sampled_from(["day", "week", "cdc", "month", "quarter", "year"]),
)
def test_a_line_list_is_counted_as_pandas_counts_it(read, days, per):
    dates = pd.Timestamp("2020-11-20") + pd.to_timedelta(days, "D")
    rule = {"day": "D", "week": "W-SUN", "cdc": "W-SAT", "month": "ME", "quarter": "QE", "year": "YE"}[per]
    expected = pd.Series(1, dates).resample(rule).sum()
    setting = "per = week\nweeks = cdc" if per == "cdc" else f"per = {per}"
    for table, counted in (
        (csv(("id", "onset"), *enumerate(dates.date)), "count(rows)"),
        (csv(("onset", "n"), *((day.date(), n) for day, n in pd.Series(1, dates).resample("D").sum().items())), "n"),
    ):
        if len(set(days)) > 1 or counted != "n":
            assert only(read(table, f"time = onset\n{setting}\n{counted} {NEW}")).values.tolist() == expected.tolist()


def test_what_is_doubtful_in_a_line_list(read):
    rows = [(1, "2024-03-01"), (2, "2024-03-03"), (2, "2024-03-03"), (3, ""), (4, "2042-03-04")]
    text = " ".join(read(csv(("id", "onset"), *rows), f"time = onset\ncount(rows) {NEW}").warnings)
    assert (
        "(a case with no date): 5" in text
        and "Rows 4 are exact duplicates of rows 3" in text
        and "'2042-03-04'" in text
    )


def test_a_part_of_a_week_is_only_that_long(read):
    table = csv(("date", "n"), *((f"2024-03-{day:02}", 1) for day in range(1, 13)))
    series = only(read(table, f"time = date\nper = week\nn {NEW}"))
    assert series.values.tolist() == (series.t - series.period_start).tolist() == [3, 7, 2]


def test_columns_are_added_but_for_their_total(read):
    table = csv(
        ("hari", "0-14", "dewasa", "semua", "a + b"),
        *((d + 1, a, b, a + b, 1) for d, (a, b) in enumerate(COUNTS[:2].T)),
    )
    result = read(table, f'time = hari\n"0-14" + dewasa + semua {NEW}\na + b {NEW}')
    added, literal = result.series.values()
    assert added.values.tolist() == COUNTS[:2].sum(axis=0).tolist() and set(literal.values) == {1}
    assert "semua is the total of others" in result.warnings[0]


@pytest.mark.parametrize(
    ("totals", "rises", "starts"),
    [
        ([5, 12, 30, 3, 61], [7, 18, 31], [1, 2, 3]),
        ([5, 12, 30, 20, 24], [7, 18, 4], [1, 2, 4]),
        ([5, "", 30, 29], [25], [1]),
    ],
)
def test_a_running_total_that_falls(read, totals, rises, starts):
    result = read(csv(("day", "total"), *enumerate(totals, 1)), f"time = day\nnew(total) {NEW}")
    assert (only(result).values.tolist(), only(result).period_start.tolist()) == (rises, starts)
    assert "falls, first from 30" in result.warnings[0]


def test_reports_on_uneven_days(read):
    table = csv(
        ("date", "n"), *((f"2024-01-{day:02}", n) for day, n in zip((2, 5, 9, 12, 16, 19), (4, 3) * 3, strict=True))
    )
    line = read(table, f"time = date\nn {NEW}").warnings[0].rpartition("[data]: ")[2]
    series = only(read(table, f"time = date\n{line}\nn {NEW}"))
    assert (series.t - series.period_start).tolist() == series.values.tolist()


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("date >= 2020-03-13", [2, 3]),
        ("date <= 2020-03", [1, 2]),
        ("date > 2020-03", [3]),
        ("date < 2020-04-02\nwhere date ≥ 2020-03-13", [2]),
        ("age < 5", [1]),
        ('city = "A" or "C"', [1, 3]),
        ("city = A or C", [1, 3]),
        ('city != "B"', [1, 3]),
        ("t <= 13", [1, 2]),
    ],
)
def test_where(read, where, kept):
    table = "date,city,age,n\n01/03/2020,A,4,1\n13/03/2020,B,5,2\n02/04/2020,C,60,3\n"
    assert (
        only(
            read(table, f"time = date\nwhere {where}\nn ~ normal(I)", "unit = day\nstart = 2020-03-01")
        ).values.tolist()
        == kept
    )


def test_rows_that_where_leaves_out_stop_nothing(read):
    table = "day,n\n1,4\n2,5\n3,-7\n3,many,extra\n4.5,0.5\n"
    assert only(read(table, f"time = day\nwhere day <= 2\nn {NEW}")).values.tolist() == [4, 5]


@pytest.mark.parametrize(
    ("table", "lines", "study"),
    [
        (csv(("day", "n"), *((d, d % 3) for d in range(1, 31))), f"time = day\nn {NEW}", "time = 0 to 20"),
        (
            csv(("date", "n"), *((f"2020-03-{d:02}", d % 3) for d in range(1, 31))),
            f"time = date\nn {NEW}",
            "time = 0 to 20\nunit = day",
        ),
        (GRID, f"time = Tahun, columns\nvalue {NEW}", "time = 0 to 20\nunit = month"),
    ],
    ids="abc",
)
def test_the_line_that_leaves_out_rows_after_the_end(read, table, lines, study):
    (warning,) = read(table, lines, study).warnings
    result = read(table, f"{lines}\n{warning.rpartition('[data]: ')[2]}", study)
    assert only(result).t[-1] == 20 and not result.warnings


def test_a_sheet_for_each_year(read, tmp_path):
    with pd.ExcelWriter(path := tmp_path / "dbd.xlsx") as book:
        for title, counts in (("DBD 2023", COUNTS[0, 12:]), ("DBD 2022", COUNTS[0, :12]), ("Rekap", TOTALS[:12])):
            pd.DataFrame({"bulan": MONTHS, "kasus": counts}).to_excel(
                book, sheet_name=title, index=False, startrow=len(title) % 3
            )
    assert advice(read, path, f"time = bulan\nkasus {NEW}", MONTHLY) == ['sheet = "DBD 2023"', "sheet = all"]
    for sheets in ("all", '"DBD 2022", "DBD 2023"'):
        series = only(read(path, f"sheet = {sheets}\ntime = bulan\nkasus {NEW}", MONTHLY))
        assert series.values.tolist() == COUNTS[0].tolist() and series.dates[0] == "2022-01-31"


WIDE = [(place, *COUNTS[i, :12]) for i, place in enumerate(PLACES)]
YEAR = f"{MONTHLY}\nstart = 2022-01-01"


def test_a_total_within_each_sex_and_despite_where(read):
    rows = [
        (*row[:3], sex, row[3] * share)
        for sex, share in (("L", 1), ("P", 2))
        for place, own in zip([*PLACES, "Kota"], [*COUNTS, TOTALS], strict=True)
        for row in every_month(place, own)
    ]
    table = csv(("tahun", "bulan", "kecamatan", "jk", "kasus"), *rows)
    assert only(read(table, SUMMED, MONTHLY)).values.tolist() == (3 * TOTALS).tolist()
    assert (
        only(read(table, f'{SUMMED}\nwhere kecamatan != "Sukun"', MONTHLY)).values.tolist()
        == (3 * COUNTS[:2].sum(axis=0)).tolist()
    )


@pytest.mark.parametrize(
    "table",
    [
        csv(("Kec", *MONTHS), range(1, 14), *WIDE),
        csv(("No", "Kec", *MONTHS), *((number, *row) for number, row in enumerate([*WIDE, WIDE[0]], 1))),
        csv(("Kec", *MONTHS), *WIDE, ("Jumlah", *TOTALS[:12]), ("Tahun 2021", *COUNTS[0, 12:])),
        csv(("Kec", *MONTHS[:3], "TW I", *MONTHS[3:]), *((*row[:4], sum(row[1:4]), *row[4:]) for row in WIDE)),
        csv(
            ("Kec", *(cell for month in MONTHS for cell in (month, "", ""))),
            ("", *("L", "P", "JML") * 12),
            *((row[0], *(x for n in row[1:] for x in (1, n - 1, n))) for row in WIDE),
        ),
    ],
    ids="abcde",
)
def test_what_a_wide_table_holds_besides_its_districts(read, table):
    assert only(read(table, f"time = columns\nsum(value) {NEW}", YEAR)).values.tolist() == TOTALS[:12].tolist()


@pytest.mark.parametrize(
    ("table", "lines", "cause"),
    [
        (
            csv(("Kec", *MONTHS), *WIDE, ("Kematian",), ("Kec", *MONTHS), *WIDE),
            "time = columns\nsum(value)",
            "another table",
        ),
        (csv(("Kec", "Janurai", *MONTHS[1:]), *WIDE), "time = columns\nsum(value)", "Janurai"),
        (districts(), "time = bulan\nsum(kasus)", "across 'tahun'"),
        (GRID.replace("2022", "n/a"), "time = Tahun, columns\nvalue", "not a year"),
    ],
    ids="abcd",
)
def test_what_would_be_added_wrongly_is_refused(read, table, lines, cause):
    with pytest.raises(wabah.DataError, match=cause):
        read(table, f"{lines} {NEW}", YEAR)


@pytest.mark.parametrize(
    ("more", "warned"),
    [
        ([(2022, "Maret", "Sukun", 1)], "Sukun has several rows"),
        (every_month("Kota", TOTALS + 1), 'kecamatan != "Kota"'),
    ],
)
def test_what_may_be_added_wrongly_is_named(read, more, warned):
    assert warned in " ".join(read(districts(*more), SUMMED, MONTHLY).warnings)


def test_running_totals_with_a_district_missing_once(read):
    table = "day,kec,n\n1,A,10\n1,B,20\n2,A,15\n3,A,20\n3,B,40\n"
    series = only(read(table, f"time = day\nnew(sum(n)) {NEW}"))
    assert (series.values.tolist(), series.period_start.tolist()) == ([30], [1])
