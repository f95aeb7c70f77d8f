"""Split a study's text into sections and statements, and undo what pasting from a PDF or Word does to it."""

import bisect
import re
from collections.abc import Iterator
from dataclasses import dataclass

from wabah._base.errors import Place, Problem, Source, did_you_mean
from wabah._base.text import say

SECTIONS = (
    *("study", "groups", "compartments", "parameters", "controls", "definitions"),
    *("flows", "equations", "events", "scenarios", "objective", "data", "priors", "claims"),
)
MOST_BRACKETS = 100
MOST_PROBLEMS = 50

# One character for one, so that positions in the cleaned text are positions in the user's.
LOOKALIKES = str.maketrans(
    dict.fromkeys("−–—‐‑‒﹣", "-")
    | dict.fromkeys("·×⋅∙•∗✕⨯", "*")
    | dict.fromkeys("÷∕⁄", "/")
    | dict.fromkeys("′’‘´ʹ", "'")
    | dict.fromkeys("\ufeff\u200b\u200c\u200d\u2060\u2061\u00ad\x1a\u200e\u200f\u202a\u202b\u202c\ufe0e\ufe0f", " ")
    # Word turns --> into a Wingdings arrow, and its Symbol font keeps Greek letters at private code points.
    | dict.fromkeys("➔➜➝➞🡪\uf0e0\uf0ae", "→")
    | {chr(0xF061 + index): letter for index, letter in enumerate("αβχδεφγηιϕκλμνοπθρστυϖωξψζ")}
    | {chr(0x1D7CE + index): str(index % 10) for index in range(50)}
    | {"\u2062": "*", "∆": "Δ", "ˆ": "^", "∼": "~", "˜": "~"}
    | {chr(wide): chr(wide - 0xFEE0) for wide in range(0xFF01, 0xFF5F) if wide not in (0xFF02, 0xFF03)}
)
_STRING_OR_COMMENT = re.compile(r'"[^"]*"|[“”„«][^"“”„«»]*["“”»]|"[^"“”]*[“”]|#.*')
_HEADER = re.compile(r"\s*\[\s*([^\W\d]\w*(?: \w+)*)\s*\]\s*")
_GOES_ON = re.compile(r"(?:[-+*/^,=<>≤≥~:]|[\s)](?:and|or))$")
_LIST_GOES_ON = re.compile("[,=]$")
"""The last member of a group may be 75+."""


class Mistake(Exception):
    """A fault in one statement, at an offset into that statement's text."""

    def __init__(self, message: str, offset: int = 0, length: int = 0, hint: str = "") -> None:
        super().__init__(message)
        self.message, self.offset, self.length, self.hint = message, offset, length, hint


@dataclass(frozen=True)
class Statement:
    section: str
    text: str
    """Cleaned, with comments blanked. It may span several lines."""
    offset: int
    line: int
    indices: tuple[tuple[str, str], ...] = ()
    """Those that a `for` at its end names, each with its group."""

    def after(self, length: int, end: int | None = None) -> "Statement":
        return Statement(self.section, self.text[length:end], self.offset + length, self.line, self.indices)


class Script:
    """A study's statements, and the problems found in them so far."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.problems: list[Problem] = []
        self.sections: set[str] = set()
        self.unreadable: list[Statement] = []
        self._lines = [_clean(line) for line in source.text.split("\n")]
        self._code = [re.sub(r'"[^"]*"', lambda match: "_" * len(match[0]), line) for line in self._lines]
        self._starts = [0]
        for line in self._lines:
            self._starts.append(self._starts[-1] + len(line) + 1)
        self.statements = list(self._statements())

    def of(self, section: str) -> list[Statement]:
        return [statement for statement in self.statements if statement.section == section]

    def report(self, statement: Statement, mistake: Mistake) -> None:
        place = Place(statement.line)
        if mistake.length:
            offset = statement.offset + mistake.offset
            line = bisect.bisect_right(self._starts, offset)
            place = Place(line, offset - self._starts[line - 1] + 1, mistake.length)
        self.add(Problem(mistake.message, place, mistake.hint))

    def add(self, problem: Problem) -> None:
        self.problems.append(problem)
        if len(self.problems) >= MOST_PROBLEMS:
            self.stop_if_faulty()

    def stop_if_faulty(self) -> None:
        if self.problems:
            raise self.source.error(*self.problems)

    def _statements(self) -> Iterator[Statement]:
        section: str | None = None
        index = 0
        while index < len(self._lines):
            last = index
            if header := _HEADER.fullmatch(self._lines[index]):
                section = header[1].lower()
                self.sections.add(section)
                if section not in SECTIONS:
                    hint = did_you_mean(section, SECTIONS) or say("the sections are ") + ", ".join(SECTIONS)
                    self.add(Problem(say("unknown section '{header}'", header=header[1]), Place(index + 1), hint))
            elif self._lines[index].strip() and section is None:
                hint = say("a study starts with a line such as [compartments]; a comment starts with #")
                self.add(Problem(say("this line stands before any section"), Place(index + 1), hint))
                section = ""
            elif self._lines[index].strip() and section in SECTIONS:
                end = self._last_line(index, _LIST_GOES_ON if section == "groups" else _GOES_ON)
                last = index if end is None else end
                statement = Statement(section, "\n".join(self._lines[index : last + 1]), self._starts[index], index + 1)
                if end is None:
                    self.unreadable.append(statement)
                else:
                    yield statement
            index = last + 1

    def _last_line(self, first: int, goes_on: re.Pattern[str]) -> int | None:
        """Where the statement that starts here ends; None, with a problem, if its brackets are at fault."""
        opened: list[Place] = []
        last = first
        for index in range(first, len(self._code)):
            code = self._code[index].rstrip()
            if not code:
                continue
            if (header := _HEADER.fullmatch(code)) and header[1].lower() in SECTIONS:
                break
            last = index
            for bracket in re.finditer(r"[][(){}]", code):
                place = Place(index + 1, bracket.start() + 1, 1)
                if bracket[0] in "([{":
                    opened.append(place)
                elif opened:
                    opened.pop()
                else:
                    self.add(Problem(say("this bracket closes nothing"), place))
                    return None
                if len(opened) > MOST_BRACKETS:
                    raise self.source.error(
                        Problem(
                            say("brackets are nested more than {most} deep", most=MOST_BRACKETS),
                            place,
                        )
                    )
            if not opened and not goes_on.search(code[-4:]):
                break
        if opened:
            self.add(Problem(say("this bracket is never closed"), opened[0]))
            return None
        return last


def _clean(line: str) -> str:
    pieces, position = [], 0
    for match in _STRING_OR_COMMENT.finditer(line):
        kept = " " * len(match[0]) if match[0].startswith("#") else f'"{match[0][1:-1]}"'
        pieces += [line[position : match.start()].translate(LOOKALIKES), kept]
        position = match.end()
    return "".join([*pieces, line[position:].translate(LOOKALIKES)])
