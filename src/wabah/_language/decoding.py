"""A study file's bytes to text."""

import codecs
import re
from pathlib import Path

from wabah._base.encoding import marked_encoding, wide_encoding
from wabah._base.errors import Problem, Source, StudyError
from wabah._base.text import say

MOST_BYTES = 2**20
_NOT_PLAIN_TEXT = (b"PK\x03\x04", b"{\\rtf", b"%PDF", b"\xd0\xcf\x11\xe0")


def too_large(name: str) -> StudyError:
    return Source(name, "").error(Problem(say("a study may be up to 1 MB, and this one is larger")))


def _decode_line(line: bytes) -> str:
    """Line by line, so that one stray byte in a comment does not spoil every β in the file."""
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace")


def with_plain_lines(text: str) -> str:
    """Without a byte order mark, and with one kind of line ending."""
    return re.sub("\r{1,3}\n|[\r\x85\u2028\u2029]", "\n", text.lstrip("\ufeff"))


def read_text(path: Path) -> tuple[str, bool]:
    """The text, and whether its encoding had to be assumed."""
    source = Source(str(path), "")
    try:
        with path.open("rb") as file:
            raw = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise source.error(Problem(say("cannot read the study: {strerror}", strerror=error.strerror))) from None
    if len(raw) > MOST_BYTES:
        raise too_large(source.name)
    encoding = marked_encoding(raw) or wide_encoding(raw, 1 / 4) or "utf-8"
    try:
        text, assumed = raw.decode(encoding), False
    except UnicodeDecodeError:
        text, assumed = "".join(map(_decode_line, raw.removeprefix(codecs.BOM_UTF8).splitlines(True))), True
    if raw.startswith(_NOT_PLAIN_TEXT) or "\0" in text.rstrip("\0"):
        raise source.error(Problem(say("this is not a text file"), hint=say("save the study as plain text (UTF-8)")))
    return text.rstrip("\0"), assumed
