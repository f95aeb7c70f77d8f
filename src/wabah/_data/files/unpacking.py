"""Refusing a workbook that would not fit in memory, before it is opened.

The workbook reader holds the whole rectangle around a sheet's filled cells, and ends the process if it cannot.
"""

import io
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator

from wabah._base.text import say
from wabah._data.sheet import MOST_LINES, fault, too_many_rows

MOST_UNPACKED = 500 * 2**20
MOST_CELLS = 30_000_000

_FILLED_XLSX_CELL = re.compile(rb""" r=["']([A-Z]{1,7})(\d{1,10})["'][^<>/]*>""")
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(?=[\s/>])([^<>]*)>")
_ODS_REPEATS = re.compile(rb"""-repeated=["'](\d{1,15})""")


def check_archive(name: str, raw: bytes) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED:
                raise fault(
                    name, say("this workbook unpacks to more than 500 MB"), say("save the sheet you need as CSV")
                )
            if not {"xl/workbook.xml", "content.xml"} & set(archive.namelist()):
                raise fault(
                    name, say("this archive is not an xlsx or ods workbook"), say("unpack it, or save it as xlsx")
                )
            for member in archive.infolist():
                measure = _ods_extent if member.filename == "content.xml" else _xlsx_extent
                if member.filename.endswith(".xml"):
                    _check_extent(name, *measure(_whole_tags(archive, member)))
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, ValueError):
        raise fault(name, say("this workbook is damaged or incomplete"), say("download or save it again")) from None


def _check_extent(name: str, height: int, width: int) -> None:
    if height > MOST_LINES:
        raise too_many_rows(name)
    if height * width > MOST_CELLS:
        cause = say(
            "a sheet spans {height} rows and {width} columns, which is more than {most_cells} cells",
            height=format(height, ","),
            width=format(width, ","),
            most_cells=format(MOST_CELLS, ","),
        )
        raise fault(name, cause, say("delete stray cells far from the table, or save the sheet you need as CSV"))


def _whole_tags(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """The XML in pieces that never end within a tag."""
    rest = b""
    with archive.open(member) as stream:
        while piece := stream.read(2**20):
            whole, end, tail = piece.rpartition(b">")
            yield rest + whole + end
            rest = tail[-4096:]


def _xlsx_extent(pieces: Iterable[bytes]) -> tuple[int, int]:
    height, letters = 0, b""
    for piece in pieces:
        if cells := _FILLED_XLSX_CELL.findall(piece):
            height = max(height, *map(int, {row for _, row in cells}))
            letters = max({letters, *(column for column, _ in cells)}, key=lambda column: (len(column), column))
    return height, sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _ods_extent(pieces: Iterable[bytes]) -> tuple[int, int]:
    height = width = row = column = 0
    for piece in pieces:
        for tag, attributes in _ODS_TAG.findall(piece):
            repeated = _ODS_REPEATS.search(attributes)
            count = int(repeated[1]) if repeated else 1
            if tag == b"table":
                row = 0
            elif tag == b"table-row":
                row, column = row + count, 0
            else:
                column += count
                if b"value" in attributes:
                    height, width = max(height, row), max(width, column)
    return height, width
