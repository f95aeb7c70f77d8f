"""Parse one statement, and say in the user's terms what is wrong with it."""

import re
from functools import cache
from importlib import resources
from typing import Any, Protocol

import lark

from wabah._base.text import say
from wabah._language.statements import Mistake

_FORMS = {
    "quantity": say('NAME = VALUE "label", or with a range: NAME = VALUE in [LOW, HIGH]'),
    "flow": say("FROM -> TO : RATE"),
    "equation": say("dS/dt = EXPRESSION, or S' = EXPRESSION"),
    "goal": say("minimize integral(EXPRESSION)"),
    "constraint": "subject to A <= B",
    "claim": say("R0 = 2.5, endemic(I) = FORMULA, I(100) = 133 and so on"),
    "condition": "A < B",
    "whole_value": say("a number or an expression"),
    "span": "time = 0 to 100",
    "expressions": say("expressions with commas between them"),
}
_RARER_FORMS: dict[str, str] = {
    "event": say("S -> V : AMOUNT at TIME, which may go on with every INTERVAL; or u = VALUE when I > 100"),
    "scenario": say('"NAME" : beta = VALUE, which may go on with from TIME to TIME'),
    "prior": "beta ~ normal(2, 1)",
}
"""They have a parser of their own, so that a study without them is read no more slowly."""
_WORD = r"[\d.]+[eE][-+]\d+|[\w.]+"
_KEYWORDS = frozenset(("in", "at", "every", "until", "when", "from", "to"))
_HINTS = {
    "%": say("write a percentage as a fraction, and start a comment with #"),
    "!": say("leave it out"),
    "'": say('a label goes in double quotes: "…"; a prime belongs on the left of an equation'),
    "&": say("join comparisons with: and"),
    "AND": say("write it in small letters: and"),
    "OR": say("write it in small letters: or"),
    "IN": say("write it in small letters: in"),
    "|": say("write abs(…), or join comparisons with: or"),
    "\\": say("write a Greek letter without the backslash: beta"),
    "∫": say("write integral(…)"),
}


class Tree(Protocol):
    """A parse tree. The grammar fixes what each child is: a tree, a token, or None for an optional part."""

    data: str
    children: list[Any]


@cache
def _parser(is_rarer: bool) -> lark.Lark:
    grammar = resources.files(__package__).joinpath("grammar.lark").read_text(encoding="utf-8")
    return lark.Lark(grammar, parser="lalr", start=list(_RARER_FORMS if is_rarer else _FORMS))


def parse_as(form: str, text: str) -> Tree:
    try:
        tree = _parser(form in _RARER_FORMS).parse(text, start=form)
    except lark.UnexpectedInput as error:
        at_end = isinstance(error, lark.UnexpectedToken) and error.token.type == "$END"
        raise _explain(form, text, None if at_end else error.pos_in_stream) from None
    _refuse_commas_with_two_readings(text)
    return tree


def _refuse_commas_with_two_readings(text: str) -> None:
    """min and max take any number of values, so min(S, 0,5) would otherwise pass as the least of S, 0 and 5."""
    commas: list[list[re.Match[str]] | None] = []
    for match in re.finditer(r'"[^"]*"|\b(min|max)\s*\(|[][(){}]|(?<![\w.])(\d+),(?=(\d+))|,', text):
        if match[0][-1] in "([{":
            commas.append([] if match[1] else None)
        elif match[0][-1] == "," and commas and commas[-1] is not None:
            commas[-1].append(match)
        elif match[0] in ")]}" and len(found := commas.pop() or []) > 1:
            for comma in (comma for comma in found if comma[2]):
                written, hint = (
                    comma[0] + comma[3],
                    say(
                        "write {comma}.{other_comma}, or put a space after the comma",
                        comma=comma[2],
                        other_comma=comma[3],
                    ),
                )
                raise Mistake(
                    say("'{written}' can be read in two ways", written=written), comma.start(), len(written), hint
                )


def _explain(form: str, text: str, position: int | None) -> Mistake:
    expected: str = say("write {form}", form=(_FORMS | _RARER_FORMS)[form])
    if position is None:
        return Mistake(say("this line is not complete"), max(len(text.rstrip()) - 1, 0), 1, expected)
    before, rest = text[:position].rstrip(), text[position:]
    word = (re.match(_WORD, rest) or re.match(r".", rest, re.S) or [""])[0]
    previous = re.search(rf"({_WORD}|[)\]}}])$", before[-80:])
    shown = say("a prime (')") if word == "'" else f"'{word[:40]}'"
    message, hint = say("{shown} was not expected here", shown=shown), expected
    if word == '"':
        message, hint = (say("this quotation mark is never closed"), "") if rest.count('"') == 1 else (message, hint)
    elif not before and word in "+-*/":
        hint = say("to go on over two lines, end the first one with the operator")
    elif "\n" in text[:position] and word in ("=", "-", ":", "'", ">"):
        hint = say("the line before ends in an operator or has an open bracket, so this one was read as part of it")
    elif form == "quantity" and not before and re.fullmatch(r"[\d.,]+ *<=? *\w+ *<=? *[\d.,]+", text.strip()):
        hint = say("write a range as NAME in [LOW, HIGH]")
    elif re.search(r"\bfor\s+\w+\s+in\b", text[: position + len(word) + 40]) and (
        word in ("for", "if") or before.endswith(" in")
    ):
        hint = say("an index runs over a whole group from [groups], with no condition: for b in age")
    elif word in _HINTS:
        hint = _HINTS[word]
    elif before.endswith("√"):
        hint = say("put brackets after the root sign: √(…)")
    elif word == "=" and re.search(r"\bif\s*\([^,]*$", before[-80:]):
        hint = say("a condition compares with <, <=, > or >=")
    elif re.search(r"\d\.\d{3}$", before[-80:]) and re.match(r"\.\d{3}", rest):
        hint = say("write a number without spaces or thousands marks")
    elif form == "quantity" and re.search(r"=\s*-?\d+,\d+$", before[-80:]) and word[0].isalpha() and word != "x":
        hint = say("a unit or a label goes in quotes")
    elif re.search(r"\d,$|\d,\d+$", before[-80:]) or (re.match(r",\d", rest) and before[-1:].isdigit()):
        hint = say("inside an expression or a range, write decimals with a dot: 0.5")
    elif word == ";":
        hint = say("separate values with a comma") if rest[1:].strip() else say("leave it out")
    elif (
        previous
        and _KEYWORDS.isdisjoint((word, previous[0]))
        and re.search("[=:]", before)
        and re.match(r"[\w(]", word)
    ):
        left, right = previous[0].replace(")", "(…)"), word[:40].replace("(", "(…)")
        message, hint = say("an operator is missing"), say("to multiply, write {left}*{right}", left=left, right=right)
        if re.match(r"x\s*10\b", rest):
            hint = say("to multiply, write {left}*10^…", left=left)
        elif previous[0].isdigit() and word[0].isdigit():
            hint = say("write a number without spaces or thousands marks")
        elif form == "quantity":
            hint += say("; a label goes in quotes")
    elif not word.isprintable():
        message = say("the invisible character U+{name} was not expected here", name=format(ord(word[0]), "04X"))
    return Mistake(message, position, max(len(word), 1), hint)
