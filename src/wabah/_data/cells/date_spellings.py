"""One cell's date, taken apart. What only the whole column can settle is left open."""

import datetime
import difflib
import re
import unicodedata
from functools import cache
from typing import Literal, NamedTuple

from wabah._data.cells.numbers import bare, is_number, readings
from wabah._data.sheet import Cell, folded


class Spelled(NamedTuple):
    """A year below 100 was written with two digits.

    form       first          second
    day        month          day
    either     day or month   month or day
    month      month
    week       week
    quarter    quarter
    numbered   month or week
    short      month                         `year` may instead be a day, as in Mar-20
    """

    form: Literal["day", "either", "month", "week", "quarter", "numbered", "short"]
    year: int
    first: int
    second: int = 0
    has_hour: bool = False


_WEEK = r"(?:w|wk|week|ew|epiweek|minggu|mg|pekan|kw|se)"
_WEEK_HEADER = re.compile(r"week|minggu|pekan|woche|semana|semaine|(?<![a-z])(w|wk|ew|kw|se|mg)(?![a-z])")
_MONTH_HEADER = re.compile(r"month|bulan|monat|(?<![a-z])(bln|mon|mo|mm|mes|mês|mois)(?![a-z])")
_QUARTER = r"(?:q|qtr|quarter|tw|triwulan|kuartal|kwartaal|quartal|trimestre|trimester)"
_ROMAN = {
    numeral: index + 1
    for index, numeral in enumerate(["i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii"])
}
_NUMERAL = rf"(\d\d?|{'|'.join(reversed(_ROMAN))})"
_DATED_QUARTER = re.compile(rf"(?:(\d{{4}})\W*)?{_QUARTER}\W*(?:ke\W*)?{_NUMERAL}(?:\W+(?:tahun )?(\d{{4}}))?")
_HEADERS = {
    "week": _WEEK_HEADER,
    "month": _MONTH_HEADER,
    "quarter": re.compile(rf"(?<![a-z]){_QUARTER}s?(?![a-z])"),
    "semester": re.compile("semester"),
}
_LABELS = {"week": _WEEK, "month": "(?:month|bulan)", "quarter": _QUARTER, "semester": "(?:semester|smt)"}
_COUNTED = re.compile(rf"(?:{_WEEK}|day|hari|month|bulan|year|tahun)[ .-]*(?:ke[ -]*)?(\d{{1,6}})")
_ISO_DAY = re.compile(r"(\d{4})-(\d\d)-(\d\d)", re.ASCII)
_HOUR = re.compile(
    r"(?:(?<=\d)t|,? )(\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?)(?: ?([ap])\.?m\.?)?"
    r"(?: ?(?:z|utc|gmt|wib|wita|wit|[ecmp][sd]?t|ces?t))?(?: ?[+-]\d\d(?::?\d\d)?)?"
)
_TOKEN = re.compile(r"(\d+)(?:st|nd|rd|th)?|([a-z]+)", re.ASCII)
# A time of day, a range such as Mar 15-21, or a numbering such as 1.2.3.
_NOT_A_DATE = re.compile(r"\d:\d|[a-z]\.? \d\d? ?- ?\d\d?$|^\d\d?\W+\w+\W+\d$")
_FILLERS = frozenset(("of", "de", "ke", "tahun", "bulan", "tgl"))
_OLDER_MONTHS = {
    "pebruari": 2,
    "peb": 2,
    "mrt": 3,
    "agt": 8,
    "ags": 8,
    "agst": 8,
    "agust": 8,
    "nopember": 11,
    "nop": 11,
}


def names_weeks(header: str) -> bool:
    return bool(_WEEK_HEADER.search(folded(header)))


def names_months(header: str) -> bool:
    return bool(_MONTH_HEADER.search(folded(header)))


def parts_named(header: str) -> list[str]:
    """Which of week, month, quarter and semester a heading speaks of."""
    return [kind for kind, pattern in _HEADERS.items() if pattern.search(folded(header))]


def units_named(header: str) -> list[str]:
    """The same, or days. A letter or two are too little to go by."""
    text = folded(header)
    days = ["day"] * bool(re.search(r"(?<![a-z])(days?|hari)(?![a-z])", text))
    return days + parts_named(text) if re.search("[a-z]{3}", text) else []


def part_of_year(cell: Cell) -> tuple[str, int] | None:
    """Such as ("quarter", 2) for "Triwulan II". The kind is empty for a bare number."""
    if month := month_number(cell):
        return "month", month
    for kind, label in {"": "m?", **_LABELS}.items():
        if match := re.fullmatch(rf"{label}[ .-]*(?:ke[ -]*)?{_NUMERAL}", bare(cell)):
            return kind, _ROMAN.get(match[1]) or int(match[1])
    number = whole_number(cell, 0, 999)
    return None if number is None else ("", number)


def whole_number(cell: Cell, least: int, most: int) -> int | None:
    """The one reading that is a whole number in this range, so that a year may be written 2.020."""
    values = (value for value in readings(without_label(cell)) if value is not None)
    return next((int(value) for value in values if value % 1 == 0 and least <= value <= most), None)


def year_number(cell: Cell) -> int | None:
    """A star may mark it as provisional."""
    return whole_number(cell.rstrip("*) ") if isinstance(cell, str) else cell, 1000, 9998)


def year_within(text: Cell) -> int | None:
    """Of a title such as "Kasus 2023"."""
    years = set(re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", folded(text)))
    return int(years.pop()) if len(years) == 1 else None


def _unaccented(text: str) -> str:
    return text if text.isascii() else re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))


@cache
def _month_names() -> dict[str, int]:
    from babel.dates import get_month_names

    return _OLDER_MONTHS | {
        _unaccented(name.lower().rstrip(".")): number
        for locale in ("nl", "pt", "es", "fr", "de", "ms", "id", "en")
        for width in ("wide", "abbreviated")
        for number, name in get_month_names(width, locale=locale).items()
    }


@cache
def _weekday_names() -> frozenset[str]:
    from babel.dates import get_day_names

    names = [*get_day_names(locale="en").values(), *get_day_names(locale="id").values()]
    return frozenset(name.lower()[:length] for name in names for length in (3, 20))


def month_number(cell: Cell) -> int | None:
    return _month_names().get(_unaccented(bare(cell)).rstrip("."))


def is_like_a_month(text: str) -> bool:
    """As a misspelt name is."""
    return len(text) > 4 and bool(difflib.get_close_matches(folded(text)[:20], _month_names(), 1, 0.8))


def names_years(header: str) -> bool:
    return bool(re.match(r"(year|tahun|thn)\b", folded(header)))


def without_label(cell: Cell) -> Cell:
    """The 3 of "Week 3" or "Hari ke-3"; any other cell as it is."""
    counted = _COUNTED.fullmatch(bare(cell)) if isinstance(cell, str) and not cell[:1].isdigit() else None
    return counted[1] if counted else cell


def looks_like_time(cell: Cell) -> bool:
    return is_number(without_label(cell)) or spelled(cell) is not None


def heads_a_time(cell: Cell) -> bool:
    """As the heading of a column, where a month needs no year."""
    return looks_like_time(cell) or part_of_year(cell) is not None or year_number(cell) is not None


def spelled(cell: Cell) -> Spelled | None:
    if isinstance(cell, datetime.date):
        has_hour = isinstance(cell, datetime.datetime) and cell.time() != datetime.time()
        return Spelled("day", cell.year, cell.month, cell.day, has_hour)
    if not isinstance(cell, str) or len(cell) > 80:
        return None
    if iso := _ISO_DAY.fullmatch(cell):
        return Spelled("day", int(iso[1]), int(iso[2]), int(iso[3]))
    text = _unaccented(bare(cell)).replace("jum'at", "jumat")
    hour = _HOUR.search(text)
    date = _from_text(text.replace(hour[0], " ") if hour else text)
    if date and hour:
        clock = hour[1].removeprefix("12") if hour[2] == "a" else hour[1]
        return date._replace(has_hour=bool(clock.strip("0:.,")))
    return date


def _from_text(text: str) -> Spelled | None:
    if (quarter := _DATED_QUARTER.fullmatch(text)) and (quarter[1] or quarter[3]):
        return Spelled("quarter", int(quarter[1] or quarter[3]), _ROMAN.get(quarter[2]) or int(quarter[2]))
    if _NOT_A_DATE.search(text):
        return None
    shape, numbers, month = "", [], 0
    tokens = _TOKEN.findall(text)
    may_name_sunday = len(tokens) > 3
    for digits, word in tokens:
        if digits:
            shape += "n" if len(digits) <= 2 else "Y" if len(digits) == 4 and digits[0] != "0" else "?"
            numbers.append(int(digits))
        elif word in _month_names():
            shape, month = shape + "M", _month_names()[word]
        elif re.fullmatch(_WEEK, word) and not (word == "minggu" and may_name_sunday and "ke" not in text):
            shape += "w"
        elif word not in _FILLERS and word not in _weekday_names():
            shape += word if word in ("m", "x") else "?"
    # R puts an X before a header that starts with a digit.
    match shape.removeprefix("x"), numbers:
        case "Ynn", [year, month, day]:
            return Spelled("day", year, month, day)
        case "nnY" | "nnn", [first, second, year]:
            return Spelled("either", year, first, second)
        case ("nMY" | "MnY" | "nMn" | "Mnn", [day, year]) | ("YMn", [year, day]):
            return Spelled("day", year, month, day)
        case "MY" | "YM", [year]:
            return Spelled("month", year, month)
        case "Ymn", [year, month]:
            return Spelled("month", year, month)
        case "Mn" | "nM", [year]:
            return Spelled("short", year, month)
        case ("Ywn", [year, week]) | ("wnY", [week, year]):
            return Spelled("week", year, week)
        case ("Yn", [year, number]) | ("nY", [number, year]):
            return Spelled("numbered", year, number)
    return None
