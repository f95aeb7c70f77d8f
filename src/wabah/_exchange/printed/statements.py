"""The linear text, cut into equations."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from wabah._base.spelling import GREEK
from wabah._base.text import say
from wabah._exchange.printed.linear import BREAK, SOFT_LINE
from wabah._exchange.printed.names import FUNCTIONS
from wabah._language.statements import Mistake

NAME = r'(?:"[A-Za-z]{1,40}"|[^\W\d_]{1,40})\d{0,6}(?:_\([^()]{1,40}\)|_[^\W_]{1,40}){0,3}'
_OF_TIME = r"(?:\s?\(\s?[tτ]\s?\))?"
# dS/dt, with any brackets that a fraction brings; d/dt S; and S'. A PDF has a new line in place of the bar.
_DERIVATIVE = re.compile(
    rf"(?<![\w)])(?:(?:\({{1,2}} ?)?d\s{{0,2}}\(?(?P<above>{NAME}){_OF_TIME}[ )]{{0,4}}"
    rf"[/\n][ (]{{0,3}}d\s?(?P<time>[tτ])[ )]{{0,4}}"
    rf"|\({{0,2}}d\)?/\(?d\s?[tτ]\){{0,2}}\s?(?P<after>{NAME}){_OF_TIME}|(?P<primed>{NAME})'{_OF_TIME})\s*="
)
_ASSIGNMENT = re.compile(rf"(?:^|\s)({NAME})\s?(\(\s?(?:0|t_?\(?0\)?)\s?\)|\(t\))?\s*=")
_NUMBERING = re.compile(
    r"(?:(?<=[\s,.;])|^)(?:\.{2,80} ?)?(?:[(\[](?:[A-Z]\.?)?[1-9]\d{0,3}(?:\.\d{1,3}){0,2}[a-z]?[)\]] {0,9}){1,3}"
    r"(?=[ \t\v,.;]{0,80}(?:[\n\f]|\Z))"
)
_LINKING = r"where|with|and|is|are|for|subject|dengan|dan|dimana|di mana|adalah|merupakan|untuk|serta"
_LINKING_WORD = re.compile(rf'"(?i:{_LINKING})"|(?<![\w(])(?i:{_LINKING})(?![\w)(])')
_RANGE_OF_TIME = re.compile(r" t ?[>≥∈].*")
_OPERATORS = "+-*/^=×"


@dataclass(frozen=True)
class Printed:
    kind: Literal["equation", "initial", "value", "remark"]
    name: str
    right: str
    line: int
    time: str = "t"


def statements(text: str) -> Iterator[Printed]:
    """A Mistake's offset is a line number."""
    lines = text.split("\n")
    for index, content in enumerate(lines):
        # A line of prose may begin with a dash, which must not join it to the equation above.
        if content.lstrip()[:1] in ("-", "•") and not {*"=*/"} & {*content} and _is_sentence(content):
            lines[index] = BREAK + "."
            yield Printed("remark", "", content.strip(), index + 1)
    text = _DERIVATIVE.sub(_set_apart, "\n".join(lines))
    text = _NUMBERING.sub(lambda match: _unless_a_factor(match.string, match), text)
    line = 1
    for piece in _pieces(_LINKING_WORD.sub(BREAK, text)):
        content = re.sub(rf"/{SOFT_LINE}", "/", piece).strip()
        first = line + len(re.findall(f"[\n{SOFT_LINE}]", piece[: len(piece) - len(piece.lstrip())]))
        line += len(re.findall(f"[\n{SOFT_LINE}]", piece))
        if content := " ".join(content.rstrip(",;.:").split()):
            yield from _chained(_statement(content, first))


def _chained(printed: Printed) -> Iterator[Printed]:
    """In S(0) = I(0) = 10, each name has the last value."""
    chain = [printed]
    while printed.kind in ("initial", "value") and _ASSIGNMENT.match(chain[-1].right):
        chain.append(_statement(chain[-1].right.strip(), printed.line))
    return (replace(link, right=chain[-1].right) for link in chain)


def _is_sentence(text: str) -> bool:
    words = re.findall(r"(?<!\w)[A-Za-z][a-z]{3,}(?!\w)", text)
    return bool(_LINKING_WORD.search(text)) or any(word not in (*GREEK, *FUNCTIONS) for word in words)


def _set_apart(derivative: re.Match[str]) -> str:
    is_stacked = derivative["above"] and "/" not in derivative[0]
    return BREAK + (derivative[0].replace("\n", "/" + SOFT_LINE, 1) if is_stacked else derivative[0])


def _unless_a_factor(text: str, number: re.Match[str]) -> str:
    before = text[max(number.start() - 20, 0) : number.start()].rstrip(" ")
    return number[0] if before[-1:] and before[-1] in _OPERATORS else ""


def _pieces(text: str) -> Iterator[str]:
    """An equation ends at a stop outside brackets, or at the end of a line that no operator joins to the next."""
    # The brace that gathers a system is never closed.
    text = re.sub(
        rf"\{{(?=\s*{BREAK})|(?<={BREAK})[ {SOFT_LINE}]*\}}", lambda m: m[0].replace("{", " ").replace("}", " "), text
    )
    start = depth = 0
    for match in re.finditer(rf"[][(){{}}]|,(?!\d)|(?<!\d),|\.(?![\w(])|;|[\n{BREAK}]\s*", text):
        if match[0] in "([{" or match[0] in ")]}":
            depth = depth + 1 if match[0] in "([{" else max(depth - 1, 0)
            continue
        before, after = text[start : match.start()].rstrip()[-1:], text[match.end() : match.end() + 1]
        if match[0].isspace() and _DERIVATIVE.match(
            text[match.end() : match.end() + 200].replace("/" + SOFT_LINE, "/")
        ):
            depth = 0
        elif depth or (match[0].isspace() and before and {before, after} & set(_OPERATORS)):
            continue
        yield text[start : match.end()]
        start = match.end()
    yield text[start:]


def _statement(content: str, line: int) -> Printed:
    if found := _DERIVATIVE.match(content):
        name = found["above"] or found["after"] or found["primed"]
        return Printed("equation", name, _RANGE_OF_TIME.sub("", content[found.end() :]), line, found["time"] or "t")
    left, equals, _ = content.partition("=")
    if equals and re.search(r"''|[dD∂]_?(\(t\))?\^|∂|\\partial|/\W*d\W?\w", left):
        raise Mistake(
            say("this is not an ordinary differential equation of the first order in time"),
            line,
            hint=say("the left side should read dS/dt, or S'"),
        )
    if (
        (found := _ASSIGNMENT.search(content))
        and found.end() == len(left) + 1
        and _is_prose(content[: found.start()], True)
        and found[1] != "dt"
        and not _is_sentence(re.sub(r"(?<=\w)\b.*", "", content[found.end() :]))
    ):
        kind: Literal["initial", "value"] = "initial" if "0" in (found[2] or "") else "value"
        return Printed(kind, found[1], re.split("[<>≤≥]", content[found.end() :])[0], line)
    if command := re.match(r"\\\w+", left if equals else ""):
        raise Mistake(say("{command} cannot be read here", command=command[0][:40]), line)
    is_remark = equals or _is_prose(content, False) or re.search("[<>≤≥∈]", content) or not re.search(r"\w", content)
    if is_remark and not re.search(r"\bdt\b", left):
        return Printed("remark", "", content, line)
    raise Mistake(
        say("'{text}' is not part of an equation", text=content[:40]),
        line,
        hint=say("a fraction that is copied from a PDF loses its bar: write it on one line, as (A)/(B)"),
    )


def _is_prose(text: str, if_empty: bool) -> bool:
    words = re.findall(r"(?<![\w\\])[A-Za-z][a-z]{2,}(?!\w)", text)
    return any(word not in (*GREEK, *FUNCTIONS) for word in words) if text.strip() else if_empty
