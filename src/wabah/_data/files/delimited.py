"""A text file's bytes to rows: its encoding, its separator and its quotes."""

import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from functools import partial

from wabah._base.encoding import marked_encoding, wide_encoding
from wabah._base.text import say
from wabah._data.sheet import MOST_LINES, Row, Sheet, fault, folded, too_many_rows

_SEPARATORS = ("\t", ";", ",", "|", " ")
_SAMPLE = 2**16
_MOST_COLUMNS = 20_000
_HTML = re.compile(r"\s*<(!doctype|html|table|\?xml|head|meta|style|div)", re.IGNORECASE)


def delimited_sheets(name: str, raw: bytes, wanted: Sequence[str]) -> list[Sheet]:
    """The file cut at each likely separator. `wanted` are words that it should hold, which tell code pages apart."""
    encoding = _encoding(raw, wanted)
    opening = raw[:_SAMPLE].decode(encoding, errors="replace")
    if _HTML.match(opening):
        raise fault(
            name, say("this is a web page or XML, not a table"), say("open it in a spreadsheet and save it as xlsx")
        )
    if "\0" in opening.rstrip("\0") or opening.startswith("%PDF"):
        raise fault(name, say("this is not a table in a form that can be read"), say("use CSV, TSV, xlsx, xls or ods"))
    if max(raw.count(b"\n"), raw.count(b"\r")) > MOST_LINES and _filled_lines(raw, encoding) > MOST_LINES:
        raise too_many_rows(name)
    declared = re.match(r'"?sep=([^"\r\n])', opening, re.IGNORECASE)
    separators = [declared[1]] if declared else [mark for mark in _SEPARATORS if mark in opening] or [","]
    return [Sheet(name, partial(_rows, name, raw, encoding, mark), mark) for mark in separators]


def _encoding(raw: bytes, wanted: Sequence[str]) -> str:
    if encoding := marked_encoding(raw) or wide_encoding(raw[:_SAMPLE].rstrip(b"\0"), 1 / 8):
        return encoding
    try:
        raw.decode()
    except UnicodeDecodeError:
        return _code_page(raw, [folded(word) for word in wanted if not word.isascii()])
    return "utf-8"


def _code_page(raw: bytes, words: Sequence[str]) -> str:
    """Digits are alike in all code pages, so only the study's own words can make one better than another."""
    if not words:
        return "cp1252"
    from charset_normalizer import from_bytes

    fields = dict.fromkeys(field for field in re.findall(rb"[^\r\n,;\t]+", raw[: 2**23]) if not field.isascii())
    sample = b"\n".join(itertools.islice(fields, 5000))
    guesses = [page for match in from_bytes(sample) for page in match.could_be_from_charset]

    def words_found(encoding: str) -> int:
        text = folded(sample.decode(encoding, errors="replace"))
        return sum(word in text for word in words)

    usual = ("cp1250", "cp1251", "cp850", "mac_roman", "gb18030", "cp932", "cp949")
    return max(("cp1252", "utf-8", *guesses, *usual), key=words_found)


def _lines(raw: bytes, encoding: str) -> Iterator[str]:
    with io.TextIOWrapper(io.BytesIO(raw), encoding, errors="replace") as lines:
        for line in lines:
            yield line.strip("\0\x1a\ufeff")


def _filled_lines(raw: bytes, encoding: str) -> int:
    """Counted no further than the limit."""
    filled = 0
    for count, line in enumerate(_lines(raw, encoding)):
        filled += len(line) > 1
        if filled > MOST_LINES or count > 3 * MOST_LINES:
            return MOST_LINES + 1
    return filled


def _rows(name: str, raw: bytes, encoding: str, separator: str) -> Iterator[Row]:
    lines = _lines(raw, encoding)
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number, width = 1, 0
    unclosed = say("a quotation mark opens here and is not closed, so the rows below it run together")
    try:
        for cells in reader:
            if reader.line_num > number and _swallows_rows(cells, separator, width):
                raise fault(
                    say("{name}, row {number}", name=name, number=number),
                    unclosed,
                    say("close the quotation mark, or remove it"),
                )
            if len(cells) > _MOST_COLUMNS:
                raise fault(
                    say("{name}, row {number}", name=name, number=number),
                    say("a table may have up to {most_columns} columns", most_columns=format(_MOST_COLUMNS, ",")),
                )
            yield number, cells
            number, width = reader.line_num + 1, len(cells) or width
    except csv.Error:
        cause = unclosed if reader.line_num > number else say("a cell is far too long for a table of counts")
        raise fault(
            say("{name}, row {number}", name=name, number=number), cause, say("check that row in a text editor")
        ) from None


def _swallows_rows(cells: Sequence[str], separator: str, width: int) -> bool:
    """Whether a cell of several lines holds what looks like a row of the table."""
    lines = (line for cell in cells for line in cell.split("\n")[1:])
    figure = re.compile(r"\W*\d[\d\W]*")
    return width > 1 and any(
        len(parts := line.split(separator)) >= width and any(map(figure.fullmatch, parts)) for line in lines
    )
