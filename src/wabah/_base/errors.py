"""Wabah's exceptions, and the way a mistake in a file is shown."""

import difflib
import errno
from collections.abc import Iterable
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass

from wabah._base.text import say, separated

_MOST_SHOWN = 25
_WIDEST_LINE = 110


class WabahError(Exception):
    """Base of every error that Wabah raises on purpose. Its text is meant for the user."""

    @property
    def message(self) -> str:
        """Its text, which can be translated."""
        return self.args[0] if self.args and isinstance(self.args[0], str) else str(self)


class StudyError(WabahError):
    """The study, or something asked of it, is not valid."""

    problems: "tuple[Problem, ...]" = ()


class TooCostly(StudyError):
    """The model is too large for what was asked. A report says so, and goes on."""

    in_a_report: str = ""


class DataError(WabahError):
    """A table of observations cannot be read, or can be read in two ways."""


class Unsolvable(WabahError):
    """The input is valid, but the computation gave nothing at all to show."""


@dataclass(frozen=True, order=True)
class Place:
    """A stretch of one line of a file. Lines and columns count from 1; length 0 means the whole line."""

    line: int
    column: int = 1
    length: int = 0


@dataclass(frozen=True)
class Problem:
    message: str
    place: Place | None = None
    hint: str = ""


@dataclass(frozen=True)
class Source:
    """The text that a study was read from."""

    name: str
    text: str

    def error(self, *problems: Problem) -> StudyError:
        ordered = sorted(_once(problems), key=lambda problem: problem.place or Place(0))
        shown = [self._show(problem) for problem in ordered[:_MOST_SHOWN]]
        if len(ordered) > _MOST_SHOWN:
            shown.append(say("... and {count} more errors", count=len(ordered) - _MOST_SHOWN))
        error = StudyError(separated("\n\n", shown))
        error.problems = tuple(ordered)
        return error

    def _show(self, problem: Problem) -> str:
        place = problem.place
        if place is None:
            return with_hint(problem.message + f"\n  --> {self.name}", problem.hint)
        line = "".join(c if c.isprintable() else " " for c in self.text.split("\n")[place.line - 1]).rstrip()
        start = place.column - 1 if place.length else len(line) - len(line.lstrip())
        length = place.length or len(line) - start
        column = start + 1
        if start > _WIDEST_LINE - 20:
            line, start = "..." + line[start - 40 :], 43
        if len(line) > _WIDEST_LINE:
            line = line[:_WIDEST_LINE] + "..."
        marks = "^" * max(1, min(length, len(line) - start))
        gutter = " " * len(str(place.line))
        quoted = f"\n {gutter}--> {self.name}:{place.line}:{column}\n {place.line} | {line}\n {gutter} | {' ' * start}"
        return with_hint(problem.message + quoted + marks) + (problem.hint and " " + problem.hint)


def _once(problems: Iterable[Problem]) -> Iterable[Problem]:
    """Of a fault that a line has for many members of a group, the first."""
    found: dict[object, Problem] = {}
    for problem in problems:
        message = problem.message
        found.setdefault((problem.place, getattr(message, "template", message)) if "[" in message else problem, problem)
    return found.values()


def with_hint(cause: str, hint: str = "") -> str:
    return say("error: {message}", message=cause) + (hint and "\n   = " + hint)


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A hint that names the known word most like `word`, or nothing."""
    by_lower_case = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower()[:100], by_lower_case, n=1, cutoff=0.6)
    return say("did you mean '{name}'?", name=by_lower_case[close[0]]) if close else ""


def fault_of_the_computer(error: BaseException) -> WabahError | None:
    """What is neither the study's fault nor Wabah's."""
    if isinstance(error, MemoryError):
        return Unsolvable(say("error: the computer ran out of memory. Close other programs, or try --jobs 1."))
    if isinstance(error, BrokenExecutor):
        return Unsolvable(
            say(
                "error: a worker process was stopped from outside, most often for lack of memory. Try again with "
                "--jobs 1."
            )
        )
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        place = say(" at {filename}", filename=error.filename) if error.filename else ""
        return WabahError(say("error: the disk is full{place}. Free some space, and try again.", place=place))
    return None
