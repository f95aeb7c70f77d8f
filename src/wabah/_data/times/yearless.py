"""Weeks, months and quarters with no year. It comes from a heading, from the sheets' titles, or from `start`."""

import datetime
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from wabah._base.errors import DataError
from wabah._base.text import say
from wabah._data.cells.date_columns import MONTHS_IN, Stamps
from wabah._data.cells.date_spellings import looks_like_time, names_years, year_number, year_within
from wabah._data.layout.parts import Parts
from wabah._data.layout.selection import Selection
from wabah._data.sheet import advised, as_text, cell_at, shown
from wabah._data.times.years import kind_counted, kind_named, parts_in, stamped
from wabah._language.editing import as_word, quoted
from wabah._model.study import Model

Numbers = Sequence[int | None]


def without_years(selection: Selection, parts: Parts, model: Model) -> Stamps | None:
    """None if the column holds plain model time."""
    (column,) = selection.times
    if len(set(column.cells)) > 300 or not (part_of := parts_in(column)):
        return None
    are_words = 2 * sum(not looks_like_time(cell) for cell in part_of) > len(part_of)
    numbers = [part_of.get(cell, ("", None))[1] for cell in column.cells]
    kind = kind_named(selection, column, part_of.values())
    if (
        kind is None
        and model.start
        and (model.unit == "week" or selection.is_wide)
        and _wraps(_runs(selection, parts, numbers), numbers, "week")
    ):
        kind = kind_counted(part_of.values(), are_headings=False)
    has_others = any(looks_like_time(cell) for cell in set(column.cells) - part_of.keys())
    if kind is None or (
        not are_words and (has_others or not all(1 <= n <= _length(kind) for _, n in part_of.values()))
    ):
        return None
    runs, years = _runs(selection, parts, numbers), _headed_years(selection)
    is_headed = all(year for year, number in zip(years, numbers, strict=True) if number)
    is_certain = any(header.year and year_within(header.sheet.title) for header in selection.headers) or any(
        selection.years
    )
    is_chosen = any(names_years(test.column) for test in selection.request.where)
    if is_headed and (
        len(set(years) - {None}) > 1 or (are_words and is_chosen) or (are_words and is_certain and not model.start)
    ):
        return stamped(selection, kind, years, numbers)
    first = next(number for number in numbers if number is not None)
    if not (are_words or _wraps(runs, numbers, kind) or _goes_on_from_start(selection, model, kind, numbers)):
        return None
    headings = (as_text(cell) for cell in selection.headers[0].cells)
    if not is_headed and (own := next(filter(names_years, headings), None)):
        line = f"time = {as_word(own)}, {as_word(column.name)}"
        raise selection.fault([numbers.index(first)], say("the years stand in a column of their own"), advised(line))
    if not model.start:
        raise _no_start(selection, kind, numbers, years[numbers.index(first)])
    year = _first_year(model.start, kind, first)
    if is_headed and (headed := years[numbers.index(first)]) != year:
        selection.warnings.append(
            say(
                "The table seems to be of {headed}, but by 'start' it is read as of {year}.",
                headed=str(headed),
                year=str(year),
            )
        )
    return stamped(selection, kind, _counted_years(selection, runs, numbers, kind, year), numbers)


def _length(kind: str) -> int:
    return 53 if kind == "week" else 12 // MONTHS_IN[kind]


def _headed_years(selection: Selection) -> list[int | None]:
    chosen = (
        year_number(test.values[0])
        for test in selection.request.where
        if test.relation == "=" and names_years(test.column)
    )
    chosen_year = next(chosen, None)
    titled = [chosen_year or header.year for header in selection.headers]
    by_sheet = [year for year, span in zip(titled, selection.spans, strict=True) for _ in span]
    return [own or year for own, year in zip(selection.years or by_sheet, by_sheet, strict=True)]


def _runs(selection: Selection, parts: Parts, numbers: Numbers) -> list[list[int]]:
    """The entries that follow one another in time: all of them, or those of each district."""
    entries = [entry for entry, number in enumerate(numbers) if number is not None]
    if 3 * sum(numbers[a] == numbers[b] for a, b in pairwise(entries)) > len(entries):
        return [entries]
    owners = selection.rows if selection.is_wide and len(selection.headers) == 1 else parts.of_entry.tolist()
    runs = defaultdict(list)
    for entry in entries:
        runs[owners[entry]].append(entry)
    return list(runs.values())


def _falls(runs: list[list[int]], numbers: Numbers) -> dict[int, int]:
    """By how much the number falls, at each entry where it does."""
    steps = ((b, (numbers[a] or 0) - (numbers[b] or 0)) for run in runs for a, b in pairwise(run))
    return {entry: fall for entry, fall in steps if fall > 0}


def _wraps(runs: list[list[int]], numbers: Numbers, kind: str) -> bool:
    """Whether the numbers fall only as they would at a new year."""
    falls = _falls(runs, numbers)
    return bool(falls) and min(falls.values()) > _length(kind) // 2


def _number_of(day: datetime.date, kind: str) -> int:
    return day.isocalendar().week if kind == "week" else (day.month - 1) // MONTHS_IN[kind] + 1


def _goes_on_from_start(selection: Selection, model: Model, kind: str, numbers: Numbers) -> bool:
    """Numbers that begin at the week of `start`, or later, are the calendar's. Lower ones count from `start`."""
    if not model.start or model.time[0] != 0:
        return False
    own, least = _number_of(model.start, kind), min(filter(None, numbers))
    if own == 1 or (model.start.month == 1 and own > 51):
        # Both readings agree where the study starts with the year's first period; elsewhere the count is kept.
        weekday = 0 if selection.request.weeks == "iso" else 6
        return model.start.weekday() == weekday if kind == "week" else model.start.day == 1
    if least >= own:
        selection.warnings.append(
            say(
                "The numbers in {column} are read as those of the calendar, and not as a count from 'start'.",
                column=selection.times[0].name,
            )
        )
    return least >= own


def _first_year(start: datetime.date, kind: str, first: int) -> int:
    """A week may begin in the year before its own, or end in the year after."""
    if kind != "week":
        return start.year
    return (start + datetime.timedelta(days=7 if first <= 2 else -7 if first >= 52 else 0)).year


def _counted_years(selection: Selection, runs: list[list[int]], numbers: Numbers, kind: str, year: int) -> Numbers:
    falls = _falls(runs, numbers)
    is_single = all(len({numbers[entry] for entry in run}) == len(run) for run in runs)
    is_shuffled = bool(falls) and not _wraps(runs, numbers, kind)
    # A line list is in no order, and there a fall says nothing.
    if is_shuffled and (is_single or selection.request.is_line_list):
        selection.warnings.append(
            say("The rows are not in order of time, and are all taken to be of {year}.", year=str(year))
        )
        return [year] * len(numbers)
    if is_shuffled:
        entry = min(falls, key=falls.__getitem__)
        cause = say(
            "it is not clear whether a new year begins at '{cell}'", cell=shown(selection.times[0].cells[entry])
        )
        raise selection.fault(
            [entry], cause, say("add a column 'year', and {advice}", advice=advised(_with_year(selection)))
        )
    years, first = list[int | None]([None] * len(numbers)), numbers[runs[0][0]] or 0
    for run in runs:
        own = year + (first - (numbers[run[0]] or 0) > _length(kind) // 2)
        for entry in run:
            years[entry] = own = own + (entry in falls)
    _doubt_districts(selection, runs, falls)
    if not falls.keys().isdisjoint(selection.firsts):
        selection.warnings.append(
            say(
                "The sheets name no years, and are read as one year after another from {year}. "
                "If they are places, add them with sum(…).",
                year=str(year),
            )
        )
    return years


def _doubt_districts(selection: Selection, runs: list[list[int]], falls: dict[int, int]) -> None:
    """One district's December may be followed by the next one's January."""
    if not falls or selection.is_wide or selection.request.adds_rows or len(selection.headers) > 1:
        return
    (header,), entry = selection.headers, min(falls)
    before, after = (
        [cells for number, cells in header.rows() if number in own]
        for own in ({selection.rows[e] for e in runs[0] if e < entry}, {selection.rows[entry]})
    )
    for position, name in enumerate(header.cells):
        earlier = {as_text(cell_at(cells, position)) for cells in before}
        if (
            position not in header.positions.values()
            and len(earlier) == 1 < len(before)
            and as_text(cell_at(after[0], position)) not in {*earlier, ""}
        ):
            is_year = year_number(cell_at(after[0], position))
            time = f"time = {as_word(as_text(name))}, {as_word(selection.times[0].name)}"
            added = [f"sum({as_word(o.column)}) ~ {o.written}" for o in selection.request.observations[:1]]
            lines = [time] if is_year else [f"where {as_word(as_text(name))} = {quoted(min(earlier))}", *added]
            cause = say("the times start again where '{name}' changes", name=shown(name))
            raise selection.fault([entry], cause, advised(*lines))


def _with_year(selection: Selection) -> str:
    return f"time = year, {as_word(selection.times[0].name)}"


def _no_start(selection: Selection, kind: str, numbers: Numbers, headed: int | None) -> DataError:
    entry = next(entry for entry, number in enumerate(numbers) if number is not None)
    year, first = headed or datetime.date.today().year - 1, numbers[entry] or 1
    if kind == "week":
        day = datetime.date.fromisocalendar(year, min(first, 52), 1) - datetime.timedelta(
            selection.request.weeks == "cdc"
        )
    else:
        day = datetime.date(year, min((first - 1) * MONTHS_IN[kind] + 1, 12), 1)
    fix = say("with the right year, {advice}", advice=advised(f"start = {day}", section="study"))
    return selection.fault([entry], say("'{cell}' has no year", cell=shown(selection.times[0].cells[entry])), fix)
